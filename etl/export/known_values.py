"""Refuses a filter's value that its column cannot hold, since no rows would read as "nothing there"."""

from collections.abc import Sequence

import psycopg

from etl.errors import UsageError
from etl.export.catalogue import Relation
from etl.store.queries import Queries
from etl.wording import suggestion

_INDEX_COLUMNS = {
    "index_name": "SELECT array_agg(index_name) FROM climate.drought_catalogue",
    "scale": "SELECT scales FROM climate.drought_catalogue LIMIT 1",
    "reference": f"SELECT periods FROM ({Queries('drought').texts['computed_series']}) AS computed (scales, periods)",
}
_CLASS_COLUMNS = {
    "category": "SELECT array_agg(climate.category('spi', n / 4.0)) FROM generate_series(-12, 12) AS n",
    "usdm_category": "SELECT array_agg(climate.usdm_category(n)) FROM generate_series(0, 100) AS n",
    "state": "SELECT ARRAY['drought', 'abnormally dry', 'normal', 'abnormally wet', 'excess']",
}
_PLACE_COLUMNS = {
    "region": "SELECT array_agg(region) FROM climate.stations",
    "country": "SELECT array_agg(country) FROM climate.stations",
}
_VARIABLE = {"variable": "SELECT array_agg(variable) FROM climate.variables"}
_EXTREME = {"index_name": "SELECT array_agg(index_name) FROM climate.extremes_catalogue"}
_SERIES = {
    "series": """SELECT array_agg(series) FROM (SELECT series FROM climate.series_statistics
                 UNION SELECT index_name FROM climate.extremes_catalogue) AS known"""
}
# For each relation and column, a query that gives an array of the values that exist.
_KNOWN = {
    relation: columns
    for relations, columns in {
        "indices current_conditions index_series class_shares": _INDEX_COLUMNS | _CLASS_COLUMNS,
        "conditions": _INDEX_COLUMNS | _CLASS_COLUMNS | _PLACE_COLUMNS,
        "windows fits events events_on ranking outlook outlook_for": _INDEX_COLUMNS,
        "outlook_scenario outlook_bands outlook_terciles outlook_curves": _INDEX_COLUMNS,
        "stations": _PLACE_COLUMNS,
        "observations observation_history daily_values daily_status quality_flags review_queue": _VARIABLE,
        "climate_indices longest_spells": _EXTREME,
        "annual_series series_statistics trends sneyers network_trends return_levels return_level_fits": _SERIES,
    }.items()
    for relation in relations.split()
}


def require_known(
    connection: psycopg.Connection, relation: Relation, column: str, values: Sequence[str]
) -> None:
    """Raise UsageError for a value outside the column's list. Without a list, as before the first run, any passes."""
    query = _KNOWN.get(relation.name, {}).get(column)
    row = connection.execute(query).fetchone() if query else None
    known = {str(value) for value in row[0] or () if value is not None} if row else set()
    if known and (unknown := [value for value in values if value not in known]):
        raise UsageError(f"there is no {column} {unknown[0]!r}{suggestion(unknown[0], sorted(known))}")
