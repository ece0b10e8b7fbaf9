import pandas as pd
import pytest

from etl.science.synthetic import generate

_CHEAP = "[drought]\nscales = [1]\n"


class Network:
    """Six gauges 15 km apart, 1991 to 1994, in one region."""

    settings = _CHEAP

    def __init__(self):
        generated = generate(7, 1991, 1994, seed=2, spacing_km=15, gaps=0)
        self.stations = generated.stations[:6].assign(region="Valley", country=["AR"] * 5 + ["UY"])
        self.values = pd.concat(map(generated.frame, range(6))).set_index(["station_id", "date"])

    def spoil(self, station, first, variable, value, last=None):
        self.values.loc[(station, slice(first, last or first)), variable] = value

    def at(self, station, day, variable):
        return self.values.loc[(station, pd.Timestamp(day)), variable]

    def load(self, site):
        site.run(self.stations, self.values.reset_index())
        return site


@pytest.fixture
def network():
    return Network()


@pytest.fixture(scope="module")
def module_network():
    return Network()
