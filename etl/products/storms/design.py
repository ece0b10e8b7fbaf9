"""Design hyetographs as a table and as a rain file for SWMM."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from etl.errors import UsageError
from etl.products.storms.answers import Gauge, few_storm_warnings, fitted_model
from etl.science.hazards.design import alternating_blocks, block_edges, design_storm, validity_warnings
from etl.science.hazards.hyetographs import Hyetograph
from etl.science.hazards.idf import IdfCurves
from etl.science.hazards.storms import TAU

_Array = NDArray[np.float64]


@dataclass(frozen=True)
class Pattern:
    """A dimensionless mass curve, to be read at shares of the duration."""

    name: str
    mass: Callable[[_Array], _Array]
    warnings: tuple[str, ...] = ()
    convective: bool = True  # whether it holds only for the short storms that patterns are made from


@dataclass(frozen=True)
class Design:
    """A block a row, and what its user must know."""

    blocks: pd.DataFrame
    summary: str
    warnings: list[str]


def gauge_pattern(gauge: Gauge, name: str, storm_type: int | None, percentile: int) -> Pattern:
    """A gauge's Huff curve, or a model fitted to it; by default for its commonest type of storm."""
    rows = gauge.patterns("curves" if name == "huff" else "fits", storm_type)
    storm_type = int(rows["storm_type"].iloc[rows["storms"].argmax()])
    if percentile not in (known := sorted(set(rows["percentile"]))):
        raise UsageError(f"--percentile must be one of {', '.join(map(str, known))} for {name}")
    rows = rows[(rows["storm_type"] == storm_type) & (rows["percentile"] == percentile)]
    label, warnings = f"{name}, type {storm_type}, percentile {percentile}", tuple(few_storm_warnings(rows))
    if name == "huff":
        return Pattern(label, lambda tau: np.interp(tau, rows["tau"], rows["mass"]), warnings)
    fit = rows[rows["model"] == name].iloc[0]
    if not fit["significant"]:
        warnings += (f"{name} does not fit this curve significantly; the pattern huff is the curve itself",)
    return model_pattern(label, fitted_model(fit), *warnings)


def model_pattern(name: str, model: Hyetograph, *warnings: str) -> Pattern:
    """The mass curve of a fitted or a published model."""
    dip = ("the model has two peaks, one on each side of r",) if model.dips_at_peak else ()
    return Pattern(name, model.mass, warnings + dip)


def alternating_pattern(curves: IdfCurves, period: float, duration_min: int, block_min: int) -> Pattern:
    """The storm whose wettest stretch of every length has the same return period."""
    if block_min < (shortest := curves.durations_min[0]):
        raise UsageError(f"alternating blocks need --block {shortest:g} or more, the shortest IDF duration")
    return Pattern(
        "alternating blocks",
        lambda tau: alternating_blocks(curves.depth_at(period, np.round(tau[1:] * duration_min))),
        convective=False,
    )


def design(pattern: Pattern, depth_mm: float, duration_min: int, block_min: int) -> Design:
    """Share a depth among blocks. Raises ValueError for a request that cannot be met."""
    storm = design_storm(pattern.mass(block_edges(duration_min, block_min)), depth_mm)
    start = np.arange(0, duration_min, block_min)
    blocks = {
        "start_min": start,
        "end_min": start + block_min,
        "depth_mm": storm.blocks,
        "intensity_mm_h": np.round(storm.blocks * 60 / block_min, 3),
        "cumulative_mm": np.round(np.cumsum(storm.blocks), 3),
    }
    warnings = [*pattern.warnings, *(validity_warnings(duration_min, depth_mm) if pattern.convective else ())]
    if storm.negative_blocks:
        warnings.append(f"the model gave {storm.negative_blocks} negative blocks, which were set to 0")
    summary = f"{storm.blocks.sum():.3f} mm in {duration_min} min; {pattern.name}"
    if abs(storm.rescaled_by - 1) > 5e-4:
        summary += f"; rescaled by {storm.rescaled_by:.3f} to sum to the depth"
    return Design(pd.DataFrame(blocks), summary, warnings)


def model_table(model: Hyetograph) -> pd.DataFrame:
    """A model's hyetograph, mass curve and IDF curve at every twentieth of the duration."""
    idf = [np.nan, *model.idf(TAU[1:])]
    return pd.DataFrame({"tau": TAU, "intensity": model.intensity(TAU), "mass": model.mass(TAU), "idf": idf})


def swmm_station(station_id: str) -> str:
    """The id as SWMM can read it: one word of ASCII."""
    return re.sub(r"[^A-Za-z0-9_.-]", "_", station_id)[:40]


def swmm_rain_file(blocks: pd.DataFrame, station_id: str, start: dt.datetime) -> str:
    """SWMM's user-prepared format: station, year, month, day, hour, minute and the depth from then on, in mm."""
    return "".join(
        f"{swmm_station(station_id)} {start + dt.timedelta(minutes=int(minutes)):%Y %m %d %H %M} {depth:.3f}\n"
        for minutes, depth in zip(blocks["start_min"], blocks["depth_mm"], strict=True)
    )
