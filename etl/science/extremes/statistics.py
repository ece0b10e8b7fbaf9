"""Each variable's annual maximum, minimum and mean or total, and the monthly values behind the normals."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from etl.science.extremes.index import (
    CALENDAR_YEAR,
    INDEX_RULE,
    Completeness,
    Index,
    Reduction,
    Season,
    values_of,
)
from etl.science.extremes.options import IndexOptions
from etl.science.extremes.rain import rain_days
from etl.science.extremes.record import RAIN_TOTALS, TM, Source
from etl.science.variables import VARIABLES

# A direction has no maximum or mean, and the count of observations says nothing about climate.
_SPANISH = {
    "prcp": "precipitación",
    "tmax": "temperatura máxima",
    "tmin": "temperatura mínima",
    "tmed": "temperatura media",
    "td": "punto de rocío",
    "pres_est": "presión en la estación",
    "pres_nm": "presión al nivel del mar",
    "hr": "humedad relativa",
    "helio": "heliofanía",
    "nub": "nubosidad",
    "vmax_f": "velocidad del viento máximo",
    "vmed": "velocidad media del viento",
}
_TOTALLED = ("prcp", "helio")
_HELD_TO_INDEX_RULE = ("prcp", "tmax", "tmin", "tmed", "helio")
# An extreme that sits at a physical limit every year follows no extreme-value law.
_LIMITED = {"max": ("hr", "helio", "nub"), "min": ("prcp", "hr", "helio", "nub", "vmax_f", "vmed")}
_SAME_AS = {"prcp_max": "rx1day", "tmax_max": "txx", "tmax_min": "txn", "tmin_max": "tnx", "tmin_min": "tnn"}
_WMO_MEAN = Completeness(month=10, in_a_row=4)  # WMO (2017)


def statistics(options: IndexOptions) -> Iterator[Index]:
    """Declare the annual statistics and the monthly values, the common variables first."""
    whole_month = Completeness(month=options.missing_days_normal_total)
    words = ("Mean of TX and TN", "Media de TX y TN")
    yield _for_normals(Index("tmm", "degC", words, TM, "mean", values_of(TM), fed_by="tm"), _WMO_MEAN)
    yield _for_normals(rain_days(1), Completeness(month=options.missing_days_month))
    for variable in _SPANISH:
        yield from (_extreme(variable, side, options) for side in ("max", "min"))
        if variable in _TOTALLED:
            index = _statistic(variable, "total", "sum", ("Total", "Total"), options)
        else:
            index = _statistic(variable, "mean", "mean", ("Mean", "Media"), options)
        index = replace(index, fed_by=variable)
        yield index
        yield _for_normals(replace(index, name=variable), whole_month if variable in _TOTALLED else _WMO_MEAN)


def _extreme(variable: str, side: Literal["max", "min"], options: IndexOptions) -> Index:
    words = ("Highest daily", "Máximo diario") if side == "max" else ("Lowest daily", "Mínimo diario")
    index = _statistic(variable, side, side, words, options)
    tail = None if variable in _LIMITED[side] else side
    return replace(index, tail=tail, fed_by=_SAME_AS.get(index.name, index.name))


def _statistic(
    variable: str, suffix: str, reduction: Reduction, words: tuple[str, str], options: IndexOptions
) -> Index:
    source = RAIN_TOTALS if (variable, reduction) == ("prcp", "sum") else Source(variable)
    return Index(
        f"{variable}_{suffix}",
        VARIABLES[variable].unit,
        (f"{words[0]} {VARIABLES[variable].description}", f"{words[1]} de {_SPANISH[variable]}"),
        source,
        reduction,
        values_of(source),
        "statistic",
        season=Season(options.year_start_month, options.year_start_month),
        completeness=INDEX_RULE
        if variable in _HELD_TO_INDEX_RULE
        else Completeness(year=options.missing_days_other),
    )


def _for_normals(index: Index, completeness: Completeness) -> Index:
    return replace(
        index, family="normal", annual=False, monthly=True, season=CALENDAR_YEAR, completeness=completeness
    )
