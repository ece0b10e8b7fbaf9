"""Storms, IDF curves and hurricanes from files through the database, against R."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from etl.science.hazards.hyetographs import hyetograph
from etl.science.hazards.poisson import fit_poisson
from tests.answers.tables import PERIODS, assert_agree, read


def hurdat2(tracks):
    lines = []
    for number, track in tracks.assign(time=pd.to_datetime(tracks["time"])).groupby("number"):
        lines.append(f"AL{number:02}{track['time'].iloc[0].year}, UNNAMED, {len(track)},")
        for fix in track.itertuples():
            status = "HU" if fix.knots >= 64 else "TS"
            lines.append(f"{fix.time:%Y%m%d, %H%M},  , {status}, {fix.lat}N, {-fix.lon}W, {fix.knots}, -999,")
    return "\n".join(lines) + "\n"


def geojson(areas):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": shapely.geometry.mapping(shapely.Polygon(corners[["lon", "lat"]])),
        }
        for name, corners in areas.groupby("area")
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.fixture(scope="module")
def site(module_site):
    site = module_site(f"[extremes]\nreturn_periods = {PERIODS}")
    site.cli("ingest", site.file(read("input_steps")), "--station", "steps", "--step", "15min")
    site.cli("ingest", site.file(read("input_breakpoints")), "--station", "breakpoints")
    tracks = site.file(hurdat2(read("input_tracks")), "hurdat2.txt")
    site.cli("run", tracks, site.file(geojson(read("input_areas")), "areas.geojson"))
    return site


def test_storms(site):
    theirs = read("storms")
    ours = site.frame("SELECT * FROM storms ORDER BY station_id, raw_start")[theirs.columns]
    for name in ("raw_start", "raw_end", "start_time", "end_time"):
        ours[name] = ours[name].dt.strftime("%Y-%m-%dT%H:%M")
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=0, atol=1e-4)


def test_huff_curves(site):
    ours = site.frame("TABLE huff_curves").astype({"tau": float}).round({"tau": 2})
    assert_agree(ours, read("huff_curves"), ["station_id", "storm_type", "percentile", "tau"], mass=1e-6)


def test_hyetograph_models_at_rs_parameters():
    for theirs in read("hyetographs").to_dict("records"):
        shape = {name: theirs[name] for name in "bcnm" if not np.isnan(theirs[name])}
        curve = hyetograph(theirs["model"], theirs["rmax"], theirs["r"], **shape)
        wanted = [theirs["intensity_at_0.3"], theirs["idf_at_0.5"]]
        assert [curve.intensity(0.3), curve.idf(0.5)] == pytest.approx(wanted, abs=1e-6)


def test_hyetograph_fits_reach_rs_least_error(site):
    ours = site.frame("SELECT * FROM hyetograph_fits WHERE station_id = 'steps'")
    both = read("hyetographs").merge(ours, "left", ["storm_type", "percentile", "model"], suffixes=("_r", ""))
    # Parameters trade off, so only the error can be compared.
    np.testing.assert_allclose(both["sse"], both["sse_r"], rtol=1e-3)


def test_annual_maxima_and_their_idf_curves(site):
    maxima = site.frame("SELECT * FROM rain_maxima WHERE station_id = 'steps'")
    assert_agree(maxima, read("rain_maxima"), ["duration_min", "year"], depth_mm=1e-6)
    curves = site.frame("SELECT * FROM idf_curves WHERE station_id = 'steps'")
    assert_agree(
        curves,
        read("idf").astype({"return_period": float}),
        ["duration_min", "return_period"],
        fitted_mm=1e-5,
    )


def test_hurricane_frequency(site):
    ours = site.frame(
        """SELECT a AS area, c AS category, storms, p_at_least_one, return_period
           FROM unnest(ARRAY['all', 'Bay', 'Cape']) AS a, generate_series(1, 5) AS c,
                hurricane_frequency(a, 1981, 2010, c)"""
    )
    theirs = read("hurricane_frequency")
    assert_agree(ours, theirs, ["area", "category"], storms=0, p_at_least_one=1e-9, return_period=1e-9)


def test_poisson():
    theirs = read("poisson")
    per_year = np.repeat(theirs["k"], theirs["observed_years"])
    fit = fit_poisson(np.repeat(np.arange(1981, 2011), per_year), 1981, 2010)
    assert fit.probability == pytest.approx(theirs["probability"], abs=1e-9)
    assert fit.return_periods == pytest.approx(theirs["return_period"], abs=1e-9)
    assert fit.ks_d == pytest.approx(theirs["distance"].max(), abs=1e-9)
