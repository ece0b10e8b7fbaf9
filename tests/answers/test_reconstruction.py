"""The GLM method's check and estimates from a file through the database, against R's glm.fit()."""

import pytest

from tests.answers.tables import read

SETTINGS = """
[drought]
scales = [1]
[quality]
enabled = false
[reconstruction]
enabled = true
method = "glm"
"""


@pytest.fixture(scope="module")
def both(module_site, up_to_windows):
    site = module_site(SETTINGS)
    site.run(read("input_gauges"), read("input_rain"))
    ours = site.frame("TABLE reconstruction").astype({"date": str})
    return read("reconstruction").merge(ours, "left", ["station_id", "date"], suffixes=("_r", ""))


def test_the_check(both):
    observed = both.dropna(subset="qc_code_r")
    assert set(observed["qc_code_r"]) == {0, 1, 2, 3, 4, 5}
    assert (observed["qc_code"] == observed["qc_code_r"]).all()


@pytest.mark.parametrize("column", ["raw_estimate", "error", "estimate"])
def test_the_estimates(both, column):
    # The method rounds to 0.01 mm, and may do so to either side.
    wrong = ~((both[column].astype(float) - both[f"{column}_r"]).abs() < 0.0101)
    assert not wrong.any(), both.loc[wrong, ["station_id", "date", column, f"{column}_r"]]
