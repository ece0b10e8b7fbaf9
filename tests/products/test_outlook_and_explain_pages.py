"""The pages of the outlook and of an explanation say what the commands say, in either language."""

import html
import io
import re

import pandas as pd
import pytest

from etl.language import Language
from etl.science.drought.indices import INDICES
from etl.store.database import connect
from etl.store.messages import translate_messages
from tests.records import QUICK, network, steady
from tests.web.conftest import serving

COMPUTED = [name for name, index in INDICES.items() if not index.optional]

OUTLOOK_PAGES = ["rain-needed", "scenario", "terciles", "forecast"]


@pytest.fixture(scope="module")
def site(module_site):
    """SYN002 lacks ten days near its end. SHORT has two years and no coordinates, and NEW three days."""
    site = module_site(QUICK.replace("[1, 3]", "[3]"))
    stations, daily = network(2)
    daily = daily.query("not (station_id == 'SYN002' and '2012-12-01' <= date <= '2012-12-10')")
    short = daily.query("station_id == 'SYN001' and date >= '2011'").assign(station_id="SHORT")
    daily.loc[(daily["station_id"] == "SYN001") & (daily["date"] == "2012-11-15"), "prcp"] = -5
    site.run(stations, daily, short, steady("2012-12-29", "2012-12-31", "NEW", prcp=[5, 0, 1]))
    return site


@pytest.fixture(scope="module")
def client(site):
    with serving(site) as client:
        yield client


def page(client, address):
    return html.unescape(client.get(address).raise_for_status().text)


def why_empty(client, address):
    [reason] = re.findall(r'class="empty"[^>]*>([^<]*)', page(client, address))
    return reason


@pytest.mark.parametrize(
    ("command", "address"),
    [
        ("outlook SYN001", "rain-needed.csv?"),
        ("outlook SYN001 --lead 2 --target 1", "rain-needed.csv?lead=2&target=1"),
        ("outlook SYN002", "rain-needed.csv?station=SYN002&lang=es"),
        ("scenario SYN001 40", "scenario.csv?rain=40"),
        ("terciles SYN001", "terciles.csv?"),
        ("curves SYN001 --below 0.5 --above 0.2", "forecast.csv?below=50&above=20"),
    ],
)
def test_command_and_page_give_the_same_outlook(site, client, command, address):
    printed = site.cli("drought", *command.split()).table
    station = "" if "station" in address else "&station=SYN001"
    shown = pd.read_csv(io.StringIO(page(client, f"/{address}{station}")))
    assert len(printed) > 0
    pd.testing.assert_frame_equal(shown[printed.columns], printed, check_dtype=False)


@pytest.mark.parametrize("index", COMPUTED)
def test_command_and_page_give_the_same_fit_and_arithmetic(site, client, index):
    printed = site.cli("explain", "SYN001", index).out
    lines = printed[printed.index("Fit:") :].partition("Uncertainty")[0].split("\n")
    shown = page(client, f"/explain?station=SYN001&index={index}")
    assert len(lines) > 6
    assert [line for line in lines if line.strip() not in shown] == []


@pytest.mark.parametrize(
    ("command", "address", "reason"),
    [
        ("explain SYN001 spi 3 2020-01-01", "explain?station=SYN001&date=2020-01-01", "whole windows"),
        ("explain NEW", "explain?station=NEW", "shorter than the window"),
        ("drought bands NEW", "scenario?station=NEW", "shorter than the window"),
        ("drought terciles SYN002", "terciles?station=SYN002", "missing in the months observed"),
        ("drought curves SHORT", "forecast?station=SHORT", "too few years"),
    ],
)
def test_an_empty_page_gives_the_error_of_the_command(site, client, command, address, reason):
    assert reason in why_empty(client, f"/{address}")
    assert why_empty(client, f"/{address}") in site.cli(*command.split(), expect=1).err
    assert not re.search(r"\b(the|is|too)\b", why_empty(client, f"/{address}&lang=es"))


@pytest.mark.parametrize("query", [*(f"SYN001&index={index}" for index in COMPUTED), "SYN002", "SHORT"])
def test_a_spanish_explanation_has_no_english(client, query):
    cells = re.findall(r">([^<]+)</(?:td|th|h2|p)>", page(client, f"/explain?lang=es&station={query}"))
    shown = " ".join(cells)
    assert "Ajuste" in shown
    assert re.findall(r"\b(?:the|of|too|years|rain|shape|scale|mean|ok|withheld|rejected)\b", shown) == []


def test_the_reasons_of_a_window_are_english_unless_translated(site):
    query = "SELECT reason FROM windows WHERE station_id = %s AND period_end = '2012-12-31'"
    assert site.one(query, ["SYN002"]) == "the missing days hold too much of the window's normal rain"
    with connect(site.conninfo) as conn:
        translate_messages(conn, Language.ES)
        [(reason,)] = conn.execute(query.replace("windows", "climate.windows"), ["SHORT"])
    assert reason == "la evapotranspiración requiere la latitud de la estación"


def test_what_waits_for_a_run_is_not_blamed_on_the_record(new_site):
    site = new_site(QUICK.replace("[1, 3]", "[3]"))
    site.run(*network(1))
    site.conn.execute("DELETE FROM store.fit")
    with serving(site) as client:
        for slug in ["explain", *OUTLOOK_PAGES]:
            assert "waiting to be computed again" in why_empty(client, f"/{slug}"), slug
            assert "espera un nuevo cálculo" in why_empty(client, f"/{slug}?lang=es"), slug
    assert "waiting to be computed again" in site.cli("drought", "bands", "SYN001", expect=1).err
