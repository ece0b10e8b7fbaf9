"""`pentada collect`, the inbox and the webhook, against local servers."""

import gzip
import json
from unittest.mock import Mock

import pytest

from jobs.pipeline import Run
from tests.records import QUICK

STATION = "XX000000001"
LISTED = f"{STATION} -34.5800  -58.4800   25.0    MADE UP HILL                           00001\n"
VALUES = "SELECT station_id, date::text, variable, value FROM observations ORDER BY 1, 2, 3"


@pytest.fixture
def configure(site, service):
    """Every source points at the local server, so that no test can reach a real one."""

    def configure(more="", ghcn="", crcsas=""):
        site.configure(
            f"{QUICK}[sources]\nattempts = 2\nretry_seconds = 0\nsettle_seconds = 0\n"
            f'[sources.ghcn]\nurl = "{service.url}"\n{ghcn}\n'
            f'[sources.crcsas]\nurl = "{service.url}"\n{crcsas}\n{more}'
        )

    configure()
    return configure


def publish_ghcn(service, tenths):
    service.files["/ghcnd-stations.txt"] = LISTED.encode()
    record = f"{STATION},20200101,PRCP,{tenths},,,S,\n{STATION},20200101,TMAX,305,,,S,\n"
    service.files[f"/by_station/{STATION}.csv.gz"] = gzip.compress(record.encode(), mtime=0)


def http_source(service, name):
    return f'[[sources.http]]\nname = "{name}"\nurl = "{service.url}/{name}.csv?token=hunter2"\n'


def test_ghcn_station_goes_from_its_id_to_the_products(site, service, configure):
    publish_ghcn(service, 125)
    site.cli("collect", "--ghcn", STATION.lower())
    assert site.rows("SELECT name, lat FROM stations") == [("MADE UP HILL", -34.58)]
    assert site.rows("SELECT prcp, tmax FROM daily") == [(12.5, 30.5)]
    site.cli("collect", "--ghcn", STATION)
    assert site.last_run() == {"collect": {"unchanged": 2}}
    assert "If-None-Match" in service.requests[-1].headers
    for tenths in (140, 125):  # a correction, which the source then takes back
        publish_ghcn(service, tenths)
        site.cli("collect", "--ghcn", STATION)
        assert site.one("SELECT prcp FROM daily") == tenths / 10


def test_download_that_was_not_loaded_is_asked_for_again(site, service, configure, monkeypatch):
    publish_ghcn(service, 125)
    with monkeypatch.context() as patch:
        patch.setattr(Run, "ingest", Mock(side_effect=OSError("disk full")))
        site.cli("collect", "--ghcn", STATION, expect=1)
    site.cli("collect", "--ghcn", STATION)
    assert site.one("SELECT prcp FROM daily") == 12.5


def test_crcsas_values_arrive_with_their_states(site, service, configure, monkeypatch):
    monkeypatch.setenv("PENTADA_CRCSAS_USER", "ana")
    monkeypatch.setenv("PENTADA_CRCSAS_PASSWORD", "hunter2")
    station = {"omm_id": 10001, "nombre": "Añelo", "latitud": -38.3, "longitud": -68.8, "nivel_adm1": "Sur"}
    rows = [
        {"omm_id": 10001, "fecha": f"2020-01-0{day}", "variable_id": "prcp", "valor": value, "estado": state}
        for day, value, state in [(1, 4.5, "A"), (2, 99, "E"), (3, None, "E"), (4, 0, "N/A")]
    ]
    service.content = lambda path: json.dumps(
        [station] if "estaciones" in path else rows * ("/2020-01-01T" in path)
    ).encode()
    configure(crcsas='countries = ["AR"]\nsince = 2020-01-01')
    site.cli("collect")
    assert site.rows("SELECT name, region, lon FROM stations") == [("Añelo", "Sur", -68.8)]
    assert site.rows("SELECT prcp FROM daily ORDER BY date") == [(4.5,), (None,), (None,), (0,)]


def test_failing_source_stops_no_other_and_stays_a_problem_until_it_works(site, service, configure):
    service.files["/good.csv?token=hunter2"] = b"station_id,date,prcp\nA,2020-01-01,3\n"
    service.files["/page.csv?token=hunter2"] = b"<html>Please log in</html>"
    service.files["/hook/hunter2"] = b"ok"
    sources = "".join(http_source(service, name) for name in ("gone", "page", "good"))
    configure(f'{sources}[alerts]\nwebhook = "{service.url}/hook/hunter2"')
    result = site.cli("collect", expect=1)
    assert site.rows(VALUES) == [("A", "2020-01-01", "prcp", 3)]
    message = json.loads(service.requests[-1].body)
    assert "gone.csv: HTTP 404" in message["text"]
    assert len(message["problems"]) == 2
    assert "page.csv: the reply is a web page" in message["problems"][1]
    assert not (site.home / "downloads/page").exists()
    site.cli("run")
    status = site.cli("status", expect=1)
    assert "collection has failed for gone, page" in status.out
    stored = site.rows("TABLE store.source_file") + site.rows("TABLE runs")
    assert "hunter2" not in f"{result}{status}{message}{stored}"
    for name in ("gone", "page"):
        service.files[f"/{name}.csv?token=hunter2"] = b"station_id,date,prcp\nA,2020-01-02,4\n"
    site.cli("collect")
    site.cli("status")
    assert not service.requests[-1].body


def test_service_that_is_down_is_not_asked_for_every_station(site, service, configure):
    configure(ghcn=f"stations = {[f'XX00000000{digit}' for digit in range(9)]}")
    service.faults += [503] * 100
    assert "7 more files left" in site.cli("collect", expect=1).err
    assert len(service.requests) == 6


@pytest.mark.parametrize("arguments", [[], ["--ghcn", "../etc"], ["--crcsas", "Salta"]])
def test_wrong_usage_asks_nobody(site, service, configure, arguments):
    site.cli("collect", *arguments, expect=2)
    assert service.requests == []


def test_run_archives_sets_aside_and_leaves_files_of_the_inbox(site, service, configure):
    configure(f'[alerts]\nwebhook = "{service.url}/gone/hunter2"')
    inbox = site.home / "inbox"
    inbox.mkdir()
    (inbox / "good.csv").write_text("station_id,date,prcp\nA,2020-01-01,3\n")
    (inbox / "bad.csv").write_text("station_id,date,prcp\nA,2020-02-31,3\n")
    (inbox / "later.csv.part").write_text("station_id,date,prcp\nB,2020-01-01,1")
    result = site.cli("run", expect=1)
    assert site.rows(VALUES) == [("A", "2020-01-01", "prcp", 3)]
    assert [path.name for path in inbox.iterdir()] == ["later.csv.part"]
    assert [path.name for path in site.home.glob("archive/*/*")] == ["good.csv"]
    assert "line 2" in (site.home / "rejected" / "bad.csv.cause.txt").read_text()
    assert "The webhook was not told" in result.err
    assert "hunter2" not in result.err


def test_file_that_cannot_be_archived_does_not_stop_the_products(site, configure):
    (site.home / "inbox").mkdir()
    (site.home / "inbox" / "good.csv").write_text("station_id,date,prcp\nA,2020-01-01,3\n")
    (site.home / "archive").touch()
    assert "cannot be moved" in site.cli("run", expect=1).err
    assert site.one("SELECT prcp FROM daily") == 3


@pytest.mark.parametrize(
    "password", ["hunter2", "x@hunter2", "hunter2/x", "hunter2%", "hunter2 x", "hunter2?a=b"]
)
def test_database_password_reaches_neither_terminal_nor_webhook(site, service, configure, password):
    configure(f'[alerts]\nwebhook = "{service.url}/hook"')
    service.files["/hook"] = b"ok"
    # The host is a folder with no socket in it, so nothing is contacted however the URL is split.
    site.env["PENTADA_DATABASE_URL"] = f"postgresql://ana:{password}@/pentada?host={site.home}"
    result = site.cli("run", expect=None)
    assert result.code in (1, 2)
    assert "hunter2" not in f"{result}{service.requests[-1].body}"
