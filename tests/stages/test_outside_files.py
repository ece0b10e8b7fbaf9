"""Files as outside services really write and read them, and files that cost far more than their size."""

import io
import json
import math
import random
import zipfile
from unittest import mock

import pytest
import shapely
import xarray

from tests.records import QUICK

pytestmark = pytest.mark.usefixtures("up_to_windows")
ID = "AR000875850"
DAYS = [(0, "H", "2"), (0, "G", "2"), (50, "H", "2"), (0, " ", "S")]


@pytest.fixture
def site(new_site):
    return new_site(QUICK)


@pytest.mark.parametrize(
    "content",
    [
        "".join(f"{ID},2024100{day},PRCP,{v},{m.strip()},,{s},\n" for day, (v, m, s) in enumerate(DAYS, 1)),
        f"{ID}202410PRCP" + "".join(f"{v:5}{m} {s}" for v, m, s in DAYS) + "-9999   " * 27 + "\n",
        '"STATION","DATE","LATITUDE","PRCP","PRCP_ATTRIBUTES"\n'
        + "".join(
            f'"{ID}","2024-10-0{day}","-34.5","{v:5}","{m},,{s}"\n' for day, (v, m, s) in enumerate(DAYS, 1)
        ),
    ],
    ids=["by station", "dly", "access"],
)
def test_a_synoptic_zero_that_was_not_measured_is_withheld(site, content):
    assert "1 day with a rain of 0, flag H and source 2" in site.run(content).out
    assert site.rows("SELECT prcp FROM daily WHERE prcp IS NOT NULL ORDER BY date") == [(0,), (5,), (0,)]
    assert site.one("SELECT count(*) FROM observations") == 4


def test_a_total_without_its_length_covers_the_empty_days_before_it(site):
    rain = "".join(f"{ID},192607{day:02},PRCP,10,,,C,\n" for day in range(1, 32) if day not in (28, 29))
    site.run(f"{rain}{ID},19260729,MDPR,277,,,C,\n")
    assert site.one("SELECT days FROM observations WHERE date = '1926-07-29'") == 2


def test_the_real_canadian_july_has_its_total(site, reference):
    site.cli("run", reference / "outside" / "CA006105976_1925-1926.dly")
    assert site.one("SELECT days FROM observations WHERE date = '1926-07-29'") == 2


def test_the_fastest_five_seconds_stand_in_for_a_missing_gust(site):
    rows = [(1, "WSF5", 90), (1, "WDF5", 10), (1, "WSFG", 100), (2, "WSF5", 120), (2, "WDF5", 270)]
    site.cli("ingest", site.file("".join(f"{ID},1994030{day},{name},{v},,,W,\n" for day, name, v in rows)))
    assert site.rows("SELECT extract(day FROM date), variable, value FROM observations ORDER BY 1, 2") == [
        (1, "vmax_f", 10),
        (2, "vmax_d", 27),
        (2, "vmax_f", 12),
    ]


def test_a_zips_directory_is_read_once(site):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for day in range(1, 29):
            archive.writestr(f"{day}.csv", f"station_id,date,prcp\nA,2020-02-{day:02},1\n")
    with mock.patch("zipfile.ZipFile", wraps=zipfile.ZipFile) as opened:
        site.cli("ingest", site.file(packed.getvalue(), "days.zip"))
    assert (site.one("SELECT count(*) FROM observations"), opened.call_count) == (28, 1)


def area(points):
    outline = {"type": "Polygon", "coordinates": [[*points, points[0]]]}
    return json.dumps({"type": "Feature", "properties": {"name": "Isla"}, "geometry": outline})


def test_a_tangled_outline_is_refused_and_a_sound_one_leaves_anticlockwise(site, tmp_path):
    clockwise = [[-70 + math.sin(turn / 50), 18 + math.cos(turn / 50)] for turn in range(300)]
    tangled = site.file(area(random.Random(1).sample(clockwise, 300)), "tangled.geojson")
    assert "crosses itself over" in site.cli("ingest", tangled, expect=1).err
    site.cli("ingest", site.file(area(clockwise), "sound.geojson"))
    site.cli("export", "areas", "-o", tmp_path / "areas.geojson")
    [feature] = json.loads((tmp_path / "areas.geojson").read_text())["features"]
    assert shapely.geometry.shape(feature["geometry"]).exterior.is_ccw


def test_netcdf_tells_a_maximum_from_a_minimum(site, tmp_path):
    site.run("station_id,date,prcp,tmax,tmin\nA,2020-01-01,3,30,20\n")
    site.cli("export", "daily", "-o", tmp_path / "daily.nc")
    with xarray.open_dataset(tmp_path / "daily.nc") as data:
        methods = [data[name].cell_methods for name in ("prcp", "tmax", "tmin")]
        assert methods == ["time: sum", "time: maximum", "time: minimum"]
        assert data[data.time.bounds].dt.day.values.tolist() == [[1, 2]]
