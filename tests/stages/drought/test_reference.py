"""Real stations through the database, against the original CRC-SAS program (R) and a scipy SPEI.

The tolerances are those measured between R and an independent Python implementation; the gap is R's
optimiser stopping early.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

SETTINGS = """
[quality]
enabled = false
[extremes]
enabled = false
[drought]
rules = "sissa"
scales = [1, 3, 12, 48]
"""
SERIES = ["station_id", "scale", "period_end"]


@pytest.fixture(scope="module")
def site(module_site, reference):
    site = module_site(SETTINGS)
    death_valley = site.file("station_id,lat,lon\nUSC00042319,36.4625,-116.8672\n")
    site.loading = site.cli("run", reference / "drought" / "data", death_valley)
    return site


@pytest.fixture(scope="module")
def expected(reference):
    def read(name):
        frame = pd.read_csv(reference / "drought" / "expected" / f"{name}.csv.gz", dtype={"station": str})
        if "period_end" in frame:
            frame["period_end"] = pd.to_datetime(frame["period_end"]).dt.date
            # The reference run pads Death Valley with missing days back to 1 January; its record starts on 26 April.
            months = pd.to_datetime(frame["period_end"]) + pd.Timedelta(days=1)
            start = (months.dt.year * 12 + months.dt.month - frame["scale"]) * 100 + months.dt.day
            frame = frame[(frame["station"] != "USC00042319") | (start >= (1961 * 12 + 4) * 100 + 26)]
        return frame.rename(columns={"station": "station_id", "index": "index_name"})

    return read


def _beside(site, want, view, columns, keys, where="true"):
    """Every expected row, with ours as `got_*`."""
    query = f"SELECT {', '.join(keys + columns)} FROM {view} WHERE station_id = ANY (%s) AND {where}"
    got = site.frame(query, [list(want["station_id"].unique())]).rename(
        columns={c: f"got_{c}" for c in columns}
    )
    both = want.merge(got, on=keys, how="left", indicator=True)
    assert (both["_merge"] == "both").all()
    return both


def _assert_close(both, column, tolerance, name=None):
    np.testing.assert_allclose(
        both[f"got_{name or column}"].astype(float), both[column], atol=tolerance, rtol=0
    )


def test_the_folder_fills_every_view(site):
    assert "SOURCES.md" in site.loading.err
    assert site.one("SELECT count(*) FROM stations") == 7
    assert site.one("SELECT count(DISTINCT variable) FROM observations WHERE station_id = '87585'") == 14
    assert site.one("SELECT count(*) FROM current_conditions") == 7 * 4 * 5
    flood = "station_id = '87585' AND {} = '1985-05-31'"
    assert site.one(f"SELECT prcp FROM daily WHERE {flood.format('date')}") == 188.4
    assert site.one(f"SELECT prcp FROM pentads WHERE {flood.format('period_end')}") >= 188.4


def test_windows_are_equal(site, expected):
    columns = ["prcp", "tmax", "tmin", "prcp_missing", "tmax_missing", "tmin_missing"]
    both = _beside(site, expected("windows"), "windows", columns, SERIES)
    for column in columns:
        _assert_close(both, column, 1.1e-4)


@pytest.mark.parametrize("index", ["spi", "ppn"])
def test_spi_and_percent_of_normal(site, expected, index):
    want = expected("values").query("index_name == @index")
    both = _beside(
        site, want, "indices", ["value", "percentile", "pentad"], SERIES, f"index_name = '{index}'"
    )
    # The original refuses a season with over 10% zeros, which is fitted here.
    refused = expected("fits").query("index_name == @index and status == 'too_many_zeros'")
    place = pd.MultiIndex.from_frame(both[["station_id", "scale", "got_pentad"]])
    both = both[~place.isin(refused.set_index(["station_id", "scale", "pentad"]).index)]
    assert both["value"].count() > 20_000
    _assert_close(both, "value", 0.01)
    _assert_close(both, "percentile", 0.2)


def test_spei(site, expected):
    want = expected("spei_hargreaves").query("scale == 1")  # its longer windows are not sums of months
    both = _beside(site, want, "windows", ["pet", "tmax", "tmin"], SERIES)
    # The reference took mean temperatures rounded to four decimals, which moves its PET by up to this share.
    tmax, tmin, got = (both[f"got_{name}"].astype(float) for name in ("tmax", "tmin", "pet"))
    rounding = 5e-5 * (1 / (tmax - tmin) + 1 / ((tmax + tmin) / 2 + 17.8))
    assert (got.isna() == both["pet"].isna()).all()
    assert ((got - both["pet"]).abs() - got * rounding).max() < 0.001
    _assert_close(
        _beside(site, want, "indices", ["value"], SERIES, "index_name = 'spei'"), "spei", 0.01, "value"
    )


def test_gamma_fits_and_their_tests(site, expected):
    want = expected("fits").query("index_name == 'spi' and status == 'ok'")
    columns = ["n", "n_zero", "status", "ks", "ad", "cvm", "ks_p", "ad_p", "cvm_p"]
    both = _beside(site, want, "fits", columns, ["station_id", "index_name", "scale", "pentad"])
    assert (both["got_status"] == "ok").all()
    for column, tolerance in {
        "n": 0,
        "n_zero": 0,
        "ks": 0.005,
        "ad": 0.005,
        "cvm": 0.005,
        "ad_p": 0.02,
        "cvm_p": 0.02,
    }.items():
        _assert_close(both, column, tolerance)
    # R picks the KS variant by ties among sums that differ only by rounding; such fits are left out.
    windows = expected("windows").query("prcp > 0")
    end = pd.to_datetime(windows["period_end"])
    windows = windows.assign(pentad=(end.dt.month - 1) * 6 + np.minimum((end.dt.day - 1) // 5, 5) + 1)[
        end.dt.year.between(1971, 2010)
    ]
    tied = windows.groupby(["station_id", "scale", "pentad"])["prcp"].agg(
        lambda sample: sample.duplicated().any()
    )
    agree = both["ties"].to_numpy() == tied[pd.MultiIndex.from_frame(both[tied.index.names])].to_numpy()
    assert agree.mean() > 0.95
    _assert_close(both[agree], "ks_p", 0.02)


def test_logspline(site, expected):
    want = expected("logspline_unbounded").rename(columns={"x": "prcp"})
    got = site.frame(
        """SELECT DISTINCT station_id, scale, pentad, prcp, percentile, (parameters ->> 'p0')::float8 AS p0
           FROM indices JOIN fits USING (station_id, index_name, scale, reference, pentad)
           WHERE index_name = 'spi_np' AND station_id = ANY (%s)""",
        [list(want["station_id"].unique())],
    )
    both = want.round({"prcp": 1}).merge(got.round({"prcp": 1}), on=["station_id", "scale", "pentad", "prcp"])
    assert len(both) == len(want)
    gap = np.abs(norm.ppf((both["percentile"] / 100 - both["p0"]) / (1 - both["p0"])) - norm.ppf(both["cdf"]))
    assert gap.max() < 0.01


def test_stations_without_coordinates_get_spi_and_a_reason_for_spei(site):
    rows = site.rows(
        """SELECT index_name, count(value) > 0, bool_and(reason LIKE '%latitude%') FROM indices
           WHERE station_id = 'USW00023183' AND scale = 12 AND index_name IN ('spi', 'spei') GROUP BY 1 ORDER BY 1"""
    )
    assert rows[0] == ("spei", False, True)
    assert rows[1][:2] == ("spi", True)


def test_every_missing_value_has_a_reason(site):
    arid = "FROM indices WHERE station_id IN ('USC00042319', '87022')"
    assert site.one(f"SELECT count(*) {arid} AND (value IS NULL) = (reason IS NULL)") == 0
    assert (
        site.one(f"SELECT count(*) {arid} AND (abs(value) >= 'Infinity' OR percentile NOT BETWEEN 0 AND 100)")
        == 0
    )


def test_droogers_allen_equals_the_original_with_true_day_counts(new_site, reference, expected):
    site = new_site(SETTINGS.replace("1, 3, 12, 48", "1, 3") + 'pet = "droogers_allen"')
    data = reference / "drought" / "data"
    site.cli("run", data / "Estaciones.csv", data / "Registros_87585_Buenos_Aires.csv")
    want = expected("windows").query("station_id == '87585' and scale == 1")
    both = _beside(site, want, "windows", ["pet", "period_start"], SERIES)
    # The original takes a month's length from its row's position rather than from the calendar.
    assumed = np.resize([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], len(both))
    true = (pd.to_datetime(both["period_end"]) - pd.to_datetime(both["got_period_start"])).dt.days + 1
    computed = both["pet_filled"] == 0
    # Its radiation formula is within 0.5% of FAO-56's.
    np.testing.assert_allclose(
        both["got_pet"][computed], (both["pet"] * true / assumed)[computed], rtol=0.005
    )
    months = both.set_index("period_end")["got_pet"]
    quarter = site.one("SELECT pet FROM windows WHERE scale = 3 AND period_end = '2000-03-10'")
    assert quarter == pytest.approx(
        months[pd.to_datetime(["2000-01-10", "2000-02-10", "2000-03-10"]).date].sum(), abs=1e-3
    )
