"""The review queue, the health and the reconstruction's reasons: commands and pages agree, in both languages."""

import html
import io
import json
from datetime import date, timedelta

import pandas as pd
import pytest

from etl.language import Language
from etl.products.service.health import read_health, waiting_warning
from etl.stages.notes import note_on_the_rest
from etl.store.database import connect
from etl.store.messages import translate_messages
from jobs.serve import web_application
from tests.local_service import client_of
from tests.records import network, steady

pytestmark = pytest.mark.usefixtures("up_to_windows")

ENGLISH = "99.5 is outside the possible range of -89.4 to 57.7 degC"
SPANISH = "99,5 está fuera del rango posible, de -89,4 a 57,7 °C"


@pytest.fixture(scope="module")
def flagged(module_site):
    site = module_site("[reconstruction]\nenabled = true\n")
    stations, days = network(4, 1994, 1996)
    days.loc[[200, 300], "tmax"] = 99.5, 88
    site.run(stations, days, steady("1996-12-29", "1996-12-31", "NEW", prcp=[5, None, 0.5]))
    site.cli("review", "discard", "SYN001", "1994-10-28", "tmax", "--reviewer", "Ana", "--reason", "register")
    site.run()
    return site


@pytest.fixture(scope="module")
def web(flagged):
    with client_of(web_application(flagged.conninfo, flagged.settings)) as client:
        yield client


def in_spanish(site, query):
    with connect(site.conninfo) as conn:
        translate_messages(conn, Language.ES)
        return {text for (text,) in conn.execute(query)}


def test_command_and_page_give_one_queue(flagged, web):
    command = flagged.cli("review", "--station", "SYN001").table
    page = pd.read_csv(io.StringIO(web.get("/review.csv?lang=es&only_station=SYN001").text))
    assert page["days"].sum() == len(command)
    assert set(page["evidence"]) == set(command["evidence"]) >= {ENGLISH}
    assert page.loc[0, ["station_id", "date"]].tolist() == command.loc[0, ["station_id", "date"]].tolist()


def test_the_spanish_queue_has_spanish_evidence(flagged, web, tmp_path):
    page = html.unescape(web.get("/review?lang=es").text)
    assert SPANISH in page
    assert [text for text in flagged.cli("review").table["evidence"] if text in page] == []
    flagged.cli("review", "--language", "es", "-o", tmp_path / "queue.xlsx")
    assert SPANISH in set(pd.read_excel(tmp_path / "queue.xlsx", engine="openpyxl")["evidence"])


def test_a_discarded_value_keeps_its_coded_evidence(flagged):
    query = "SELECT detail FROM climate.quality_flags WHERE review = 'discarded'"
    assert in_spanish(flagged, query) == {SPANISH.replace("99,5", "88")}
    flagged.cli("verify")


def test_the_reason_for_an_unfilled_day_is_translated(flagged):
    query = (
        "SELECT DISTINCT reason FROM climate.reconstruction WHERE station_id = 'NEW' AND date = '1996-12-30'"
    )
    assert flagged.one(query) == "no coordinates"
    assert in_spanish(flagged, query) == {"sin coordenadas"}


def test_the_skill_page_shows_the_stored_scores(flagged, web):
    page = pd.read_csv(io.StringIO(web.get("/reconstruction.csv").text))
    stored = flagged.rows(
        "SELECT kge FROM reconstruction_skill WHERE variable = 'prcp' AND n > 0 ORDER BY kge"
    )
    assert page["kge"].dropna().tolist() == [kge for (kge,) in stored] != []


def test_the_service_judges_by_the_settings_now_in_the_file(new_site):
    site, day = new_site("[health]\nmax_data_age_days = 30\n"), date.today() - timedelta(20)
    at_start = site.settings
    site.run(f"station_id,date,prcp\nA,{day},3\n")
    with client_of(web_application(site.conninfo, at_start)) as web:
        assert web.get("/health").json()["problems"] == []
        site.configure("[health]\nmax_data_age_days = 10\n")
        problems = json.loads(site.cli("status", "--json", expect=1).out)["problems"]
        assert web.get("/health").json()["problems"] == problems == [f"no station has reported since {day}"]
        assert "pentada_healthy 0" in web.get("/metrics").text
        page = web.get("/runs?lang=es").text
        assert f"ninguna estación reporta desde el {day}" in page
        assert problems[0] not in page
    health = read_health(site.conn, at_start)
    assert (health.data_is_old, health.run_needs_attention) == (True, False)
    site.run("nonsense", expect=1)
    assert read_health(site.conn, at_start).run_needs_attention
    assert waiting_warning(site.conn, "record") is None
    site.cli("ingest", site.file(f"station_id,date,prcp\nA,{day},4\n"))
    assert "waiting" in waiting_warning(site.conn, "record")


def test_only_cases_beyond_the_first_five_are_counted():
    assert note_on_the_rest(5, "the view fits") == []
    assert note_on_the_rest(33, "the view fits") == [
        "28 more cases of this kind can be found in the view fits."
    ]
