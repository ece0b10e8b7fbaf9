"""Values in any order, through the spool and the settling, against pandas."""

import numpy as np
import pandas as pd
import pytest

from etl.ingest import spool
from etl.ingest.settle import settle


@pytest.mark.parametrize("seed", range(12))
def test_each_station_and_day_keeps_its_first_value(seed, monkeypatch):
    random = np.random.default_rng(seed)
    for limit in ("_IN_MEMORY_BYTES", "_RUN_VALUES", "_GROUP_VALUES"):
        monkeypatch.setattr(spool, limit, int(random.choice([1, 40, 300, 100_000])))
    given = pd.DataFrame(
        {
            "variable": random.choice(["prcp", "tmax", "hr"], 900),
            "station": random.choice([0, 1, 2, 5, 300, 70_000], 900),
            "date": random.integers(-30, 30, 900),
            "value": random.integers(0, 3, 900).astype(float),
        }
    )
    given = given.sort_values("station", kind="stable") if seed % 2 else given
    held = spool.Spool()
    for (_, variable), part in given.groupby([np.arange(900) // 70, "variable"]):
        values = np.zeros(len(part), spool.VALUE)
        for name in ("station", "date", "value"):
            values[name] = part[name]
        held.add(variable, values)

    settled = [settle(group, np.datetime64("2000-01-01")) for group in held.groups()]
    rows = pd.concat(
        pd.DataFrame(each.columns | {"date": each.columns["date"].astype(int)}) for each in settled
    )
    expected = given.pivot_table("value", ["station", "date"], "variable", aggfunc="first")
    found = rows.set_index(["station", "date"])[expected.columns]
    pd.testing.assert_frame_equal(found, expected, check_names=False)
    first = given.groupby(["variable", "station", "date"])["value"].transform("first")
    assert sum(len(one.values) for each in settled for one in each.refused) == (given["value"] != first).sum()
