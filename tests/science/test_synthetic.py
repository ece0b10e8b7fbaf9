import numpy as np
import pandas as pd
import pytest

from etl.science.geo import distance_km, nearest
from etl.science.synthetic import generate


@pytest.fixture(scope="module")
def network():
    return generate(20, 1981, 2010, spacing_km=150)


@pytest.fixture(scope="module")
def rain(network):
    return pd.DataFrame({i: network.series(i)["prcp"] for i in range(20)}, index=network.dates)


def test_a_longer_record_starts_with_the_same_days():
    short, long = (generate(3, 2000, last, seed=4, gaps=10).frame(1) for last in (2001, 2006))
    pd.testing.assert_frame_equal(short, long[: len(short)], check_exact=True)
    assert not short.equals(generate(3, 2000, 2001, seed=5, gaps=10).frame(1))


@pytest.mark.parametrize(("count", "spacing"), [(1, 60), (2, 5000), (12, 400), (356, 60), (3560, 60)])
def test_every_station_gets_a_place_of_its_own(count, spacing):
    stations = generate(count, 2000, 2000, spacing_km=spacing).stations
    assert len(stations.drop_duplicates(["lat", "lon"])) == stations.station_id.nunique() == count
    assert stations.station_id.is_monotonic_increasing
    assert stations.lat.between(-50, -22).all() and stations.lon.between(-72, -57).all()


def test_spacing_sets_the_distance_between_neighbours():
    stations = generate(50, 2000, 2000, spacing_km=10).stations
    assert 5 < np.mean([km for _, km in nearest(stations.lat, stations.lon, 1)]) < 12


def test_values_are_plausible_and_seasonal(network):
    frame = network.frame(0).set_index("date").dropna()
    assert (frame.tmax > frame.tmin).all() and frame.prcp.between(0, 400).all()
    assert frame.prcp.equals(frame.prcp.round(1))
    months = frame[["prcp", "tmax"]].groupby(frame.index.month).mean()
    assert months.tmax[1] > months.tmax[7] + 8 and months.prcp[1] > 1.5 * months.prcp[7]


def test_one_station_is_arid(network, rain):
    annual = rain.mean() * 365
    assert annual[network.arid] < 120 and annual.drop(network.arid).between(300, 1800).all()


def test_wet_days_come_in_spells(rain):
    wet = rain[0].to_numpy() > 0
    assert wet[1:][wet[:-1]].mean() > 1.5 * wet.mean()


def test_correlation_decays_with_distance(network, rain):
    lat, lon = network.stations.lat.to_numpy(), network.stations.lon.to_numpy()
    km, correlation = distance_km(lat[:, None], lon[:, None], lat, lon), rain.corr().to_numpy()
    assert correlation[(km > 0) & (km < 170)].mean() > correlation[km > 450].mean() + 0.15


def test_dry_months_are_shared_and_last(rain):
    monthly = rain.mean(axis=1).resample("MS").mean()
    anomaly = monthly / monthly.groupby(monthly.index.month).transform("mean")
    assert anomaly.autocorr() > 0.2


def test_gaps_are_few_and_some_are_long(rain):
    assert 0.002 < rain.isna().to_numpy().mean() < 0.02
    assert (rain.isna().rolling(60).sum() == 60).any(axis=None)
    assert not generate(1, 1981, 2010, gaps=0).frame(0).isna().any(axis=None)
