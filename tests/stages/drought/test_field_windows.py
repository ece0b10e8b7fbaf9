"""What users of other programs brought: monthly totals, PET in the cold, tmed alone, their own PET, a lost month."""

import pandas as pd
import pytest

SETTINGS = """
[quality]
enabled = false
[extremes]
base_period = "1991-2020"
[drought]
reference_periods = ["1971-2010", "1991-2020"]
scales = [1, 3, 6, 12]
"""
FILES = (
    "stations.csv monthly.csv cold.csv.gz mean_temperature.csv.gz own_pet_and_flow.csv.gz august_lost.csv.gz"
)


@pytest.fixture(scope="module")
def site(module_site, reference):
    site = module_site(SETTINGS)
    site.cli("run", *(reference / "field-cases" / "data" / name for name in FILES.split()))
    return site


def ours(site, row):
    if row.quantity in ("tmm", "gddgrow10"):
        query = """SELECT value FROM climate_indices
                   WHERE (station_id, index_name, year) = (%s, %s, %s) AND month IS NULL"""
        return site.one(query, [row.station, row.quantity, int(row.when)])
    where, key = "(station_id, scale, period_end) = (%s, %s, %s)", [row.station, int(row.scale), row.when]
    if row.quantity.startswith("pet"):
        return site.one(f"SELECT pet FROM windows WHERE {where}", key)
    series = [row.quantity, "1971-2010" if row.case == 1 else "1991-2020"]
    return site.one(
        f"SELECT value FROM indices WHERE {where} AND (index_name, reference) = (%s, %s)", key + series
    )


@pytest.mark.parametrize(("case", "count"), [(1, 36), (2, 25), (3, 26), (4, 12)])
def test_every_expected_value(site, reference, case, count):
    rows = pd.read_csv(reference / "field-cases" / "expected.csv").query("case == @case")
    assert len(rows) == count
    for row in rows.itertuples():
        assert ours(site, row) == pytest.approx(float(row.expected), abs=row.tolerance), row


def test_the_method_of_pet_is_shown(site):
    query = (
        "SELECT DISTINCT station_id, pet_method FROM indices WHERE index_name = 'spei' AND value IS NOT NULL"
    )
    assert dict(site.rows(query)) == {
        "MONTHLY": "hargreaves",
        "COLD": "hargreaves",
        "TMEAN": "thornthwaite",
        "OWN": "delivered",
    }
    assert "mm by thornthwaite, at latitude 35, heat index" in site.cli("explain", "TMEAN", "spei").out
    assert "mm, as delivered" in site.cli("explain", "OWN", "spei").out


def test_a_lost_wet_month_is_no_drought(site):
    query = """SELECT value, missing_days, reason FROM indices WHERE station_id = 'AUGUST'
               AND (index_name, scale, reference, period_end) = ('spi', 12, '1991-2020', '2012-12-31')"""
    assert site.rows(query) == [(None, 31, "the missing days hold too much of the window's normal rain")]
