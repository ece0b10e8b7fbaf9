"""The Grafana dashboard's queries, run as Grafana would run them."""

import json
import re
from pathlib import Path

from psycopg import sql

from etl.store.readonly import read_only_connections

DASHBOARD = json.loads((Path(__file__).parents[2] / "deploy" / "grafana-dashboard.json").read_bytes())


def test_every_query_gives_rows_to_the_read_only_role(loaded):
    with read_only_connections(loaded.conninfo)() as conn:
        chosen = {}
        for variable in DASHBOARD["templating"]["list"]:
            if variable["type"] == "query":
                chosen[variable["name"]] = str(conn.execute(variable["query"]).fetchone()[0])
            elif variable["type"] == "custom":
                chosen[variable["name"]] = variable["current"]["value"]
        for panel in DASHBOARD["panels"]:
            [target] = panel["targets"]
            query = re.sub(
                r"\$\{(\w+):sqlstring\}", lambda name: sql.quote(chosen[name[1]]), target["rawSql"]
            )
            query = query.replace("$__timeFrom()", "'2010-01-01T00:00:00Z'")
            cursor = conn.execute(query.replace("$__timeTo()", "'2012-01-01T00:00:00Z'"))
            assert None not in cursor.fetchone()[:2], panel["title"]
            assert target["format"] == "table" or cursor.description[0].name == "time"
