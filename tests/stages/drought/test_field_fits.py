"""Users' cases: records that start late, Pearson III and river flow."""

import pandas as pd
import pytest

SETTINGS = "[quality]\nenabled = false\n[extremes]\nenabled = false\n[drought]\n"
RECENT = 'reference_periods = ["1991-2020"]\n'


@pytest.fixture
def cases(reference):
    return reference / "field-cases"


def loaded(new_site, cases, name, settings):
    site = new_site(SETTINGS + settings)
    site.cli("run", cases / "data/stations.csv", cases / "data" / name)
    return site


def assert_expected(site, cases, case, index):
    rows = pd.read_csv(cases / "expected.csv").query("case == @case")
    assert len(rows)
    for row in rows.itertuples():
        query = (
            "SELECT value FROM indices WHERE (station_id, index_name, scale, period_end) = (%s, %s, %s, %s)"
        )
        value = site.one(query, [row.station, index, int(row.scale), row.when])
        assert value == pytest.approx(float(row.expected), abs=row.tolerance), row.when


def test_a_record_from_1981_has_values_all_year(new_site, cases):
    site = loaded(new_site, cases, "from_1981.csv.gz", "scales = [12]")
    assert site.rows(
        """SELECT basis, years, count(DISTINCT pentad) FROM indices WHERE index_name = 'spi'
           GROUP BY 1, 2 ORDER BY 1"""
    ) == [("own", 30, 1), ("short", 30, 71)]


def test_a_record_from_1990_has_its_value_on_the_period_that_it_covers(new_site, cases):
    assert_expected(loaded(new_site, cases, "from_1990.csv.gz", RECENT + "scales = [3]"), cases, 6, "spi")


def test_pearson_iii_equals_climate_indices(new_site, cases):
    site = loaded(new_site, cases, "monthly.csv", "scales = [12]\npearson3 = true")
    assert_expected(site, cases, 13, "spi_pearson3")


def test_the_streamflow_index(new_site, cases):
    assert_expected(
        loaded(new_site, cases, "own_pet_and_flow.csv.gz", RECENT + "scales = [1]"), cases, 14, "ssi"
    )
