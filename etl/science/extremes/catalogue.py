"""The list of every index, in the order in which their values are laid out."""

from dataclasses import replace

from etl.science.extremes.index import INDEX_RULE, ClimateIndex, Completeness
from etl.science.extremes.options import IndexOptions
from etl.science.extremes.rain import rain_indices
from etl.science.extremes.statistics import statistics
from etl.science.extremes.temperature import temperature_indices
from etl.science.extremes.waves import wave_indices


def catalogue(options: IndexOptions) -> list[ClimateIndex]:
    """Return each index once, with its rule for missing days. A normal may share its name with an index."""
    rule = Completeness(month=options.missing_days_month, year=options.missing_days_year)
    found: dict[tuple[str, bool], ClimateIndex] = {}
    for index in (
        *rain_indices(options),
        *temperature_indices(options),
        *wave_indices(),
        *statistics(options),
    ):
        ruled = replace(index, completeness=rule) if index.completeness is INDEX_RULE else index
        found.setdefault((index.name, index.family == "normal"), ruled)
    return list(found.values())
