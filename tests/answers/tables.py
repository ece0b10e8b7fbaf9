"""The generated inputs and the outside answers, and their comparison with a query. See README.md."""

from pathlib import Path

import numpy as np
import pandas as pd

PERIODS = [2, 10, 100]
LEVELS = [f"level_{period}" for period in PERIODS]


def read(name):
    return pd.read_csv(Path(__file__).parent / "data" / f"{name}.csv.xz", comment="#")


def assert_agree(ours, theirs, keys, **tolerances):
    """Assert that each of their rows is among ours, and each named column within its absolute tolerance."""
    assert len(theirs) > 0
    both = theirs.merge(ours, "left", keys, suffixes=("_theirs", "_ours"), indicator=True, validate="1:1")
    assert (both["_merge"] == "both").all(), both.loc[both["_merge"] != "both", keys]
    for column, tolerance in tolerances.items():
        pair = both[[f"{column}_ours", f"{column}_theirs"]].astype(float)
        close = np.isclose(*pair.to_numpy().T, rtol=0, atol=tolerance, equal_nan=True)
        assert close.all(), both.loc[~close, [*keys, *pair]].to_string(max_rows=20)
