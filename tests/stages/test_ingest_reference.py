"""Real downloads, through the `observations` view, against the readings of two independent programs."""

import pandas as pd
import pytest

# What the files do not say.
FLAGS = {
    "climpact_sydney.txt": ["--station", "sydney"],
    "cr2_tmax_yeso_embalse.csv": ["--station", "yeso_embalse", "--variable", "tmax"],
    "grid_senamhi_cajamarca.xlsx": ["--station", "augusto_weberbauer"],
}
SUMMARY = """
    SELECT station_id, variable, min(date)::text, max(date)::text, count(*), sum(value), min(value), max(value)
    FROM observations GROUP BY 1, 2"""


@pytest.fixture(scope="module")
def expected(reference):
    return pd.read_csv(reference / "formats" / "expected.csv", dtype={"station": str}).replace(
        "tmean", "tmed"
    )


@pytest.fixture(scope="module")
def loaded(module_site, reference, expected):
    site = module_site().check_whole()
    for name in expected["file"].unique():
        site.cli("ingest", reference / "formats" / "data" / name, *FLAGS.get(name, []))
    return site


def test_every_expected_row_and_no_other(loaded, expected):
    found = {row[:2]: row[2:] for row in loaded.rows(SUMMARY) if row[1] in set(expected["variable"])}
    assert found.keys() == set(zip(expected["station"], expected["variable"], strict=True))
    for row in expected.itertuples():
        first, last, count, *numbers = found[row.station, row.variable]
        assert (first, last, count) == (row.first_date, row.last_date, row.n_values), row
        assert numbers == pytest.approx([row.sum, row.min, row.max], abs=1e-6), row


def test_meaning_is_kept(loaded):
    traces = "SELECT count(*) FROM observations WHERE station_id = 'augusto_weberbauer' AND marks = 'trace'"
    assert loaded.one(traces) == 497
    total = (
        "SELECT prcp, prcp_days FROM store.observation WHERE date = '2017-05-15' AND prcp_days IS NOT NULL"
    )
    assert loaded.rows(total) == [(159, 3)]
    causes = " ".join(
        cause for (cause,) in loaded.rows("SELECT cause FROM refused_rows WHERE file LIKE '%%638004%%'")
    )
    assert "impossible date" in causes
    assert "conflict" in causes
    assert loaded.one("SELECT count(*) FROM refused_rows WHERE file NOT LIKE '%%638004%%'") == 0


def test_a_total_of_three_days_counts_in_sums_and_is_no_days_extreme(new_site, reference):
    site = new_site("[quality]\nenabled = false\n[drought]\nscales = [1]")
    site.cli("run", reference / "formats" / "data" / "ana_chuvas_C_03154006.csv")
    assert site.one("SELECT prcp FROM pentads WHERE period_end = '2017-05-15'") == 0 + 3 + 159
    # The month, not the year: April has another 159 mm, which the agency gives as one day's.
    wettest = "SELECT value FROM climate_indices WHERE index_name = 'rx1day' AND year = 2017 AND month = 5"
    assert site.one(wettest) == 106


def test_the_monthly_compilation_is_refused_by_name(loaded, reference):
    path = reference / "formats" / "data" / "cr2_tasmaxAmon_2016_MONTHLY.txt"
    assert "monthly" in loaded.cli("ingest", path, "--variable", "tmax", expect=1).err


def test_knmi_gives_the_yearly_extremes_that_were_taken_from_it(module_site, reference):
    site, folder = module_site(), reference / "hazards" / "data"
    site.cli("ingest", folder / "knmi_etmgeg_348.txt.gz")
    for name, variable, extreme in (
        ("wind_annual_cabauw_gust", "vmax_f", "max"),
        ("minima_annual_cabauw_tmin", "tmin", "min"),
    ):
        query = f"SELECT date_part('year', date), {extreme}(value) FROM observations WHERE variable = %s GROUP BY 1"
        found = dict(site.rows(query, [variable]))
        assert dict(pd.read_csv(folder / f"{name}.csv").to_numpy()).items() <= found.items()


def test_field_files_are_read_as_an_independent_reading_has_them(module_site, reference):
    site, folder = module_site().check_whole(), reference / "field-files"
    expected = pd.read_csv(folder / "expected.csv", dtype={"station_id": str}).fillna({"flags": ""})
    for name, flags in expected[["file", "flags"]].drop_duplicates().to_numpy():
        site.cli(
            "ingest", folder / "data" / name, *(["--hemisphere", "W"] if "west" in flags else flags.split())
        )
    found = {row[:2]: row[2:] for row in site.rows(SUMMARY)}
    for row in expected.itertuples(index=False):
        station, count = row.station_id.split("|")[0], row[expected.columns.get_loc("count")]
        if row.variable in ("lat", "lon"):
            angle = site.one(f"SELECT {row.variable} FROM stations WHERE station_id = %s", [station])
            assert angle == pytest.approx(row.sum, abs=1e-4), row
        elif row.variable != "hourly rain":
            assert found[station, row.variable][:3] == (row.first_date, row.last_date, count), row
            assert found[station, row.variable][3] == pytest.approx(row.sum, abs=0.01), row
            spot = "SELECT value FROM observations WHERE (station_id, variable, date) = (%s, %s, %s)"
            assert site.one(spot, [station, row.variable, row.spot_date]) == pytest.approx(
                row.spot_value, abs=0.01
            )
