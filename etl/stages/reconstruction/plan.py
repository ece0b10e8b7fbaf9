"""Which stations must learn again, and which of their years must be estimated again."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from etl.science.geo import nearest
from etl.science.reconstruction.periods import learning_period
from etl.science.reconstruction.weighted import CANDIDATES
from etl.science.span import ALWAYS, Span, hull
from etl.settings.section import period_years
from etl.stages.reconstruction.layout import ESTIMATES, MODELS, PLANS
from etl.stages.reconstruction.network import Extent, Network
from etl.stages.stage import Batch
from etl.store.rows import read_rows, replace_rows

# A set of years is a whole number with one bit a year, so that the union over neighbours is cheap.
_FIRST_YEAR = ALWAYS.first.year


@dataclass(frozen=True)
class Job:
    """One variable at one station. Stations are given by their position in the network."""

    station: int
    variable: str
    method: str
    extent: Extent
    neighbours: list[int]
    period: Span
    """The whole years that its model comes from."""
    learn: bool
    years: Span
    """The whole years to store anew. They may reach beyond `extent.estimated`, where rows are removed."""

    @property
    def days(self) -> Span | None:
        return self.years.overlap(self.extent.estimated)

    @property
    def needs(self) -> list[Span]:
        """The days that it reads."""
        return [self.period] * self.learn + ([self.days] if self.days else [])


def plan(batch: Batch, network: Network) -> list[Job]:
    """The jobs that the batch's changes call for. Stores the new plans, and drops what has lost its data."""
    stored = {(row.station, row.variable): row for row in read_rows(batch.conn, PLANS, [{}])}
    changed = {task.station.key: _bits(*task.spans) for task in batch.tasks}
    stale = [changed.get(station.key, 0) for station in network.stations]
    jobs, plans = [], []
    for position, variable, method, neighbours, period in _sources(batch, network):
        key, extent = network.stations[position].key, network.extents[variable][position]
        ids = [network.stations[other].station_id for other in neighbours]
        sources = hashlib.sha256(repr((period, ids, extent.delivered is None)).encode()).hexdigest()[:32]
        edges = [
            day.toordinal()
            for span in (extent.estimated, *extent.long_gaps)
            for day in (span.first, span.last)
        ]
        before = stored.pop((key, variable), None)
        years = stale[position]
        for other in neighbours:
            years |= stale[other]
        learn = before is None or before.sources != sources or bool(years & _bits(period))
        moved = before is not None and before.edges.tolist() != edges
        if before is not None and moved:
            years |= _moved(before.edges.tolist(), edges)
        if learn or moved:
            plans.append({"station": key, "variable": variable, "sources": sources, "edges": edges})
        if learn or years:
            redo = ALWAYS if learn else _span(years)
            jobs.append(Job(position, variable, method, extent, neighbours, period, learn, redo))
    gone = [{"station": key, "variable": variable} for key, variable in stored]
    scope = [{"station": row["station"], "variable": row["variable"]} for row in plans]
    block = {name: [row[name] for row in plans] for name in ("station", "variable", "sources", "edges")}
    replace_rows(batch.conn, PLANS, scope + gone, [block])
    replace_rows(batch.conn, MODELS, gone, [])
    for (key,) in replace_rows(batch.conn, ESTIMATES, gone, [], report=["station"]).changed:
        batch.changed(key)
    return jobs


def _sources(batch: Batch, network: Network) -> Iterator[tuple[int, str, str, list[int], Span]]:
    """For each station and variable: its method, its neighbours and its learning period."""
    settings = batch.settings.reconstruction
    baseline = period_years(settings.baseline)
    lat, lon = network.places[:, 0], network.places[:, 1]
    for variable, extents in network.extents.items():
        method = settings.method if variable == "prcp" else "weighted"
        reporting = np.zeros(len(network.stations), bool)
        if method == "weighted":
            reporting[[position for position, extent in extents.items() if extent.delivered]] = True
        near = nearest(lat, lon, CANDIDATES, settings.max_distance_km, among=reporting)
        newest = max((extent.estimated.last for extent in extents.values()), default=ALWAYS.last)
        for position, extent in extents.items():
            period = learning_period(extent.delivered or extent.estimated, newest, baseline)
            yield position, variable, method, near[position][0].tolist(), period


def _moved(before: list[int], now: list[int]) -> int:
    """The years in which the estimated stretch or a long gap is not what it was."""
    old, new = (set(zip(edges[2::2], edges[3::2], strict=True)) for edges in (before, now))
    ends = {(min(a, b), max(a, b)) for a, b in zip(before[:2], now[:2], strict=True) if a != b}
    return _bits(
        *(Span(date.fromordinal(first), date.fromordinal(last)) for first, last in (old ^ new) | ends)
    )


def _bits(*spans: Span) -> int:
    years = 0
    for span in spans:
        years |= (2 << (span.last.year - _FIRST_YEAR)) - (1 << (span.first.year - _FIRST_YEAR))
    return years


def _span(years: int) -> Span:
    """From the first of the years to the last."""
    return Span.of_years(*(_FIRST_YEAR - 1 + bits.bit_length() for bits in (years & -years, years)))


def groups(jobs: list[Job], network: Network, cells: int = 3_000_000) -> Iterator[list[Job]]:
    """The jobs in groups of nearby stations, which share neighbours and fit in memory together."""
    if not jobs:
        return
    stations = sorted({job.station for job in jobs})
    needs = [span for job in jobs for span in job.needs]
    if len(stations) == 1 or not needs or len(stations) * hull(needs).days <= cells:
        yield jobs
        return
    # A few stations that learn again should not make all the others read their whole records.
    half = {job.station for job in jobs if job.learn}
    if len(half) in (0, len(stations)):
        places = np.nan_to_num(network.places[stations, :2])
        order = np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")
        half = {stations[index] for index in order[: len(order) // 2]}
    yield from groups([job for job in jobs if job.station in half], network, cells)
    yield from groups([job for job in jobs if job.station not in half], network, cells)
