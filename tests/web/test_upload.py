"""Uploads and the page of deliveries, over HTTP. Tasks are done at once, in this process: see the browser's journey."""

import html
import re
import threading
from contextlib import contextmanager
from unittest import mock

import pytest

from etl.language import Language
from etl.web.uploads.flags import with_fields
from etl.web.uploads.storage import file_name, pattern_for
from etl.web.uploads.tasks import Order, Progress, Task, Tasks
from jobs.pipeline import Run
from jobs.serve import web_application
from jobs.serve.desk import Desk
from jobs.serve.orders import carry_out
from tests.local_service import client_of
from tests.logins import add_user, log_in
from tests.servers import until
from tests.web.conftest import SCRIPT

SETTINGS = "[serve]\nlogin = true\nmax_upload_mb = 0.05\n[ingest]\ncheck_whole = false\n[sources]\nsettle_seconds = 0\n"
FARM = "Cuando,Tubo,Calor\n01/03/2020,0,77\n02/03/2020,1.5,86\n03/03/2020,0,95\n04/03/2020,2,68\n"


class Operator:
    """Follows each form to the page of its task."""

    def __init__(self, site, app, client):
        self.site, self.app, self.client = site, app, client

    def post(self, address, **request):
        answer = self.client.post(address, headers={"Accept": "text/html"}, follow_redirects=True, **request)
        self.id, self.status, self.source = answer.url.params.get("id"), answer.status_code, answer.text
        self.text = " ".join(html.unescape(re.sub("<[^>]*>", " ", answer.text)).split())
        return self.text

    def upload(self, name, content):
        return self.post("/upload", files={"file": (name, content)})

    def answer(self, then="read", **fields):
        fields = {
            name.replace("role_", "role-").replace("unit_", "unit-"): text for name, text in fields.items()
        }
        return self.post(f"/answers?id={self.id}", data={"then": then, **fields})

    def guessed(self):
        return re.findall(r'name="([\w-]+)" class="guessed"', self.source)

    def grid(self):
        return re.findall(r'<option value="([^"]*)" selected', self.source.partition('class="grid"')[2])


@contextmanager
def operating(site):
    def at_once(task):
        carry_out(site.settings, task.order, lambda news: setattr(task, "progress", news), threading.Event())

    add_user(site, "olga", "operator")
    app = web_application(site.conninfo, site.settings)
    app.state.tasks = Tasks(at_once)
    with client_of(app) as client, mock.patch.object(Run, "update"):  # no product is looked at here
        yield Operator(site, app, log_in(client, "olga"))


@pytest.fixture
def olga(new_site):
    with operating(new_site(SETTINGS)) as operator:
        yield operator


def test_a_preview_names_its_fields_and_no_flags(olga):
    text = olga.upload("finca.csv", FARM)
    assert "may come first; give “Order of the dates” " in text
    assert "give “Station id”" in text
    assert not re.search(r"--[a-z]", text)


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("--station gives another id", "“Station id” gives another id"),
        ("give --step 1d if they are days", "give “Each row covers” = “A day” if they are days"),
        ("give --missing 777.", "give “Codes for no value” 777."),
        ("--lat, --lon and --elevation need", "“Latitude”, “Longitude” and “Elevation (m)” need"),
        ("give --column 'mi mes=date'", "give “Role of mi mes” = “Date”"),
        ("--column HEADER=station, or", "“Role” = “Station id”, or"),
        ("as --day-ends 'prcp=07 start'", "as “The day of rain runs” = “From 07:00 of its date”"),
        ("as --day-ends clock=UTC-3", "as “On the clock” = “UTC-3”"),
        ("give --column PROPERTY=name", None),
        ("a--unit.csv: use `pentada held accept 3 --force`", None),
    ],
)
def test_a_flag_and_its_value_become_a_field_and_its_choice(said, shown):
    assert with_fields(said, Language.EN) == (shown or said)


@pytest.mark.parametrize("language", [Language.ES, Language.PT])
def test_a_translated_flag_loses_the_word_that_stands_for_its_answer(language):
    said = language.say("the file does not say which station it is from; give --station ID")
    assert with_fields(said, language).endswith(f" “{language.say('Station id')}”")


def test_guesses_are_corrected_loaded_and_kept_for_the_next_file(olga):
    site = olga.site
    assert "the dates are ambiguous" in olga.upload("finca_2020-03.csv", FARM)
    assert (olga.guessed(), olga.grid()) == (
        ["station", "date_order", "role-1"],
        ["date", "prcp", "ignore", "mm"],
    )
    assert 'name="station" class="guessed" value="finca"' in olga.source  # April's file is of the same one
    assert "Latitude: '95' is out of range" in olga.answer(lat="95", station="F1")
    assert olga.status == 400
    assert 'value="F1"' in olga.source

    # An answer that has not been shown is not loaded.
    olga.answer("load", station="F1", lat="31°30'S", lon="-64,25", role_2="tmax", unit_1="in")
    olga.answer(unit_2="degF")
    assert (olga.guessed(), olga.grid()) == ([], ["date", "prcp", "tmax", "in", "degF"])
    assert site.rows("TABLE deliveries") == site.rows("TABLE stations") == []

    assert 'value="finca_*.csv"' in olga.source
    assert "The answers are kept" in olga.answer("load", keep="on", pattern="finca_*.csv")
    olga.answer("load")  # the form is sent twice
    assert site.rows("SELECT station_id, lat, lon FROM stations") == [("F1", -31.5, -64.25)]
    assert site.rows("SELECT name, delivered_by, new FROM deliveries") == [("finca_2020-03.csv", "olga", 8)]
    assert [path.read_text() for path in site.home.glob("archive/*/*/finca_2020-03.csv")] == [FARM]

    assert "The answers kept for files named finca_*.csv" in olga.upload(
        "finca_2020-04.csv", FARM.replace("/03/", "/04/")
    )
    assert olga.guessed() == []
    olga.answer("load")
    values = (
        "SELECT date::text, variable, value FROM observations WHERE extract(day FROM date) = 2 ORDER BY 1, 2"
    )
    assert site.rows(values) == [
        (day, *value) for day in ("2020-03-02", "2020-04-02") for value in (("prcp", 38.1), ("tmax", 30))
    ]
    assert "already loaded as finca_2020-04.csv" in olga.upload(
        "finca_2020-04.csv", FARM.replace("/03/", "/04/")
    )
    assert 'value="load"' not in olga.source
    assert "Unchanged 8" in olga.answer(force="on")


def test_a_column_s_unit_beats_its_header_and_leaves_the_others(olga):
    olga.upload("a.csv", "station,date,tmax (F),tmin (F)\nA,2020-01-01,30,50\n")
    olga.answer(unit_2="degC")
    olga.answer("load")
    assert olga.site.rows("SELECT variable, value FROM observations ORDER BY 1") == [
        ("tmax", 30),
        ("tmin", 10),
    ]


def test_an_empty_page_that_names_a_command_offers_the_upload(olga):
    for address in ("/", "/areas?lang=pt", "/hurricanes?lang=es"):
        assert 'class="button primary" href="upload' in olga.client.get(address).text, address


def test_a_doubt_stands_beside_the_field_that_answers_it(olga):
    days = "".join(
        f"A,2020-{month:02}-{day:02},{day % 3 * 2.5 if day % 3 == 1 else '-'}\n"
        for month in range(1, 13)
        for day in range(1, 29)
    )
    answers = olga.upload("a.csv", "station,date,prcp\n" + days).partition("More answers")[0]
    assert "hardly ever 0" in answers
    assert "hardly ever 0" not in olga.answer(zero="-")


def test_the_end_of_the_day_is_asked_of_hourly_readings(olga):
    hours = (f"H,2024-03-{day:02} {hour:02}:00,20,1\n" for day in (1, 2, 3) for hour in range(24))
    assert "make no days" in olga.upload("h.csv", "station,date,temperature,rain\n" + "".join(hours))
    assert olga.source.count('class="chart"') == 2
    assert "make no days" not in olga.answer(rain_day="07 start", clock="UTC-3")
    assert '<option value="07 start" selected' in olga.source
    olga.answer("load")
    assert olga.site.rows("SELECT rule FROM store.day_rule") == [
        (["24 UTC-3", "prcp=07 UTC-3 start", "clock=UTC-3"],)
    ]


def test_a_monthly_table_with_a_station_a_column_gets_typed_positions(olga):
    table = "Año;Mes;La Paz;El Alto\n" + "".join(
        f"2020;{month};{month},5;{2 * month}\n" for month in range(1, 13)
    )
    olga.upload("meses.csv", table)
    assert olga.guessed() == ["variable", "step"]
    assert "Stations with no position: 2" in olga.answer("load")
    totals = "SELECT station_id, series, sum(value) FROM delivered_series GROUP BY 1, 2 ORDER BY 1"
    assert olga.site.rows(totals) == [("El Alto", "prcp", 156), ("La Paz", "prcp", 84)]
    typed = {"station_id": ["El Alto", "La Paz"], "name": ["", 'La "Paz"; centro'], "lat": ["", "-16,5"]}
    olga.post("/positions", data=typed | {"lon": ["", "68°09'W"], "elevation": ["", "3640"]})
    assert "Stations with no position: 1" in olga.answer("load")
    assert olga.site.rows("SELECT name, lat, lon, elevation FROM stations WHERE lat < 0") == [
        ('La "Paz"; centro', -16.5, -68.15, 3640)
    ]


def test_held_deliveries_are_accepted_or_dropped_and_others_undone(olga):
    site = olga.site
    for station in "AB":
        (site.home / "inbox").mkdir(exist_ok=True)
        (site.home / "inbox" / f"{station}.csv").write_text(f"station,date,prcp\n{station},2020-01-01,12")
    olga.upload("c.csv", "station,date,prcp\nC,2020-01-01,1\nC,2020-01-02,x\n")
    olga.answer("load")  # its run meets the inbox
    first, second = (
        number for (number,) in site.rows("SELECT delivery FROM deliveries WHERE status = 'held' ORDER BY 1")
    )
    assert "Su última línea no tiene fin de línea" in olga.client.get("/deliveries?lang=es").text
    assert "Loaded as delivery" in olga.post("/deliveries", data={"action": "accept", "delivery": first})
    assert "was dropped" in olga.post("/deliveries", data={"action": "drop", "delivery": second})
    assert "no está retenida" in olga.post("/deliveries?lang=es", data={"action": "drop", "delivery": second})

    loaded = site.one("SELECT delivery FROM deliveries WHERE name = 'c.csv'")
    assert "no es un número" in olga.client.get(f"/delivery?number={loaded}&lang=es").text
    assert "Values removed 1" in olga.post("/deliveries", data={"action": "undo", "delivery": loaded})
    assert site.one("SELECT count(*) FROM observations") == 2
    assert "was taken back" in olga.post(f"/undo?id={olga.id}")
    assert site.rows("SELECT station_id, value FROM observations") == [("A", 12)]
    assert site.rows("SELECT status FROM deliveries WHERE delivered_by = 'olga' ORDER BY delivery") == [
        ("loaded",),
        ("loaded",),
        ("undo",),
    ]
    assert site.one("SELECT remarks FROM deliveries WHERE delivery = %s", [second]) == "dropped by olga"
    assert site.rows("SELECT DISTINCT status FROM runs") == [("ok",)]

    add_user(site, "vera", "viewer")
    olga.client.cookies.clear()
    assert 'name="action"' not in log_in(olga.client, "vera").get("/deliveries").text


def test_names_and_cells_stay_text_and_no_upload_is_served(olga):
    name = "../<img src=x onerror=alert(1)>{0}.csv"
    olga.upload(
        name, f"station,date,prcp,{SCRIPT}\n{SCRIPT},2020-01-01,1,{{x}}\n{SCRIPT},2020-01-02,{SCRIPT},\n"
    )
    [kept] = olga.site.home.glob("uploads/*/*")
    assert kept.name == name[3:]
    pages = [olga.source, olga.client.get("/upload").text]
    assert olga.client.get(f"/uploads/{kept.parent.name}/{kept.name}").status_code == 404
    olga.answer("load")
    number = olga.site.one("SELECT delivery FROM deliveries")
    pages += [
        olga.source,
        *(olga.client.get(at).text for at in ("/deliveries", f"/delivery?number={number}")),
    ]
    for page in pages:
        assert "&lt;img src=x" in page
        assert "<img src=x" not in page
        assert SCRIPT not in page

    for content in (b"", b"\x89PNG\r\n" + bytes(200), f"<html>{SCRIPT}</html>\n"):
        assert "cannot be loaded" in olga.upload("page.html", content)
        assert str(olga.site.home) not in olga.text
        assert SCRIPT not in olga.source


def test_limits(olga):
    for size in (50_001, 70_000):
        assert "over the limit of 0.05 MB" in olga.upload("big.csv", b"1" * size)
        assert olga.status == 413
    assert olga.client.post("/upload", content=iter([b"no length"])).status_code == 411
    assert olga.client.get("/progress?id=unknown").status_code == 404
    for number in range(22):
        olga.upload(f"{number}.txt", b"")
    assert len(list(olga.site.home.glob("uploads/*"))) == 20

    olga.app.state.tasks = Tasks(
        lambda task: setattr(task, "progress", Progress(["daily"], 2, 5))
    )  # none ends
    for _ in range(10):
        assert "2 of 5" in olga.upload("waits.txt", b"")
        assert '<progress max="5" value="2"' in olga.source
    assert "Too much work is waiting" in olga.upload("more.txt", b"")


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("C:\\fakepath\\Año 1.xlsx", "Año 1.xlsx"),
        ("..", "file"),
        ("a\0\n.csv", "a.csv"),
        ("ñ" * 300 + ".csv", "ñ" * 98 + ".csv"),
    ],
)
def test_a_name_is_one_part_of_a_path(sent, kept):
    assert file_name(sent) == kept


def test_the_next_files_may_differ_in_their_date_but_not_in_their_station():
    assert pattern_for("est_87585_20240301.csv") == "est_87585_*.csv"
    assert pattern_for("lluvia [1] 2024.xlsx") == "lluvia [[]1] *.xlsx"


def test_a_task_whose_process_is_ended_says_so(site):
    desk, task = Desk(site.settings), Task("1", Order("undo", "olga", delivery=1))
    desk.start(task)
    desk.close()
    until(lambda: task.progress.ended)
    [error] = task.progress.errors
    assert Language.ES.said(error).startswith("El proceso que hacía este trabajo fue terminado")
