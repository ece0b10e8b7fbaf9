"""The cache of fits: one is made again only when the fingerprint of its sample and method changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.science.drought.indices import LAWS, Law
from etl.science.drought.pentads import PER_YEAR
from etl.science.drought.reasons import Reason
from etl.science.drought.reference import fingerprints, years_needed
from etl.settings.section import period_years
from etl.stages.drought.window_table import WindowGrid
from etl.stages.stage import Batch
from etl.store.arrays import padded, trimmed, unless_missing
from etl.tables.copy import Columns, copy_rows
from etl.tables.rows import Scope, read_rows

FITS = "fit"
_KEY = ("reference", "law", "station", "scale", "pentad")

_Stored = dict[tuple[Any, ...], Any]
"""Rows, by their `_KEY`."""


@dataclass(frozen=True)
class FitRows:
    """One law's fits for a reference period, in order of station, scale and pentad."""

    status: NDArray[np.int16]
    parameters: NDArray[np.float64]  # NaN unless the status is OK


FitsByLaw = dict[tuple[str, str], FitRows]
"""By reference period and name of law."""


def law_input(law: Law, grid: WindowGrid) -> NDArray[np.float64]:
    """Rain, or the water balance: rain less PET, both in mm over the whole window."""
    return grid.amount["prcp"] - (grid.amount["pet"] if law.input == "balance" else 0)


def stored_fits(batch: Batch, stations: list[int], pentads: Sequence[int]) -> tuple[list[int], FitsByLaw]:
    """The stations that have all their fits for those pentads of the year (from 1), and those fits."""
    periods, scales = batch.settings.drought.reference_periods, batch.settings.drought.scales
    stored = _read(batch, [{"station": key, "pentad": pentad} for key in stations for pentad in pentads])
    lacking = {key[2] for key in product(periods, LAWS, stations, scales, pentads) if key not in stored}
    fitted = [key for key in stations if key not in lacking]
    return fitted, {
        (period, law): _fit_rows([stored[key] for key in product([period], [law], fitted, scales, pentads)])
        for period, law in product(periods, LAWS)
    }


def refit(batch: Batch, station: int, grid: WindowGrid | None) -> FitsByLaw:
    """Bring all a station's fits up to date with its windows, if it has any, and return them."""
    drought = batch.settings.drought
    obsolete = _read(batch, [{"station": station}])
    result: FitsByLaw = {}
    blocks = []
    if grid:
        scale, pentad = np.array(list(product(drought.scales, range(1, PER_YEAR + 1)))).T
        for period, law in product(drought.reference_periods, LAWS.values()):
            keys = list(product([period], [law.name], [station], drought.scales, range(1, PER_YEAR + 1)))
            result[period, law.name], due, made = _refit(law, period, grid, keys, obsolete)
            if due.any():
                blocks.append(
                    dict(zip(_KEY, (period, law.name, station, scale[due], pentad[due]), strict=True), **made)
                )
    if obsolete:
        batch.conn.execute(
            """DELETE FROM fit WHERE station = %s AND (reference, law, station, scale, pentad)
               IN (SELECT * FROM unnest(%s::text[], %s::text[], %s::int[], %s::int[], %s::int[]))""",
            [station, *map(list, zip(*obsolete, strict=True))],
        )
    batch.counts["fits"] += copy_rows(batch.conn, FITS, blocks)
    return result


def _refit(
    law: Law, period: str, grid: WindowGrid, keys: list[tuple[Any, ...]], stored: _Stored
) -> tuple[FitRows, NDArray[np.bool_], Columns]:
    """All the law's fits, which of them are new, and their columns. What still holds is taken out of `stored`."""
    years = period_years(period)
    needed = years_needed(*years)
    samples = grid.sample(law_input(law, grid), *years).reshape(len(keys), -1)
    prints = fingerprints(samples, f"{law.name} {law.version} {needed}")
    due = np.array(
        [
            key not in stored or stored[key].fingerprint != new
            for key, new in zip(keys, prints.tolist(), strict=True)
        ]
    )
    kept = _fit_rows([stored.pop(keys[position]) for position in np.flatnonzero(~due)])
    if not due.any():
        return kept, due, {}
    made = law.fit(samples[due], needed)

    width = max(kept.parameters.shape[1], made.parameters.shape[1])
    fits = FitRows(np.empty(len(keys), np.int16), np.full((len(keys), width), np.nan))
    fits.status[~due], fits.status[due] = kept.status, made.status
    fits.parameters[~due, : kept.parameters.shape[1]] = kept.parameters
    fits.parameters[due, : made.parameters.shape[1]] = np.where(made.ok[:, None], made.parameters, np.nan)
    columns = {
        "status": made.status,
        "n": made.n,
        "n_zero": made.n_zero,
        "n_needed": needed,
        "fingerprint": prints[due],
        "parameters": trimmed(made.parameters),
        "tests": unless_missing(made.tests),
    }
    return fits, due, columns


def _read(batch: Batch, scope: Scope) -> _Stored:
    rows = read_rows(batch.conn, FITS, scope, [*_KEY, "status", "fingerprint", "parameters"])
    return {row[: len(_KEY)]: row for row in rows}


def _fit_rows(rows: list[Any]) -> FitRows:
    status = np.array([row.status for row in rows], np.int16)
    parameters = padded([row.parameters for row in rows])
    parameters[status != Reason.OK] = np.nan
    return FitRows(status, parameters)
