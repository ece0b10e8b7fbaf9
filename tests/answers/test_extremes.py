"""Climate indices from a file through the database, against R and xclim."""

import pytest

from tests.answers.tables import assert_agree, read

PERIOD = ["station_id", "year", "month"]
# The answers have 6 or 7 decimals.
ROUNDING = 1e-6


@pytest.fixture(scope="module")
def site(module_site, only_extremes):
    site = module_site('[quality]\nenabled = false\n[extremes]\nbase_period = "1981-2000"')
    site.run("station_id,lat,lon\nsouth,-38,-65\nnorth,41,-4\n", read("input_daily"))
    return site


@pytest.mark.parametrize("answers", ["climate_indices", "peer_climate_indices"])
def test_indices(site, answers):
    theirs = read(answers).set_index(PERIOD)
    ours = site.frame(
        """SELECT station_id, year, coalesce(month, 0) AS month, index_name, value
           FROM climate_indices WHERE index_name = ANY (%s)""",
        [list(theirs)],
    ).pivot(index=PERIOD, columns="index_name", values="value")
    assert_agree(ours.reset_index(), theirs.reset_index(), PERIOD, **dict.fromkeys(theirs, ROUNDING))


def test_thresholds(site):
    ours = site.frame(
        """SELECT station_id, variable, percentile, coalesce(day_of_year, 0) AS day_of_year, value
           FROM climate_thresholds"""
    )
    assert_agree(ours, read("climate_thresholds"), list(ours)[:-1], value=ROUNDING)
