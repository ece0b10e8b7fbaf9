"""The catalogue of drought indices, which the views read."""

from typing import Any

from etl.language import Language
from etl.science.drought.indices import INDICES, PEARSON3, STANDARD, Index
from etl.settings import Settings
from etl.settings.drought import DroughtSettings
from etl.stages.stage import Batch, Stage
from etl.tables.rows import replace_rows

_TABLE = "drought_index"


def wanted_indices(drought: DroughtSettings, *, flow: bool = True) -> list[Index]:
    """The indices that the settings ask for, at a station with or without `flow`."""
    return [
        index
        for index in INDICES.values()
        if (drought.pearson3 or index.law != PEARSON3) and (flow or index.law.input != "flow")
    ]


def _entries(settings: Settings) -> list[dict[str, Any]]:
    return [
        {
            "name": index.name,
            "position": position,
            "title": str(index.title),
            "unit": index.form.unit,
            "law": index.law.name,
            "parameters": " ".join(index.law.parameters),
            "repeated_parameters": " ".join(index.law.repeated),
            "input": index.law.input,
            "uses_pet": index.law.input == "balance",
            "has_percentile": index.law.gives_probability,
            "clipped_at": index.form.limit,
            "category_starts": [index.form_under(settings.drought.categories).category_starts],
            "categories": settings.drought.categories if index.form is STANDARD else "crc_sas",
            "rules": settings.drought.rules,
            "dry_threshold": index.form.thresholds[0],
            "wet_threshold": index.form.thresholds[1],
            "scales": [settings.drought.scales],
            "reference_periods": " ".join(settings.drought.reference_periods),
        }
        for position, index in enumerate(wanted_indices(settings.drought), 1)
    ]


def _method(settings: Settings) -> object:
    return _entries(settings), Language.ES.checksum


def _run(batch: Batch) -> None:
    entries = [one | {"title_es": Language.ES.say(one["title"])} for one in _entries(batch.settings)]
    replace_rows(batch.conn, _TABLE, [{}], entries)


STAGE = Stage("drought catalogue", inputs=(), tables=(_TABLE,), run=_run, method=_method, network=True)
