"""The bulletin: current conditions on one self-contained, printable page."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from etl.display.classes import MONITOR, WITH_PERCENTILE, classified, series_name
from etl.display.printable import render_page
from etl.display.station_maps import class_points, network_map
from etl.errors import UsageError
from etl.language import Language
from etl.products.drought import answers as conditions
from etl.products.drought.answers import Series
from etl.products.drought.charts import shares_chart
from etl.products.network import answers as network_answers
from etl.science.drought.indices import INDICES
from etl.store.database import Connection
from etl.store.queries import read_frame

_LISTED = 30


def bulletin(
    conn: Connection, language: Language, filters: Mapping[str, Sequence[str]], day: dt.date | None
) -> tuple[str, int]:
    """The page for ``day``, or else the current pentad, and the number of stations in it."""
    network = network_answers.stations(conn)
    scales, references = conditions.computed_series(conn)
    if not scales:
        return render_page(__package__, "bulletin.html", language, rows=None), 0
    offered = {
        "index_name": WITH_PERCENTILE,
        "scale": [str(scale) for scale in sorted(scales, key=lambda scale: scale != 3)],
        "reference": references,
        "region": ["", *sorted({*network["region"].dropna(), *network["country"].dropna()})],
    }
    index, scale, reference, region = _chosen(filters, offered)
    series = Series(index, int(scale), reference)
    day = day or conditions.current_date(conn, series, region)
    if day is None or (rows := conditions.conditions(conn, series, day, region))["value"].isna().all():
        return render_page(__package__, "bulletin.html", language, rows=None), 0
    network = network_answers.within(network, region)
    rows = classified(conditions.with_absent(rows, network), "usdm_category", MONITOR, language)
    rows = rows.merge(_outlook(conn, reference, rows["period_end"][0]), how="left")
    shares = conditions.class_shares(conn, series, day, region)
    page = render_page(
        __package__,
        "bulletin.html",
        language,
        rows=rows,
        name=series_name(index, series.scale, language),
        digits=INDICES[index].form.digits,
        reference=reference,
        region=region,
        through=network_answers.data_through(conn),
        synthetic=network_answers.is_synthetic(conn),
        dry=rows[rows["state"] == "drought"],
        listed=_LISTED,
        map=_map(conn, network, rows, language),
        shares=shares_chart(shares, language).properties(width=780, height=190) if len(shares) else None,
    )
    return page, len(rows)


def _outlook(conn: Connection, reference: str, issued: dt.date) -> pd.DataFrame:
    query = (
        "SELECT station_id, needed_mm, probability FROM climate.outlook WHERE reference = %s AND issued = %s"
    )
    rows = read_frame(conn, query, [reference, issued]).astype({"needed_mm": float, "probability": float})
    return rows.assign(needed_mm=conditions.enough_rain(rows["needed_mm"]))


def _map(conn: Connection, network: pd.DataFrame, rows: pd.DataFrame, language: Language) -> Any:
    if rows["lat"].isna().all():
        return None
    points = class_points(rows, MONITOR, {}, language)
    return network_map(network, network_answers.areas(conn), points).properties(width=840, height=540)


def _chosen(filters: Mapping[str, Sequence[str]], offered: Mapping[str, Sequence[str]]) -> list[str]:
    """One value for each name offered; the first where none is asked for."""
    for name, values in filters.items():
        if name not in offered:
            raise UsageError(f"the bulletin cannot be filtered by {name}, only by {', '.join(offered)}")
        if len(values) != 1 or values[0] not in offered[name]:
            raise UsageError(f"the bulletin takes one {name}, from: {', '.join(filter(None, offered[name]))}")
    return [filters.get(name, values)[0] for name, values in offered.items()]
