"""What a batch has to learn and to estimate, in groups that fit in memory."""

from collections.abc import Iterator
from dataclasses import dataclass

from etl.science.geo import clusters
from etl.science.span import ALWAYS, Span, hull
from etl.stages.reconstruction.plans import Plan, method_of, read_plans
from etl.stages.stage import Batch
from etl.tables.stations import Station, places

_GROUP_DAYS = 3_000_000  # of all the jobs of a group, their neighbours' apart


@dataclass(frozen=True)
class Job:
    """One variable at one station."""

    station: Station
    variable: str
    method: str
    plan: Plan
    learn: bool
    years: Span
    """The whole years to store anew. They may reach beyond `plan.estimated`, where rows are removed."""

    @property
    def series(self) -> dict[str, int | str]:
        """Its rows, as an entry of a scope."""
        return {"station": self.station.key, "variable": self.variable}

    @property
    def days(self) -> Span | None:
        return self.years.overlap(self.plan.estimated)


def read_jobs(batch: Batch) -> list[Job]:
    """A job for each planned series. One learns again if a day of its period is stale."""
    tasks = {task.station.key: task for task in batch.tasks}
    jobs = []
    for (key, variable), plan in read_plans(batch.conn, [{"station": key} for key in tasks]).items():
        task = tasks[key]
        learn = any(span.overlap(plan.period) for span in task.spans)
        years = ALWAYS if learn else Span.of_years(*task.span.years)
        jobs.append(Job(task.station, variable, method_of(variable, batch.settings), plan, learn, years))
    return jobs


def days_read(jobs: list[Job]) -> Span:
    """One span that holds all that the jobs read."""
    spans = [job.plan.period for job in jobs if job.learn] + [job.days for job in jobs if job.days]
    return hull(spans or [jobs[0].years])


def groups(jobs: list[Job]) -> Iterator[list[Job]]:
    """The jobs in groups of nearby stations, which share neighbours."""
    # A few stations that learn again should not make all the others read their whole records.
    for alike in ([job for job in jobs if job.learn], [job for job in jobs if not job.learn]):
        if alike:
            lat, lon, _ = places(job.station for job in alike).T
            for positions in clusters(lat, lon, max(_GROUP_DAYS // days_read(alike).days, 1)):
                yield [alike[position] for position in positions]
