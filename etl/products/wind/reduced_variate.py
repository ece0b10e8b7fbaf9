"""The tables of SEVECLIM (Roura-Pérez and Díaz-Sistachs 2020) for one annual series."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from etl.products.wind.answers import with_wind_units
from etl.science.hazards.reduced_variate import (
    METHOD,
    PLOTTING_POSITIONS,
    LineFit,
    plotting_position,
    reduced_variates,
)
from etl.science.series.annual import AnnualSeries

_LONGEST_GAP_YEARS = 3


def gap_warning(series: AnnualSeries) -> str | None:
    """The method asks for a continuous record, and would fill no gap of more than three years."""
    gaps = np.diff(series.years) - 1
    if gaps.max(initial=0) <= _LONGEST_GAP_YEARS:
        return None
    return f"{gaps.max()} years running are missing after {series.years[gaps.argmax()]}; the method wants no gaps"


def worksheet(series: AnnualSeries) -> pd.DataFrame:
    """The sorted values with their plotting positions F, reduced variates y and, for maxima, normal scores z."""
    order, n = np.argsort(series.values, kind="stable"), series.values.size
    values = series.values[order]
    columns = {"year": series.years[order], "value": values, "rank": np.arange(1, n + 1)}
    columns |= {f"F_{name}": plotting_position(name, n) for name in PLOTTING_POSITIONS}
    columns["ln_value"] = np.log(np.where(values > 0, values, np.nan))
    for symbol, law in ({"y": "gumbel_min"} if series.minima else {"y": "gumbel", "z": "lognormal"}).items():
        columns |= {f"{symbol}_{name}": reduced_variates(law, name, n) for name in PLOTTING_POSITIONS}
    return pd.DataFrame(columns)


def fits_table(fits: Sequence[LineFit]) -> pd.DataFrame:
    """Each fit's parameters, quality and equation."""
    names = ("law", "plotting_position", "n", "alpha", "beta", "r", "std_error", "ks_d", "best", "equation")
    return pd.DataFrame({name: getattr(fit, name) for name in names} for fit in fits)


def line_levels(series: AnnualSeries, fits: Sequence[LineFit], periods: Sequence[float]) -> pd.DataFrame:
    """The rows of the view return_levels, with the yearly chance and, for wind, m/s and km/h."""
    levels = pd.concat(
        pd.DataFrame(
            {
                "series": series.name,
                "tail": series.tail,
                "method": METHOD,
                "law": fit.law,
                "plotting_position": fit.plotting_position,
                "best": fit.best,
                "return_period": periods,
                "probability_pct": 100 / np.asarray(periods),
                "level": fit.level(periods),
                **dict(zip(("lower_95", "upper_95"), fit.interval(periods), strict=True)),
                "unit": series.unit,
            }
        )
        for fit in fits
    )
    return with_wind_units(levels.reset_index(drop=True), series.unit)


def beside_gev(levels: pd.DataFrame, gev: pd.DataFrame) -> pd.DataFrame:
    """One fit's levels, with a column for each GEV method's. Both are rows of the view return_levels."""
    own = levels.drop(columns=["series", "tail", "method", "best"])
    if gev.empty:
        return own
    return own.join(gev.pivot(index="return_period", columns="method", values="level"), on="return_period")
