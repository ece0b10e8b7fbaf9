"""A query's rows as a DataFrame."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from etl.store.database import Connection


def read_frame(
    conn: Connection, query: Any, parameters: Sequence[Any] | Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Run a query. The frame has its columns even when there is no row."""
    cursor = conn.execute(query, parameters)
    return pd.DataFrame(cursor.fetchall(), columns=[column.name for column in cursor.description or ()])
