"""Real gauges and tracks, through the database, against an independent script and the paper's Table 9."""

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="module")
def expected(reference):
    return lambda name: pd.read_csv(reference / f"hazards/expected/{name}.csv")


@pytest.fixture(scope="module")
def loaded(module_site, reference):
    site, data = module_site(), reference / "hazards/data"
    site.cli("ingest", data / "rain_rio_bangu_15min.csv.gz", "--station", "bangu", "--step", "15min")
    site.cli("ingest", data / "rain_kmqe_breakpoints.csv.gz", "--station", "kmqe")
    site.cli("ingest", data / "wind_annual_lisbon.csv", "--station", "lisbon", "--series", "wind_max")
    tracks = ["hurdat2_near_cuba_1851-2024.txt", "ibtracs_wmo_near_cuba.csv.gz", "cuba_provinces.geojson"]
    site.cli("run", *(data / name for name in tracks))
    return site


@pytest.mark.parametrize("gauge", ["bangu", "kmqe"])
def test_storms(loaded, expected, gauge):
    want = expected(f"ref_storms_{gauge}").rename(columns={"start": "start_time", "end": "end_time"})
    # The script stops KMQE at the end of 2018.
    query = """SELECT * FROM storms WHERE station_id = %s AND (station_id = 'bangu' OR raw_start < '2019-01-01')
               ORDER BY raw_start"""
    got = loaded.frame(query, [gauge])[want.columns]
    for name in ("raw_start", "raw_end", "start_time", "end_time"):
        got[name] = got[name].dt.strftime("%Y-%m-%dT%H:%M")
    pd.testing.assert_frame_equal(got, want, check_dtype=False, rtol=0, atol=1e-3)


def test_huff_curves(loaded, expected):
    want = expected("ref_huff_curves").set_index(["gauge", "storm_type", "percentile"]).filter(like="tau_")
    got = loaded.frame("TABLE huff_curves").pivot(
        index=["station_id", "storm_type", "percentile"], columns="tau", values="mass"
    )
    np.testing.assert_allclose(got.loc[want.index], want, rtol=0, atol=1e-5)


def test_hyetograph_fits(loaded, expected):
    got = loaded.frame("SELECT * FROM hyetograph_fits WHERE station_id = 'bangu'")
    both = expected("ref_hyetograph_fits").merge(
        got, on=["storm_type", "percentile", "model"], suffixes=("_ref", "")
    )
    assert len(both) == 63
    assert (both["sse"] <= 1.001 * both["sse_ref"]).all()


def test_annual_maxima(loaded, expected):
    want = expected("ref_rain_annual_maxima").set_index(["gauge", "year"]).filter(like="mm_")
    got = loaded.frame("TABLE rain_maxima").pivot(
        index=["station_id", "year"], columns="duration_min", values="depth_mm"
    )
    np.testing.assert_allclose(got.loc[want.index], want, rtol=0, atol=1e-3)


def test_hourly_idf_is_the_reduced_variates_best_gumbel(loaded, expected):
    fits = expected("ref_reduced_variate_fits").query(
        "series == 'rain_bangu_60min' and distribution == 'gumbel'"
    )
    query = "SELECT fitted_mm FROM idf_curves WHERE (station_id, duration_min) = ('bangu', 60) ORDER BY return_period"
    assert loaded.frame(query)["fitted_mm"].tolist() == pytest.approx(
        fits.loc[fits["r"].idxmax(), "T2":"T100"].tolist(), abs=1e-5
    )


def test_return_levels_of_an_annual_file(loaded, expected):
    want = expected("ref_reduced_variate_fits").query("series == 'wind_annual_lisbon'")
    got = loaded.frame("SELECT * FROM return_levels WHERE method = 'reduced_variate' AND return_period = 100")
    both = got.merge(want.rename(columns={"distribution": "law"}), on=["law", "plotting_position", "best"])
    assert len(both) == 12
    np.testing.assert_allclose(both["level"], both["T100"], rtol=0, atol=1e-5)


def test_every_count_of_cuba_although_two_archives_are_loaded(loaded, expected):
    for row in expected("ref_hurricane_counts").query("buffer_km == 0").itertuples():
        query = "SELECT storms FROM generate_series(1, 5) AS c, hurricane_frequency(%s, %s, %s, c) ORDER BY c"
        got = loaded.frame(query, ["all" if row.area == "Cuba" else row.area, row.first_year, row.last_year])
        assert (
            got["storms"].tolist()
            == np.cumsum([row.cat5, row.cat4, row.cat3, row.cat2, row.cat1])[::-1].tolist()
        )


def test_months_from_the_hits_as_a_chronology(site, expected):
    site.run(expected("ref_hurricane_hits").query("buffer_km == 50"))
    want = expected("ref_hurricane_months_cuba").query("buffer_km == 50")
    got = site.cli("hurricanes", "--years", "1851-2018", "--table", "months").table.filter(like="category")
    assert got.loc[want["month"] - 1].to_numpy().tolist() == want.filter(like="cat").to_numpy().tolist()


def test_the_papers_table_9_from_its_counts(site, expected):
    table = expected("paper_hurricanes_table9")
    site.run(
        pd.DataFrame(
            {"id": f"{row.area} {k}", "date": f"{1791 + k}-09-01", "area": row.area}
            | {"category": 4 if k < row.n_cat4to5 else 3 if k < row.n_cat3to5 else 1}
            for row in table.itertuples()
            for k in range(row.n)
        )
    )
    query = "SELECT * FROM unnest(ARRAY[1, 3, 4]) AS c, hurricane_frequency(%s, 1791, 2018, c) ORDER BY c"
    for row in table.itertuples():
        got = site.frame(query, [row.area]).astype({"return_period": float})
        printed = [row.printed_T, row.printed_T_cat3to5, row.printed_T_cat4to5]
        np.testing.assert_allclose(got["return_period"], printed, rtol=0, atol=0.05)
        assert 100 * got["p_at_least_one"][0] == pytest.approx(row.correct_p_at_least_one_pct, abs=1e-3)
