"""Tercile forecasts from files: how they are read, and where they apply."""

import pytest

from tests.records import QUICK, network

CPT = "xmlns:cpt=http://iri.columbia.edu/CPT/v10/\ncpt:ncats=3\n"
GRID = (
    CPT
    + "cpt:field=prcp, cpt:C=1, cpt:clim_prob=0.333333, cpt:T=2012-12/2013-02, cpt:S=2012-11-01T00:00, cpt:nrow=2, "
    "cpt:ncol=2, cpt:row=Y, cpt:col=X, cpt:units=%, cpt:missing=-1.0\n"
    "\t299\t300\n-30\t10\t55\n-31\t-1.0\t45\n"
    "cpt:C=2, cpt:clim_prob=0.333333\n\t299\t300\n-30\t30\t30\n-31\t-1.0\t30\n"
    "cpt:C=3, cpt:clim_prob=0.333333\n\t299\t300\n-30\t60\t15\n-31\t-1.0\t25\n"
)
STATIONS = CPT + "".join(
    f"cpt:field=rain, cpt:C={category}, cpt:nrow=1, cpt:ncol=2, cpt:row=T, cpt:col=station, cpt:missing=-999\n"
    f"\tSYN001\tOther name\ncpt:X\t-10\t-60.1\ncpt:Y\t0\t-31\n2013-01/03\t{first}\t{second}\n"
    for category, first, second in ((1, 60, 20), (2, 30, 30), (3, 10, 50))
)


@pytest.fixture(scope="module")
def network_site(module_site):
    site = module_site(QUICK)
    stations, daily = network(3, 1991, 2012)
    site.run(
        stations.assign(lat=[-30, -31, -40], lon=-60, region=list("NNS")),
        daily[["station_id", "date", "prcp"]],
    )
    return site


@pytest.fixture
def site(network_site):
    network_site.conn.execute("DELETE FROM tercile_forecast")
    return network_site


def dry_chances(site, day=None):
    """Of the driest tercile at each station, where a forecast applies."""
    query = """SELECT CASE WHEN o.forecast IS NOT NULL THEN t.probability END
               FROM outlook_for(date => %(day)s) AS o, outlook_terciles(station_id, date => %(day)s) AS t
               WHERE tercile = 1 ORDER BY station_id"""
    return [chance for (chance,) in site.rows(query, {"day": day})]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (GRID, [0.55, 0.45, None]),
        (STATIONS, [0.6, 0.2, None]),
        (
            "station_id,start,end,below,normal,above\nSYN002,2013-01-01,2013-03-31,0.5,0.3,0.2\n",
            [None, 0.5, None],
        ),
        ("region;trimestre;bajo;normal;sobre\nn;EFM 2013;45;35;20\nS;DEF 2012;20;30;50\n", [0.45, 0.45, 0.2]),
        ("lat,lon,period,below,above\n-40.2,-60,2013-01,70%,10%\n", [None, None, 0.7]),
        ("period,below,above\n2013-01/03,40,25\n2013-01,50,25\n2013-02/04,60,25\n", [0.5] * 3),
        ("station,region,period,below,above\nSYN001,,2013-01,60,10\n,N,2013-01,40,10\n", [0.6, 0.4, None]),
    ],
)
def test_a_forecast_applies_to_its_period_and_place(site, text, expected):
    assert "0 refused" in site.run(text).out
    assert dry_chances(site) == expected


def test_it_counts_as_if_typed_and_is_named_and_undone(site):
    typed = site.rows("SELECT probability FROM outlook_for(target => 1, below => 0.55, above => 0.15)")[0][0]
    site.cli("run", site.file(GRID, "djf.tsv"), "--force")
    result = site.cli("drought", "outlook", "SYN001", "--target", "1")
    assert result.table[["probability", "given", "forecast"]].to_numpy().tolist() == [
        [typed, "forecast", "djf.tsv"]
    ]
    assert "under the forecast djf.tsv" in result.err
    site.cli("undo", site.one("SELECT max(delivery) FROM tercile_forecasts"))
    assert dry_chances(site) == [None] * 3


def test_a_past_outlook_uses_only_what_had_been_issued(site):
    site.run("period,issued,below,above\n2012-03/05,2012-02-15,40,20\n2012-03/05,2012-04-10,60,10\n")
    assert [dry_chances(site, day)[0] for day in ("2012-01-31", "2012-03-31", "2012-04-10")] == [
        None,
        0.4,
        0.6,
    ]


def test_bad_rows_are_refused_and_unknown_places_named(site):
    rows = "SYN001,2013-01,50,40,30\nSYN001,soon,40,30,30\n,2013-01,40,30,30\nNOWHERE,2013-01,40,30,30\n"
    said = site.run("station,period,below,normal,above\n" + rows, expect=None).out
    for cause in (
        "line 2: the three chances must add up",
        "line 3: 'soon' is not a period",
        "line 4: the row needs",
    ):
        assert cause in said
    assert "has these names yet: NOWHERE" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            GRID.replace("clim_prob=0.333333", "clim_prob=0.2"),
            "line 3: the categories are not three of equal chance",
        ),
        (GRID.replace("prcp", "t2m"), "line 3: the field t2m is not rain"),
        (GRID.removesuffix("-31\t-1.0\t25\n"), "line 11: the block below does not have 2 rows of 2 values"),
        ("station,below,above\nSYN001,40,20\n", "line 1: a tercile forecast needs its period"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(site, text, cause):
    assert cause in site.run(text, expect=1).err
    assert not site.rows("TABLE tercile_forecasts")


def test_a_forecast_follows_a_renamed_station(site):
    site.run("station,period,below,above\nSYN001,2013-01,60,10\n")
    site.cli("station", "rename", "SYN001", "SYN001B")
    assert [chance for chance in dry_chances(site) if chance] == [0.6]
