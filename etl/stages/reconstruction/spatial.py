"""The spatial check of rain and, for the glm method, its raw estimates.

A value can sway verdicts anywhere in the network, but only on its own day: stale days are redone whole.
"""

from collections import defaultdict

import numpy as np

from etl.science.reconstruction import glm
from etl.science.span import Span, hull
from etl.stages.reconstruction.layout import DUPLICATE, NO_VALUE, PASSED, SPATIAL
from etl.stages.reconstruction.network import Network, read_network, read_values
from etl.stages.stage import Batch
from etl.store.arrays import trimmed
from etl.tables.rows import read_rows, replace_rows

_STORED_YEARS = """
    SELECT key, first, last FROM station,
    LATERAL (SELECT min(year) AS first, max(year) AS last FROM spatial_year WHERE station = key) AS years
    WHERE first IS NOT NULL"""


def run(batch: Batch) -> None:
    network = read_network(batch.conn, batch.settings, ["prcp"])
    placed = np.flatnonzero(network.placed)
    wanted = {
        network.stations[i].key: _years(*network.extents["prcp"][i].estimated.years) for i in placed.tolist()
    }
    stored = {key: _years(first, last) for key, first, last in batch.conn.execute(_STORED_YEARS)}
    covariates = network.covariates(batch.settings.reconstruction.covariates)
    gauges = glm.Gauges.at(network.places[placed, 0], network.places[placed, 1], covariates[placed])
    for year, days in sorted(_stale_days(batch, wanted, stored).items()):
        results = _check(batch, network, placed, gauges, days)
        _store(batch, year, days, results, wanted, stored)


def _years(first: int, last: int) -> range:
    return range(first, last + 1)


def _stale_days(batch: Batch, wanted: dict[int, range], stored: dict[int, range]) -> dict[int, Span]:
    """By year: the days that changed, or all of it if a station enters or leaves that year."""
    spans = defaultdict(set)
    for key in wanted.keys() | stored.keys():
        if wanted.get(key) != stored.get(key):
            for year in set(wanted.get(key, ())) ^ set(stored.get(key, ())):
                spans[year].add(Span.of_years(year, year))
    for task in batch.tasks:
        years = wanted.get(task.station.key, range(0))
        for span in task.spans:
            for year in range(max(span.first.year, years.start), min(span.last.year + 1, years.stop)):
                whole = Span.of_years(year, year)
                spans[year].add(Span(max(span.first, whole.first), min(span.last, whole.last)))
    return {year: hull(found) for year, found in spans.items()}


def _check(batch: Batch, network: Network, placed: np.ndarray, gauges: glm.Gauges, days: Span) -> np.ndarray:
    """Codes, raw estimates and errors, as (3, placed station, day)."""
    keys = [network.stations[position].key for position in placed]
    rain = read_values(batch.conn, batch.settings, keys, days, ["prcp"])["prcp"].value
    results = np.full((3, *rain.shape), np.nan, np.float32)
    repeated = glm.duplicates(rain, network.regions[placed])
    results[0] = np.where(repeated, DUPLICATE, glm.check(np.where(repeated, np.nan, rain), gauges))
    if batch.settings.reconstruction.method == "glm":
        results[1:] = glm.estimate(np.where(results[0] == PASSED, rain, np.nan), gauges)[1:]
    return results


def _store(
    batch: Batch,
    year: int,
    days: Span,
    results: np.ndarray,
    wanted: dict[int, range],
    stored: dict[int, range],
) -> None:
    """Put the days' results into the year's rows. `wanted` is in the order of the results."""
    keys = np.array(list(wanted), int)
    row_of = {key: row for row, key in enumerate(wanted)}
    scope = [{"station": key, "year": year} for key in wanted.keys() | stored.keys()]
    grid = np.full((3, len(keys), 366), np.nan, np.float32)
    grid[0] = NO_VALUE
    part = days.slice_of(Span.of_years(year, year))
    if days != Span.of_years(year, year):
        for row in read_rows(batch.conn, SPATIAL, scope):
            for layer, array in enumerate((row.code, row.raw, row.error)):
                if array is not None:
                    grid[layer, row_of[row.station], : len(array)] = array
    grid[:, :, part] = results
    kept = np.array([year in years for years in wanted.values()], bool)
    code, raw, error = grid[:, kept]
    block = {"station": keys[kept], "year": year, "code": code.astype(np.int16)}
    block |= {"raw": trimmed(raw), "error": trimmed(error)}
    written = replace_rows(batch.conn, SPATIAL, scope, [block], report=["station"])
    if batch.settings.reconstruction.method == "glm":  # the weighted method makes no use of the check
        for (key,) in written.changed:
            batch.changed(key, [days])
