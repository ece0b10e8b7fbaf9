"""`pentada ingest`: what is stored, what is kept, and what is reported."""

import datetime as dt
import gzip
import random
import string
import zipfile

import psycopg
import pytest

from etl.readers import formats
from etl.readers.common.tables.daily import read_layout
from etl.readers.common.tables.layout import DateColumns, Layout, ValueColumn, quantity
from etl.readers.common.text.table import table_of
from tests.hazard_records import AREAS
from tests.readers.kit import SAMPLES

HEADER = "station_id,date,prcp,tmax\n"


@pytest.fixture(scope="module")
def shared(module_site):
    """One database for the tests that keep to stations of their own."""
    return module_site()


def ingest(site, rows, *flags, name=None, expect=0):
    result = site.cli("ingest", site.file(HEADER + rows, name), *flags, expect=expect)
    return result.out + result.err


def stored(site, station, variable="prcp"):
    query = "SELECT date::text, value FROM observations WHERE station_id = %s AND variable = %s"
    return dict(site.rows(query, [station, variable]))


def last_refusals(site):
    query = "SELECT line, cause FROM refused_rows WHERE delivery = (SELECT max(delivery) FROM deliveries)"
    return site.rows(f"{query} ORDER BY line")


def test_the_report_counts_and_a_correction_keeps_its_history(shared):
    first = ingest(shared, "01,2020-03-01,1,20\n01,2020-03-02,2,21\n")
    assert "stations: 01\n  variables: prcp, tmax, from 2020-03-01 to 2020-03-02" in first
    assert "4 new, 0 unchanged, 0 corrected, 0 refused" in first
    second = ingest(shared, "01,2020-03-01,1,\n01,2020-03-02,5,x\n01,2020-03-03,3,-99.9\n")
    assert "1 new, 1 unchanged, 1 corrected, 1 refused" in second
    assert stored(shared, "01") == {"2020-03-01": 1, "2020-03-02": 5, "2020-03-03": 3}
    assert stored(shared, "01", "tmax") == {"2020-03-01": 20, "2020-03-02": 21}  # a blank erases nothing
    history = (
        "SELECT value, new_value, replaced_by - delivery FROM observation_history WHERE station_id = '01'"
    )
    assert shared.rows(history) == [(2, 5, 1)]


def test_an_old_file_again_does_not_undo_a_correction(shared):
    old = "02,2020-03-01,1,\n"
    ingest(shared, old, name="old.csv")
    ingest(shared, "02,2020-03-01,9,\n")
    assert "already loaded as old.csv" in ingest(shared, old, name="old.csv")
    resaved = shared.file(gzip.compress((HEADER + old).replace(",", ";").encode("utf-16")))
    assert "(0 new, 1 unchanged)" in shared.cli("ingest", resaved).out
    assert stored(shared, "02") == {"2020-03-01": 9}
    ingest(shared, old, "--force")
    assert stored(shared, "02") == {"2020-03-01": 1}


def test_the_same_file_with_zero_marks_loads_without_force(shared):
    rows = "02z,2020-03-01,4,\n02z,2020-03-02,-,\n02z,2020-03-03,,\n"
    ingest(shared, rows, name="dashes.csv")
    flags = ("--zero", "-", "--zero", "blank")
    assert "2 new, 1 unchanged" in ingest(shared, rows, *flags, name="dashes.csv")
    assert stored(shared, "02z") == {"2020-03-01": 4, "2020-03-02": 0, "2020-03-03": 0}


def test_a_sparse_grid_is_not_out_of_order(shared):
    grid = shared.file("Lluvia 2020\nDía,May,Jun\n21,,3\n22,5,\n".encode())
    report = shared.cli("ingest", grid, "--station", "02g").out
    assert "2 new" in report
    assert "out of order" not in report


def test_a_skipped_date_is_reported_and_nothing_shifts(shared):
    assert "skipped or missing (first: 03 on 2020-05-29)" in ingest(
        shared, "03,2020-05-28,1,\n03,2020-05-30,2,\n"
    )
    assert stored(shared, "03") == {"2020-05-28": 1, "2020-05-30": 2}


@pytest.mark.parametrize("dates", [("01-03", "01-02"), ("01-30", "02-01", "01-31", "02-02")])
def test_swapped_rows_are_placed_by_date_and_reported(shared, dates):
    station = f"04-{len(dates)}"
    assert "1 value out of order" in ingest(shared, "".join(f"{station},2020-{d},{d[-2:]},\n" for d in dates))
    assert stored(shared, station) == {f"2020-{date}": int(date[-2:]) for date in dates}


def test_newest_first_and_grids_are_not_disorder(shared):
    assert "order" not in ingest(shared, "".join(f"05,2020-01-{day},1,\n" for day in range(20, 10, -1)))
    grid = shared.file("year,day,jul,aug\n" + "".join(f"2020,{day},1,2\n" for day in range(1, 32)))
    assert "order" not in shared.cli("ingest", grid, "--station", "05", "--variable", "prcp").out


def test_one_day_at_two_hours_is_one_value(shared):
    assert "1 duplicate," in ingest(shared, "06,2020-03-01 06:00,12,\n06,2020-03-01 09:00,12,\n")
    assert stored(shared, "06") == {"2020-03-01": 12}


def test_of_conflicting_repeats_the_first_is_kept_and_marked_and_the_other_listed(shared):
    report = ingest(shared, "07,2020-03-01,T,\n07,2020-03-02,12,\n07,2020-03-02,15,\n")
    assert "line 4: 07 2020-03-02 prcp 15: conflict" in report
    assert "12 from line 3 was kept" in last_refusals(shared)[0][1]
    marks = shared.rows("SELECT value, marks FROM observations WHERE station_id = '07' ORDER BY date")
    assert marks == [(0, "trace"), (12, "conflict")]


def test_a_temperature_that_cannot_be_kelvin_is_refused_and_an_odd_value_is_stored(shared):
    assert "Celsius" in ingest(shared, "08,2020-03-01,1,-5\n", "--unit", "K", expect=1)
    assert stored(shared, "08") == {}
    ingest(shared, "08,2020-03-01,-5,156\n")
    assert stored(shared, "08", "tmax") == {"2020-03-01": 156}


def test_impossible_and_future_dates_are_kept_with_their_lines(shared):
    later = dt.date.today() + dt.timedelta(3)
    ingest(shared, f"09,2021-02-29,1,\n09,2021-03-01,2,\n09,{later},3,\n09,1700-01-01,4,\n")
    assert stored(shared, "09") == {"2021-03-01": 2}
    causes = dict(last_refusals(shared))
    assert ("impossible" in causes[2], "future" in causes[4], "before 1750" in causes[5]) == (True,) * 3


def test_a_dry_run_reports_the_same_and_stores_nothing(shared):
    rows = "10,2020-03-01,1,x\n"
    before = shared.one("SELECT count(*) FROM deliveries")
    dry = ingest(shared, rows, "--dry-run", name="dry.csv")
    assert shared.one("SELECT count(*) FROM deliveries") == before
    assert not shared.rows("SELECT FROM stations WHERE station_id = '10'")
    assert dry.splitlines()[:5] == ingest(shared, rows, name="dry.csv").splitlines()[:5]
    assert "0 new, 1 unchanged, 0 corrected" in ingest(shared, rows, "--dry-run", "--force")


@pytest.mark.parametrize("flags", [(), ("--station", "17", "--lat", "-30")])
def test_a_dry_run_of_an_old_file_counts_no_correction(shared, flags):
    old = f"17,2020-03-0{len(flags) + 1},1,\n"
    ingest(shared, old)
    ingest(shared, old.replace(",1,", ",9,"))
    dry = ingest(shared, old, "--dry-run", *flags, name="again.csv")
    assert "already loaded" in dry
    assert "1 corrected" not in dry
    assert (
        dry.partition("\n\n")[0].removesuffix("\nDry run: nothing was stored.\n").splitlines()
        == shared.cli("ingest", shared.file(HEADER + old, "again.csv"), *flags).out.splitlines()
    )


def test_a_file_of_which_nothing_can_be_stored_fails(shared):
    assert "Nothing could be stored" in ingest(shared, "18,2098-01-01,1,\n", "--lat", "-30", expect=1)
    assert not shared.rows("SELECT FROM stations WHERE station_id = '18'")


def test_a_file_is_loaded_whole_or_not_at_all_and_does_not_stop_the_next(shared, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("good.csv", HEADER + "11,2020-03-01,1,\n")
        archive.writestr("ambiguous.csv", HEADER + "11,02/03/2020,1,\n")
    (tmp_path / "b.csv").write_text(HEADER + "12,2020-03-01,1,\n")
    (tmp_path / "notes.txt").write_text("Sent on Monday.")
    result = shared.cli("ingest", tmp_path, expect=1)
    assert "a.zip/ambiguous.csv" in result.err
    assert "Passed over" in result.err
    assert (stored(shared, "11"), stored(shared, "12")) == ({}, {"2020-03-01": 1})
    assert shared.one("SELECT status FROM deliveries WHERE name = 'a.zip'") == "failed"


@pytest.mark.parametrize(
    ("content", "cause"),
    [("Sent on Monday.", "not data"), (HEADER + "13,someday,1,\n", "line 2: no row can be read: impossible")],
)
def test_a_named_file_that_gives_nothing_is_a_failed_delivery(shared, content, cause):
    path = shared.file(content)
    assert cause in shared.cli("ingest", path, expect=1).err
    assert cause in shared.one("SELECT error FROM deliveries WHERE name = %s", [path.name])


def test_a_later_list_adds_to_a_station_and_a_blank_erases_nothing(shared):
    shared.cli("ingest", shared.file("station,name,lat,lon\n14,Alta,-31,-64\n"))
    shared.cli("ingest", shared.file("date,prcp\n2020-03-01,1\n"), "--station", "14", "--elevation", "900")
    assert shared.rows("SELECT name, lat, elevation FROM stations WHERE station_id = '14'") == [
        ("Alta", -31, 900)
    ]


def test_values_spilled_to_disk_load_the_same(shared, monkeypatch):
    monkeypatch.setattr("etl.readers.common.text.source._BLOCK_BYTES", 300)
    for limit, size in (("_IN_MEMORY_BYTES", 1000), ("_RUN_VALUES", 20), ("_GROUP_VALUES", 40)):
        monkeypatch.setattr(f"etl.ingest.spool.{limit}", size)
    rows = [
        f"15{station},2020-01-{day:02},{day}.{station},\n" for day in range(1, 32) for station in (2, 0, 1)
    ]
    assert "93 new, 0 unchanged, 0 corrected, 1 refused" in ingest(
        shared, "".join(rows) + "151,2020-01-01,7,\n"
    )
    assert stored(shared, "151") == {f"2020-01-{day:02}": float(f"{day}.1") for day in range(1, 32)}


def test_stations_in_any_order_keep_their_own_values(shared):
    ingest(shared, "16b,2020-03-01,1,\n")
    assert "2 new, 0 unchanged, 1 corrected" in ingest(
        shared, "16c,2020-03-01,T,\n16b,2020-03-01,2,\n16a,2020-03-02,3,\n"
    )
    query = "SELECT station_id, value, marks FROM observations WHERE station_id ~ '^16' ORDER BY 1"
    assert shared.rows(query) == [("16a", 3, None), ("16b", 2, None), ("16c", 0, "trace")]


def test_limits_fail_the_whole_file(new_site):
    site = new_site("[ingest]\nmax_refused_rows = 1\nmax_file_mb = 0.001")
    repeats = "A,2020-01-01,1,\nA,2020-01-01,2,\nA,2020-01-01,3,\n"
    assert "ingest.max_refused_rows" in ingest(site, repeats, expect=1)
    assert "ingest.max_file_mb" in ingest(site, repeats * 100, expect=1)
    assert stored(site, "A") == {}


def test_marks_reach_the_products(new_site, up_to_windows):
    site = new_site("[quality]\nenabled = false\n[drought]\nscales = [1]")
    rows = ["01,T,", "02,,", "03,,", "04,90,accumulated", "05,1,", "06,500,bad"]
    marked = site.file("station,date,prcp,flag\n" + "".join(f"A,2020-03-{row}\n" for row in rows))
    site.cli("run", marked, SAMPLES / "ghcn.dly")
    assert stored(site, "A")["2020-03-06"] == 500
    assert site.one("SELECT prcp FROM pentads WHERE station_id = 'A' AND period_start = '2020-03-01'") == 91
    assert not site.rows("SELECT FROM daily WHERE (date = '2020-03-06' AND prcp > 0) OR tmin = 15")


def test_an_old_file_with_a_new_position_brings_only_the_position(site):
    old = site.file("date,prcp\n2020-01-01,5\n")
    site.cli("ingest", old, "--station", "A")
    site.cli("ingest", site.file("station_id,date,prcp\nA,2020-01-01,7\n"))
    assert "already loaded" in site.cli("ingest", old, "--station", "A", "--lat", -30, "--lon", -60).out
    assert site.rows("SELECT value, lat FROM observations JOIN stations USING (station_id)") == [(7, -30)]


def test_a_total_whose_length_alone_changes_keeps_its_history(shared):
    for first_day in (1, 2):
        rows = f"19,2020-03-0{first_day},0,\n19,2020-03-05,40,accumulated\n"
        shared.cli("ingest", shared.file("station,date,prcp,flag\n" + rows))
    assert shared.rows("SELECT value, days FROM observation_history WHERE station_id = '19'") == [(40, 4)]
    assert shared.one("SELECT days FROM observations WHERE station_id = '19' AND value = 40") == 3


@pytest.mark.parametrize("value", ["NaN", "Infinity", "-Infinity"])
def test_a_typed_value_must_be_finite(shared, value):
    ingest(shared, "20,2020-03-01,1,20\n")
    with pytest.raises(psycopg.errors.CheckViolation):
        shared.conn.execute(
            "UPDATE observations SET value = %s WHERE station_id = '20' AND variable = 'tmax'", [value]
        )


def test_an_id_that_no_station_list_has_is_named(site):
    assert "new station" not in ingest(site, "87585,2020-03-01,1,20\n")
    site.cli("ingest", site.file("station_id,name,lat,lon\n87585,Centro,-34.6,-58.5\n"))
    rows = "87585,2020-03-02,1,20\n87858,2020-03-03,1,20\n"
    assert "1 new station, in no station list so far: 87858\n" in ingest(site, rows)


def test_a_new_format_takes_one_declaration(shared, monkeypatch):
    def detect(source):
        return source.head[:1] == ["TOY GAUGE"]

    def read(source):
        rain = ValueColumn(2, quantity("prcp", "0.1mm"))
        return read_layout(Layout(table_of(source), 1, 3, station=0, dates=DateColumns(1), values=[rain]))

    monkeypatch.setattr(formats, "FORMATS", (formats.Format("Toy", detect, read), *formats.FORMATS))
    shared.cli("ingest", shared.file("TOY GAUGE\n21;2020-03-01;125\n21;2020-03-02;0\n", "toy.txt"))
    assert stored(shared, "21") == {"2020-03-01": 12.5, "2020-03-02": 0}
    assert shared.one("SELECT format FROM deliveries WHERE name = 'toy.txt'") == "Toy"


def test_a_file_too_large_for_the_database_is_set_aside_and_the_next_one_loads(new_site):
    site = new_site("[sources]\nsettle_seconds = 0")
    name = "".join(random.Random(0).choices(string.ascii_letters, k=4000))
    inbox = site.home / "inbox"
    inbox.mkdir(exist_ok=True)
    (inbox / "areas.geojson").write_text(AREAS.replace("Cape", name))
    (inbox / "rain.csv").write_text(HEADER + "A,2020-03-01,1,\n")
    assert "areas.geojson: it exceeds a limit of the database" in site.run(expect=1).err
    assert (site.home / "rejected" / "areas.geojson").exists()
    assert site.rows("SELECT prcp FROM daily") == [(1,)]


@pytest.mark.parametrize(
    ("sqlstate", "blamed"),
    [(state, True) for state in ("22003", "23514", "27000", "53400", "54000", "54001", "P0001")]
    + [(state, False) for state in ("25006", "40P01", "42501", "53100", "55P03", "57014", "58030", "XX001")],
)
def test_a_file_is_blamed_only_for_errors_that_its_content_causes(shared, sqlstate, blamed):
    shared.conn.execute(
        f"""CREATE FUNCTION store.fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE SQLSTATE ''{sqlstate}''; END';
            CREATE TRIGGER fail BEFORE INSERT ON store.station EXECUTE FUNCTION store.fail()"""
    )
    try:
        ingest(shared, f"{sqlstate},2020-03-01,1,\n", name=f"{sqlstate}.csv", expect=1)
    finally:
        shared.conn.execute("DROP FUNCTION store.fail CASCADE")
    logged = shared.rows("SELECT status FROM deliveries WHERE name = %s", [f"{sqlstate}.csv"])
    assert logged == ([("failed",)] if blamed else [])


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("block", [30, 100_000])
def test_a_total_covers_the_blank_days_before_it_wherever_a_block_ends(shared, monkeypatch, block, step):
    monkeypatch.setattr("etl.readers.common.text.source._BLOCK_BYTES", block)
    station, total = f"total{block}by{step}", "30,acumulado"
    cells = {"03-09": total, "03-10": "1,", "03-11": ",", "03-12": ",", "03-13": total, "05-01": total}
    rows = [f"{station},2020-{day},{text}\n" for day, text in cells.items()][::step]
    shared.cli("ingest", shared.file("station_id,date,prcp,prcp_flag\n" + "".join(rows)))
    days = shared.rows("SELECT days FROM observations WHERE station_id = %s ORDER BY date", [station])
    assert days == [(1,), (None,), (3,), (1,)]


def test_an_ana_total_covers_the_blank_days_before_it(shared):
    shared.cli("ingest", SAMPLES / "ana.csv")
    totals = "SELECT date::text, days FROM observations WHERE station_id = '01230123' AND days > 0"
    assert shared.rows(totals) == [("2020-03-15", 2)]
