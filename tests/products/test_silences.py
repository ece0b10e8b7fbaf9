"""What is missing is said, so that silence is not taken for good news."""

import pytest

from tests.records import QUICK, network, steady


@pytest.fixture(scope="module")
def first_run(module_site):
    """SYN002 has no coordinates, ends a year early, and has impossible humidity."""
    site = module_site(QUICK)
    stations, daily = network(2, 1991, 2011)
    early = daily["station_id"] == "SYN002"
    daily = daily.assign(hr=(daily["prcp"] + 200).where(early & (daily["date"] < "1991-06-01")))
    files = site.file(stations[:1]), site.file(daily[~early | (daily["date"] < "2011-01-01")])
    return site, site.cli("run", *files)


def test_a_run_says_once_what_is_lost(first_run):
    site, first = first_run
    said = " ".join(first.err.split())
    assert "no SPEI, at 1 station: SYN002" in said
    assert "Station SYN002: 151 of 151 values of hr were rejected" in said
    night = site.cli("run", site.file(steady("2011-01-01", "2011-01-01", "SYN002", prcp=0.0, hr=200.0)))
    assert "SPEI" not in night.err
    assert "were rejected" not in night.err


@pytest.mark.parametrize("command", ["conditions", "conditions --only drought", "events --threshold -9"])
def test_stations_without_a_value_are_counted(first_run, command):
    said = " ".join(first_run[0].cli("drought", *command.split()).err.split())
    assert "of 1 station assessed; 1 has no value on 2011-12-31" in said
