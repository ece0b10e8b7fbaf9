import pytest

from tests.records import QUICK, network

SETTINGS = QUICK.replace("[1, 3]", "[3, 12]").replace('["1991-2010"]', '["1991-2010", "1993-2012"]')


@pytest.fixture(scope="module")
def loaded(module_site):
    """Four generated stations, the last one arid, with two reference periods and a dry end."""
    site = module_site(SETTINGS)
    stations, daily = network(4, 1989, 2013, gaps=1)
    stations = stations.assign(
        lat=[-30, -31, -30.5, -40], lon=-60, elevation=[0, 150, 151, 0], region=list("NNSS")
    )
    daily.loc[daily["date"] >= "2013-09-01", "prcp"] *= 0.3
    site.run(stations, daily)
    return site
