"""Real records through the database, against climdex.pcic without its three quirks, and against R's statistics."""

import numpy as np
import pandas as pd
import pytest

WILLIAM_HEAD = {"tmax": "MAX_TEMP", "tmin": "MIN_TEMP", "prcp": "ONE_DAY_PRECIPITATION"}


@pytest.fixture(scope="module")
def loaded(reference, module_site, cheap):
    site, data = module_site(cheap), reference / "extremes/data"
    site.cli("ingest", data / "sydney_observatory_hill_1936-2015.txt", "--station", "sydney", "--lat", -33.86)
    for variable, name in WILLIAM_HEAD.items():
        table = (
            pd.read_csv(data / f"1018935_{name}.csv").rename(columns={name: variable}).drop(columns="flags")
        )
        site.cli("ingest", site.file(table), "--station", "william_head", "--lat", 48.34)
    site.cli("ingest", data / "climate.csv", "--lat", -33.72)
    series = pd.read_csv(reference / "extremes/series.csv")
    site.cli("run", site.file(series.assign(series=series.series + "_max")), "--station", "R")
    return site


@pytest.mark.parametrize("station", ["sydney", "william_head"])
def test_indices(loaded, reference, station):
    folder, key = reference / "extremes/expected", ["index", "year", "month"]
    expected = pd.concat(
        [pd.read_csv(folder / f"{station}.csv.gz"), pd.read_csv(folder / "strict_overrides.csv")]
    )
    expected = expected[expected.station == station].fillna({"month": 0}).drop_duplicates(key, keep="last")
    query = """SELECT index_name AS index, year, coalesce(month, 0)::float AS month, value AS found, reason
               FROM climate_indices WHERE station_id = %s"""
    both = expected.merge(loaded.frame(query, [station]), on=key)
    assert len(both) == len(expected) > 14_000
    tolerance = np.where(both["index"].str.endswith("0p"), 1e-6, 1e-4)
    wrong = both[~np.isclose(both.found.astype(float), both.value, rtol=0, atol=tolerance, equal_nan=True)]
    assert wrong.empty, wrong
    assert (both.found.isna() == both.reason.notna()).all()


def test_thresholds(loaded, reference):
    expected = pd.read_csv(reference / "extremes/expected/thresholds.csv.gz").fillna({"day_of_year": 0})
    expected = expected[expected.station != "villa_reynolds"].replace({"variable": {"prec": "prcp"}})
    query = """SELECT station_id AS station, variable, percentile, coalesce(day_of_year, 0)::float AS day_of_year,
                      value AS found FROM climate_thresholds"""
    both = expected.merge(loaded.frame(query), how="left")
    assert both.found.to_numpy() == pytest.approx(both.value.to_numpy(), abs=1e-4)


def test_trends_and_return_levels(loaded, reference):
    expected = (
        pd.read_csv(reference / "extremes/statistics.csv").set_index(["series", "method", "quantity"]).value
    )
    trends = loaded.frame("SELECT * FROM trends WHERE station_id = 'R' AND series NOT LIKE 'port_pirie%'")
    assert len(trends) == expected.index.levshape[0]
    for row in trends.itertuples():
        own = expected[row.series.removesuffix("_max")]
        wanted = own["mann_kendall", "z"], own["sen", "slope"], own["spearman", "rho"], own["pettitt", "p"]
        assert (row.mk_z, row.sen_slope, row.spearman_rho, row.pettitt_p) == pytest.approx(
            wanted, rel=1e-8, abs=1e-10
        )
        assert row.pettitt_year == own["pettitt", "year"]
    query = """SELECT method, level FROM return_levels
               WHERE (station_id, series, return_period, law) = ('sydney', 'rx1day', 100, 'gev')"""
    wanted = {
        f"gev_lh{order}": expected["sydney_rx1day", f"gev_lh_{order}_exact", "return_level_100"]
        for order in range(5)
    }
    found = dict(loaded.rows(query))
    assert found.pop("gev_ml") == pytest.approx(
        expected["sydney_rx1day", "gev_ml", "return_level_100"], rel=1e-3
    )
    assert found == pytest.approx(wanted, rel=1e-5)


def test_minima_from_daily_values(loaded, reference):
    expected = (
        pd.read_csv(reference / "extremes/statistics.csv").set_index(["series", "method", "quantity"]).value
    )
    query = """SELECT level FROM return_levels
               WHERE (station_id, series, method, return_period) = ('87448', 'tnn', 'gev_lh2', 50)"""
    wanted = expected["villa_reynolds_tnn", "gev_lh_2_exact_minima", "return_level_50"]
    assert loaded.one(query) == pytest.approx(wanted, rel=1e-5)
