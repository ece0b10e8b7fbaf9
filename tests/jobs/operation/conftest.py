"""A small network, and what a plain run makes of it."""

from types import SimpleNamespace

import pytest

from etl.science.synthetic import generate
from tests.records import QUICK


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """Settings, a folder with three stations' records, and a file that corrects a reference year."""
    folder = tmp_path_factory.mktemp("small")
    network = generate(3, 1991, 2011, seed=5)
    (folder / "records").mkdir()
    network.stations.to_csv(folder / "records" / "stations.csv", index=False)
    for position in range(3):
        network.frame(position).to_csv(folder / "records" / f"record{position}.csv", index=False)
    (folder / "correction.csv").write_text(
        "station_id,date,prcp\nSYN001,1999-03-04,61.5\nSYN002,2012-01-01,3\n"
    )
    return SimpleNamespace(settings=QUICK, records=folder / "records", correction=folder / "correction.csv")


@pytest.fixture(scope="module")
def loaded(module_site, small):
    """A site that has run on the records."""
    site = module_site(small.settings)
    site.cli("run", small.records)
    return site
