"""Fills a small installation with generated data, so that every table and view has rows."""

from tests.hazard_records import AREAS, TRACKS, wet_steps
from tests.local_service import local_service
from tests.records import network, one_value, steady

SETTINGS = """workers = 1

[drought]
reference_periods = ["2001-2011"]
scales = [3, 12]

[quality]
baseline = "2001-2011"

[quality.thresholds]
step.size = 18

[quality.stations.SYN001]
spike.size.tmin = 12

[reconstruction]
enabled = true
baseline = "2001-2011"

[extremes]
base_period = "2001-2011"
normal_period = "2001-2011"

[schedule]
times = ["06:00", "*:15"]

[[exports]]
view = "current_conditions"
file = "now.csv"
"""
_LONG = "SYN001"


def fill(site):
    """It ends with a failure and with work that waits, as a real installation may."""
    site.configure(SETTINGS)
    _deliver_daily_records(site)
    _deliver_hazards(site)
    site.run()
    _change_and_review(site)
    _collect(site)
    site.cli("ingest", site.file(one_value(_LONG, "2012-01-02", prcp=12.5)))
    site.conn.execute(
        "INSERT INTO failure SELECT 'record', key, 'A made-up failure' FROM station WHERE station_id = %s",
        [_LONG],
    )


def _deliver_daily_records(site):
    """One long record, for the fits, and short ones that are its neighbours."""
    stations, days = network(4, 2000, 2011)
    days = days[(days["station_id"] == _LONG) | (days["date"] >= "2011-01-01")]
    days = days[(days["station_id"] != _LONG) | ~days["date"].between("2011-06-10", "2011-06-12")]
    days.loc[200, "tmax"] = 99
    flows = "station,year,flow_max\n" + "".join(  # the first changes its level, and its neighbour does not
        f"{station},{year},{200 + year * 37 % 50 + step * (year > 2000)}\n"
        for station, step in (("SYN002", 150), ("SYN003", 0))
        for year in range(1990, 2011)
    )
    unreadable = f"station_id,date,prcp,tmax\n{_LONG},2011-06-10,1.5,2O.5\n"
    alias = steady("2011-06-11", "2011-06-13", "OLD", prcp=4)
    site.cli("ingest", *map(site.file, (stations, days, flows, unreadable, alias)))
    site.cli("alias", "add", _LONG, "OLD")


def _deliver_hazards(site):
    site.cli("ingest", site.file(AREAS, "areas.geojson"), site.file(TRACKS, "hurdat2.txt"))
    site.cli("ingest", site.file(wet_steps()), "--station", "GAUGE", "--step", "15min")
    site.cli("ingest", site.file("name,date,area,category\nANA,1995-09-01,Cape,2\n", "chronology.csv"))
    site.cli("storms", "cyclonic", "2004-09-01", "2004-09-02")


def _change_and_review(site):
    changes = (
        one_value(_LONG, "2005-03-03", prcp=33.3),
        f"station_id,name\n{_LONG},Peña d'Oro\n",
        "station,year,flow_max\nSYN003,1995,212\n",
        AREAS.replace("very_high", "high"),
    )
    site.cli("ingest", *map(site.file, changes))
    site.conn.execute("UPDATE observations SET value = 7 WHERE date = '2006-06-06' AND variable = 'prcp'")
    why = ("--reason", "paper register", "--reviewer", "test")
    site.cli("review", "correct", _LONG, "2008-08-08", "prcp", "1.8", *why)
    site.cli("review", "shift", _LONG, "2009-02-01", "2009-02-10", "prcp", "--days", "-1", *why)


def _collect(site):
    with local_service() as service:
        service.files["/daily.csv"] = one_value(_LONG, "2012-01-01", prcp=3).to_csv(index=False).encode()
        site.configure(f'{SETTINGS}[[sources.http]]\nname = "basin"\nurl = "{service.url}/daily.csv"\n')
        site.cli("collect")
    site.configure(SETTINGS)
