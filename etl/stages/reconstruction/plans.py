"""Plans each series' estimates: from which neighbours, learning from which years, and on which days.

It sees the whole network, and tells each station which of its years the changes there bear on.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from etl.science.geo import nearest
from etl.science.reconstruction.periods import learning_period
from etl.science.reconstruction.weighted import CANDIDATES
from etl.science.span import ALWAYS, Span, hull, merged
from etl.settings import Settings
from etl.settings.section import period_years
from etl.stages.reconstruction.layout import PLANS
from etl.stages.reconstruction.network import Network, read_network
from etl.stages.stage import Batch
from etl.store.database import Connection
from etl.tables.copy import Columns
from etl.tables.rows import Scope, read_rows, replace_rows

_Series = tuple[int, str]  # a station's key, and a variable


@dataclass(frozen=True)
class Plan:
    """How one variable is estimated at one station."""

    neighbours: list[int]
    """Their keys, nearest first."""
    period: Span
    """The whole years that its model comes from."""
    observed: bool
    estimated: Span
    long_gaps: list[Span]


def method_of(variable: str, settings: Settings) -> str:
    """Only rain has a choice."""
    return settings.reconstruction.method if variable == "prcp" else "weighted"


def read_plans(conn: Connection, scope: Scope) -> dict[_Series, Plan]:
    """The stored plans, by station and variable."""
    plans = {}
    for row in read_rows(conn, PLANS, scope):
        days = map(date.fromordinal, row.edges.tolist())
        estimated, *long_gaps = map(Span, days, days)
        neighbours = [] if row.neighbours is None else row.neighbours.tolist()
        period = Span.of_years(row.first_year, row.last_year)
        plans[row.station, row.variable] = Plan(neighbours, period, row.observed, estimated, long_gaps)
    return plans


def run(batch: Batch) -> None:
    stored = read_plans(batch.conn, [{}])
    plans = dict(_plans(read_network(batch.conn, batch.settings), batch.settings))
    # Most stations have the same stale years, and pairs of numbers are quick to gather over neighbours.
    changed = {task.station.key: {span.years for span in task.spans} for task in batch.tasks}
    stale: dict[int, list[Span]] = defaultdict(list)
    for series, plan in plans.items():
        key = series[0]
        years = set().union(*(changed.get(source, ()) for source in (key, *plan.neighbours)))
        stale[key] += _stale(stored.get(series), plan, [Span.of_years(*pair) for pair in years])
    gone = stored.keys() - plans.keys()
    for key, _ in gone:
        stale[key].append(ALWAYS)
    for key, spans in stale.items():
        batch.changed(key, merged(spans))

    renewed = {series: plan for series, plan in plans.items() if plan != stored.get(series)}
    scope = [{"station": key, "variable": variable} for key, variable in (*renewed, *gone)]
    replace_rows(batch.conn, PLANS, scope, [_columns(renewed)])


def _plans(network: Network, settings: Settings) -> Iterator[tuple[_Series, Plan]]:
    baseline, max_km = period_years(settings.reconstruction.baseline), settings.reconstruction.max_distance_km
    keys, (lat, lon, _) = np.array([station.key for station in network.stations]), network.places.T
    for variable, extents in network.extents.items():
        sources = np.zeros(len(keys), bool)
        if (
            method_of(variable, settings) == "weighted"
        ):  # the GLM's neighbours are chosen in the spatial check
            sources[[position for position, extent in extents.items() if extent.delivered]] = True
        near = nearest(lat, lon, CANDIDATES, max_km, among=sources)
        newest = max((extent.estimated.last for extent in extents.values()), default=ALWAYS.last)
        for position, extent in extents.items():
            plan = Plan(
                neighbours=keys[near[position][0]].tolist(),
                period=learning_period(extent.delivered or extent.estimated, newest, baseline),
                observed=extent.delivered is not None,
                estimated=extent.estimated,
                long_gaps=extent.long_gaps,
            )
            yield (network.stations[position].key, variable), plan


def _stale(old: Plan | None, new: Plan, changes: list[Span]) -> list[Span]:
    """The days to estimate again, given those on which the station or a neighbour has changed."""
    if old is None or (old.neighbours, old.period, old.observed) != (
        new.neighbours,
        new.period,
        new.observed,
    ):
        return [ALWAYS]
    ends = (old.estimated.first, new.estimated.first), (old.estimated.last, new.estimated.last)
    moved = [Span(*sorted(days)) for days in ends if days[0] != days[1]]
    spans = [*changes, *moved, *set(old.long_gaps).symmetric_difference(new.long_gaps)]
    # The period stands for learning again, and lets the batches be sized for that work.
    return [hull([*spans, new.period])] if any(span.overlap(new.period) for span in spans) else spans


def _columns(plans: dict[_Series, Plan]) -> Columns:
    return {
        "station": [key for key, _ in plans],
        "variable": [variable for _, variable in plans],
        "neighbours": [np.array(plan.neighbours, int) for plan in plans.values()],
        "first_year": [plan.period.first.year for plan in plans.values()],
        "last_year": [plan.period.last.year for plan in plans.values()],
        "observed": [plan.observed for plan in plans.values()],
        "edges": [
            [day.toordinal() for span in (plan.estimated, *plan.long_gaps) for day in (span.first, span.last)]
            for plan in plans.values()
        ],
    }
