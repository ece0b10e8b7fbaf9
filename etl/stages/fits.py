"""The cache of fits: one is made again only when the fingerprint of its sample and method changes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.science.drought.indices import LAWS, Law
from etl.science.drought.pentads import PER_YEAR
from etl.science.drought.reasons import Reason
from etl.science.drought.reference import fingerprints, years_needed
from etl.settings.section import period_years
from etl.stages.stage import Batch
from etl.store.arrays import padded, trimmed, unless_missing
from etl.store.copy import Columns, copy_rows
from etl.store.rows import read_rows
from etl.store.windows import WindowGrid

FITS = "fit"


@dataclass(frozen=True)
class FitGrid:
    """One law's fits for a station and reference period, scale by scale and then pentad by pentad."""

    status: NDArray[np.int16]
    parameters: NDArray[np.float64]  # NaN unless the status is OK


StationFits = dict[tuple[str, str], FitGrid]
"""By reference period and law."""


def law_input(law: Law, grid: WindowGrid) -> NDArray[np.float64]:
    """Rain, or the water balance: rain less PET, both in mm over the whole window."""
    return grid.amount["prcp"] - (grid.amount["pet"] if law.input == "balance" else 0)


def stored_fits(batch: Batch, pentads: Mapping[int, NDArray[np.intp]]) -> dict[int, StationFits]:
    """The fits for some of each station's pentads (from 0, in order). A station that lacks any is left out."""
    drought = batch.settings.drought
    rows = _read(
        batch, [{"station": key, "pentad": one + 1} for key, some in pentads.items() for one in some]
    )
    result: dict[int, StationFits] = {}
    for key, some in pentads.items():
        places = [(scale, one + 1) for scale in drought.scales for one in some.tolist()]
        found = {
            (period, law): rows[key][period, law] for period in drought.reference_periods for law in LAWS
        }
        if all(place in fits for fits in found.values() for place in places):
            result[key] = {name: _grid([fits[place] for place in places]) for name, fits in found.items()}
    return result


def refit(batch: Batch, stations: Iterable[int], grids: Mapping[int, WindowGrid]) -> dict[int, StationFits]:
    """Bring all the stations' fits up to date with their windows, and return them."""
    drought = batch.settings.drought
    stored = _read(batch, [{"station": key} for key in stations])
    places = [(scale, pentad) for scale in drought.scales for pentad in range(1, PER_YEAR + 1)]
    result: dict[int, StationFits] = defaultdict(dict)
    blocks = []
    for key, grid in grids.items():
        for period in drought.reference_periods:
            for law in LAWS.values():
                held = stored[key][period, law.name]
                result[key][period, law.name], rows = _refit(law, period, grid, places, held)
                blocks.append({"station": key, "reference": period, "law": law.name, **rows})
    obsolete = [
        (key, period, law, *place)
        for key, station in stored.items()
        for (period, law), held in station.items()
        for place in held
    ]
    if obsolete:
        batch.conn.execute(
            """DELETE FROM fit
               USING unnest(%s::int[], %s::text[], %s::text[], %s::int[], %s::int[]) AS old (a, b, c, d, e)
               WHERE (station, reference, law, scale, pentad) = (a, b, c, d, e)""",
            list(map(list, zip(*obsolete, strict=True))),
        )
    batch.counts["fits"] += copy_rows(batch.conn, FITS, blocks)
    return result


def _refit(
    law: Law, period: str, grid: WindowGrid, places: list[tuple[int, int]], held: dict[tuple[int, int], Any]
) -> tuple[FitGrid, Columns]:
    """All the law's fits, and rows for the new ones. What still holds is taken out of `held`."""
    years = period_years(period)
    samples = grid.sample(law_input(law, grid), *years).reshape(len(places), -1)
    prints = fingerprints(samples, f"{law.name} {law.version} {years_needed(*years)}")
    due = np.ones(len(places), bool)
    if held:
        due[:] = [
            place not in held or held[place].fingerprint != new
            for place, new in zip(places, prints, strict=True)
        ]
    kept = _grid([held.pop(places[position]) for position in np.flatnonzero(~due)])
    if not due.any():
        return kept, {"scale": []}
    made = law.fit(samples[due], years_needed(*years))

    width = max(kept.parameters.shape[1], made.parameters.shape[1])
    fits = FitGrid(np.empty(len(places), np.int16), np.full((len(places), width), np.nan))
    fits.status[~due], fits.status[due] = kept.status, made.status
    fits.parameters[~due, : kept.parameters.shape[1]] = kept.parameters
    fits.parameters[due, : made.parameters.shape[1]] = np.where(made.ok[:, None], made.parameters, np.nan)
    scale, pentad = np.array(places)[due].T
    return fits, {
        "scale": scale,
        "pentad": pentad,
        "status": made.status,
        "n": made.n,
        "n_zero": made.n_zero,
        "n_needed": years_needed(*years),
        "fingerprint": prints[due],
        "parameters": trimmed(made.parameters),
        "tests": unless_missing(made.tests),
    }


def _read(
    batch: Batch, scope: list[dict[str, Any]]
) -> dict[int, dict[tuple[str, str], dict[tuple[int, int], Any]]]:
    columns = ["station", "reference", "law", "scale", "pentad", "status", "fingerprint", "parameters"]
    rows: dict[int, Any] = defaultdict(lambda: defaultdict(dict))
    for row in read_rows(batch.conn, FITS, scope, columns):
        rows[row.station][row.reference, row.law][row.scale, row.pentad] = row
    return rows


def _grid(rows: list[Any]) -> FitGrid:
    parameters = padded([row.parameters if row.status == Reason.OK else None for row in rows])
    return FitGrid(np.array([row.status for row in rows], np.int16), parameters)
