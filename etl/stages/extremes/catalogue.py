"""The catalogue of indices and the settings, which the views read."""

import hashlib
from dataclasses import dataclass
from typing import Any

from etl.science.extremes.catalogue import catalogue
from etl.science.extremes.index import Index
from etl.settings import Settings
from etl.settings.section import period_years
from etl.stages.extremes.year_table import columns_of
from etl.stages.stage import Batch, Stage
from etl.tables.rows import replace_rows


@dataclass(frozen=True)
class Layout:
    """The indices, and which of them make up a year's annual array and its monthly one."""

    indices: list[Index]
    annual: list[int]
    monthly: list[int]
    digest: str


def layout_of(settings: Settings) -> Layout:
    """Its digest changes whenever stored values would be read under a wrong name, definition or base period."""
    indices = catalogue(settings.extremes.index_options())
    described = [
        (index.name, index.definition, index.annual, index.monthly, index.season) for index in indices
    ]
    return Layout(
        indices,
        [row for row, index in enumerate(indices) if index.annual],
        [row for row, index in enumerate(indices) if index.monthly],
        hashlib.sha256(repr((described, settings.extremes.base_period)).encode()).hexdigest()[:16],
    )


def enabled(settings: Settings) -> bool:
    return settings.extremes.enabled


def _entries(layout: Layout) -> list[dict[str, Any]]:
    return [
        {
            "name": index.name,
            "family": index.family,
            "annual_slot": layout.annual.index(row) + 1 if index.annual else None,
            "monthly_slot": 12 * layout.monthly.index(row) + 1 if index.monthly else None,
            "unit": index.unit,
            "definition": index.definition[0],
            "definition_es": index.definition[1],
            "inputs": " ".join(index.source.variables),
            "fed_by": index.fed_by,
            "reduction": index.reduction,
            "needs_base": index.needs_base,
            "bootstrap": index.bootstrap,
            "first_month_north": index.season.first_month_north,
            "first_month_south": index.season.first_month_south,
            "months": index.season.months,
        }
        for row, index in enumerate(layout.indices)
    ]


def _setting(settings: Settings) -> dict[str, Any]:
    extremes = settings.extremes
    first, last = period_years(extremes.normal_period)
    return {
        "layout": layout_of(settings).digest,
        "base_period": extremes.base_period,
        "normal_first": first,
        "normal_last": last,
        "significance": extremes.significance,
    }


def _run(batch: Batch) -> None:
    replace_rows(batch.conn, "extremes_setting", [{}], [_setting(batch.settings)])
    replace_rows(batch.conn, "extremes_index", [{}], [columns_of(_entries(layout_of(batch.settings)))])


STAGE = Stage(
    "extremes catalogue",
    inputs=(),
    tables=("extremes_setting", "extremes_index"),
    run=_run,
    method=_setting,
    enabled=enabled,
    network=True,
)
