"""CPU time of the climate indices beside xclim where it is installed, and the skill of the series methods.

    python -m benchmarks.extremes [--years 80] [--no-peer]
    python -m benchmarks.extremes --skill 500

The share of the stages in a backfill and in a night is measured by benchmarks.network.
"""

import argparse
import importlib.util
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from etl.science.extremes.catalogue import catalogue
from etl.science.extremes.compute import compute_indices
from etl.science.extremes.index import Index
from etl.science.extremes.options import IndexOptions
from etl.science.extremes.record import Record
from etl.science.extremes.years import years_between
from etl.science.series.analysis import analyse_trend
from etl.science.series.gev import fit_gev, gev_interval, gev_levels
from etl.science.series.levels import RETURN_PERIODS
from etl.science.synthetic import generate

LAST_YEAR, BASE = 2015, (1971, 2000)


def cpu_seconds(work: Callable[[], object], runs: int = 5) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def pentada_indices(days: pd.DataFrame, indices: list[Index]) -> None:
    """From the daily values: thresholds, bootstrap, and annual and monthly values."""
    values = {name: column.to_numpy() for name, column in days.items()}
    years = years_between(days.index[0].year, LAST_YEAR)
    compute_indices(Record(years, values, base=BASE, southern=True), indices)


def xclim_indices(days: pd.DataFrame) -> None:
    """The same 28 indices, annual values only."""
    import xarray as xr
    from xclim import indices as xi
    from xclim.core.calendar import percentile_doy

    tx, tn, rain = (
        xr.DataArray(days[name].to_numpy(), {"time": days.index.to_numpy()}, ["time"], attrs={"units": unit})
        for name, unit in (("tmax", "degC"), ("tmin", "degC"), ("prcp", "mm/d"))
    )
    base = {"time": slice(str(BASE[0]), str(BASE[1]))}
    for series, cold, warm in ((tx, xi.tx10p, xi.tx90p), (tn, xi.tn10p, xi.tn90p)):
        low, high = (percentile_doy(series.sel(base), per=p).sel(percentiles=p) for p in (10, 90))
        cold(series, low, bootstrap=True).load()
        warm(series, high, bootstrap=True).load()
        if series is tx:
            xi.warm_spell_duration_index(tx, high)
        else:
            xi.cold_spell_duration_index(tn, low)
    for index in (xi.frost_days, xi.tn_days_above, xi.tn_max, xi.tn_min):
        index(tn)
    for index in (
        xi.ice_days,
        xi.tx_days_above,
        partial(xi.tx_days_above, thresh="40 degC"),
        xi.tx_max,
        xi.tx_min,
    ):
        index(tx)
    xi.daily_temperature_range(tn, tx)
    xi.growing_season_length(((tx + tn) / 2).assign_attrs(units="degC"), mid_date="01-01", freq="YS-JUL")
    xi.max_n_day_precipitation_amount(rain, window=5)
    for index in (xi.max_1day_precipitation_amount, xi.daily_pr_intensity, xi.maximum_consecutive_dry_days):
        index(rain)
    xi.maximum_consecutive_wet_days(rain)
    xi.prcptot(rain, thresh="1 mm/d")
    for amount in (10, 20, 25):
        xi.wetdays(rain, thresh=f"{amount} mm/d")
    wet = rain.sel(base).where(lambda values: values >= 1)
    for share in (0.95, 0.99):
        xi.fraction_over_precip_thresh(rain, wet.quantile(share).assign_attrs(units="mm/d"))


def speed(years: int, peer: bool) -> None:
    network = generate(1, LAST_YEAR - years + 1, LAST_YEAR)
    days = pd.DataFrame(network.series(0), network.dates)
    everything = catalogue(IndexOptions())
    etccdi = [
        one for one in catalogue(IndexOptions(rain_thresholds=[25])) if one.family in ("etccdi", "icce")
    ]
    maxima = days.prcp.groupby(days.index.year).max()
    works = {
        f"the {len(etccdi)} indices": partial(pentada_indices, days, etccdi),
        "every index and statistic": partial(pentada_indices, days, everything),
        "every trend test on a series": partial(analyse_trend, maxima.index.to_numpy(), maxima.to_numpy()),
        "six GEV fits with intervals": partial(gev_levels, maxima.to_numpy(), RETURN_PERIODS),
    }
    print(f"CPU seconds for a station of {years} years")
    for name, work in works.items():
        print(f"{name:32}{cpu_seconds(work):9.4f}")
    if peer and importlib.util.find_spec("xclim"):
        warnings.simplefilter("ignore")
        importlib.import_module("xclim.indices")
        print(f"{'the 28 indices by xclim':32}{cpu_seconds(partial(xclim_indices, days), runs=1):9.4f}")
    elif peer:
        print("xclim is not installed")


def skill(trials: int) -> None:
    """How often the 95% interval of the 100-year level holds the true one, on samples of a known GEV."""
    random = np.random.default_rng(0)
    print("method   years shape_k  fitted  covered  truth above")
    for method in ("gev_lh0", "gev_lh2", "gev_lh4", "gev_ml"):
        for years, shape in ((30, -0.15), (30, 0.2), (60, -0.15), (60, 0.2)):
            law, limits = stats.genextreme(shape), []
            for sample in law.rvs((trials, years), random):
                try:
                    limits.append(gev_interval(fit_gev(sample, method), years, method, [100]))
                except ValueError:
                    continue
            lower, upper = np.array(limits)[..., 0].T
            above, below = np.mean(law.isf(0.01) > upper), np.mean(law.isf(0.01) < lower)
            print(f"{method:8}{years:6}{shape:8}{len(limits):8}{1 - above - below:9.1%}{above:13.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--years", type=int, default=80, help="length of the record, 45 or more")
    parser.add_argument("--peer", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--skill", type=int, metavar="TRIALS", help="measure the intervals' coverage instead")
    arguments = parser.parse_args()
    if arguments.skill:
        skill(arguments.skill)
    else:
        speed(arguments.years, arguments.peer)


if __name__ == "__main__":
    main()
