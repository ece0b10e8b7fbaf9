"""Drought fits: the error of short and extended records, the coverage of intervals, and the p-values."""

import io
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special, stats

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home
from benchmarks.harness.real import read_daily
from etl.science.drought import fitting
from etl.science.drought.extension import Record
from etl.science.drought.indices import LAWS
from etl.science.drought.samples import Samples, completed_samples

_SCALES = (1, 3, 12, 24, 36, 48)
_MONTH_SHAPE, _MONTH_MM = 2, 40
_SETTINGS = """workers = 1
[quality]
enabled = false
[extremes]
enabled = false
[drought]
scales = [1, 3, 12]
"""
# The period on which gauges are compared with themselves. The constants were chosen on the first network.
_NETWORKS = {"ceara": (1991, 2020), "trentino": (1978, 2007)}
_VALUES = """SELECT station_id, scale, period_end, value, basis FROM indices
             WHERE index_name = 'spi' AND scale > 1 AND pentad % 6 = 0 AND value IS NOT NULL"""
_BLANK = """SELECT 100 * avg((value IS NULL)::integer) AS share FROM indices
            WHERE index_name = 'spi' AND pentad % 6 = 0 AND prcp IS NOT NULL
              AND category IS DISTINCT FROM 'dry season'"""


def measure(bench: Bench) -> Iterator[Figure]:
    records = bench.size(3000, 20)
    for law in ("gamma", "glogistic", "logspline", "pearson3"):
        for years in (40, 12):
            shares = [coverage(law, scale, years, records) for scale in _SCALES]
            detail = ", ".join(
                f"{share:.0f}% at {n} months" for share, n in zip(shares, _SCALES, strict=True)
            )
            what = f"90% interval, least coverage: {law}, {years} years"
            yield Figure(what, min(shares), "%", goal=Goal(86), detail=detail)
    random = np.random.default_rng(2)
    for name, samples in (
        ("gamma", random.gamma(3, 30, (records, 40))),
        ("lognormal (sigma 0.5)", random.lognormal(4, 0.5, (records, 40))),
        ("lognormal (sigma 1)", random.lognormal(4, 1, (records, 40))),
    ):
        yield Figure(f"gamma fits called poor: {name} samples", poor_share("gamma", samples, 1)[1], "%")
    for network in bench.size(list(_NETWORKS), []):
        yield from short_records(bench, network)


def simulated_totals(random: np.random.Generator, scale: int, years: int, records: int) -> np.ndarray:
    """One window a year, summed from independent gamma months, so that long windows overlap."""
    months = random.gamma(_MONTH_SHAPE, _MONTH_MM, (records, 12 * (years - 1) + scale))
    return sliding_window_view(months, scale, axis=1)[:, ::12].sum(axis=2)


def coverage(name: str, scale: int, years: int, records: int) -> float:
    """The percent of new windows whose true index lies in their interval. The balance is rain less a fixed PET."""
    law, random = LAWS[name], np.random.default_rng(1)
    pet = 100 * scale * (law.input == "balance")
    truth = np.tile(special.ndtri(np.linspace(0.01, 0.99, 50)), (records, 1))
    x = (
        stats.gamma(_MONTH_SHAPE * scale, scale=_MONTH_MM)
        .ppf(special.ndtr(truth[:1]))
        .repeat(records, axis=0)
    )
    samples = _as_samples(simulated_totals(random, scale, years, records) - pet, scale)
    made = fitting.assess(law, samples, np.full(records, scale), fall_back=True)
    z = special.ndtri(fitting.locate(law, made.fits.parameters, made.fallback, x - pet)).clip(-3, 3)
    shrink, margin, dry, wet = made.interval.T[..., None]
    half = np.hypot(margin, z * np.where(z < 0, dry, wet))
    return 100 * np.mean(
        (np.minimum(shrink * z - half, z) <= truth) & (truth <= np.maximum(shrink * z + half, z))
    )


def poor_share(name: str, totals: np.ndarray, scale: int) -> np.ndarray:
    """The percent of fits with p < 0.05 for estimated parameters, by KS, AD and CvM."""
    made = fitting.assess(LAWS[name], _as_samples(totals, scale), np.full(len(totals), scale), fall_back=True)
    return 100 * (made.p_estimated < 0.05).mean(axis=0)


def _as_samples(totals: np.ndarray, scale: int) -> Samples:
    """Each row as the record of a lone station, in the first years of a reference period of 40."""
    padded = np.pad(totals, [(0, 0), (0, 40 - totals.shape[1])], constant_values=np.nan)[None]
    samples = completed_samples(Record(padded), None, np.arange(40), (0, 39), [scale])
    return samples[np.ones(samples.basis.shape, bool)]


def short_records(bench: Bench, network: str) -> Iterator[Figure]:
    """The blanks of a whole network; then every second gauge cut to ten years, against its own thirty."""
    first, last = _NETWORKS[network]
    daily = read_daily(bench, network)[["station_id", "date", "prcp"]]
    whole = _loaded(bench, network, daily, _SETTINGS)
    what = f"{network}: complete windows without SPI, dry seasons aside"
    yield Figure(what, _query(whole, _BLANK)["share"][0], "%", goal=Goal(most=3))

    daily = daily[daily["date"].dt.year.between(first - 1, last)]
    cut = np.sort(daily["station_id"].unique())[::2]
    kept = ~daily["station_id"].isin(cut) | (daily["date"].dt.year > last - 10)
    settings = f'{_SETTINGS}reference_periods = ["{first}-{last}"]'
    own, short = (_query(_loaded(bench, network, days, settings), _VALUES) for days in (daily, daily[kept]))
    own = own[(own["basis"] == "own") & own["station_id"].isin(cut)]
    both = own.merge(short, on=["station_id", "scale", "period_end"])
    for scale, rows in both.groupby("scale"):
        error = np.sqrt(((rows["value_x"] - rows["value_y"]) ** 2).mean())
        detail = (
            f"{rows['station_id'].nunique()} gauges, {(rows['basis_y'] == 'extended').mean():.0%} extended"
        )
        yield Figure(
            f"{network}: RMSE of SPI-{scale} from 10 years", error, goal=Goal(most=0.22), detail=detail
        )


def _loaded(bench: Bench, network: str, daily: pd.DataFrame, settings: str) -> Home:
    folder = bench.new_folder("short_records")
    home = Home(folder, settings)
    daily.dropna().to_csv(folder / "daily.csv", index=False)
    home.pentada_here("run", bench.real(f"reconstruction/data/{network}/stations.csv"), folder / "daily.csv")
    return home


def _query(home: Home, query: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(home.pentada_here("sql", query).output))
