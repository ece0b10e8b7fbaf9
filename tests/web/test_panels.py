"""What the panels say, read from their HTML and downloads. test_browser.py draws them."""

import html
import io
import json
import re

import altair as alt
import jsonschema
import numpy as np
import pandas as pd
import pytest
import shapely

from etl.display.colours import DRY_TO_WET
from etl.products.drought.classes import MONITOR, Categories
from etl.products.outlook.answers import enough_rain
from etl.science.drought.indices import INDICES, STANDARD
from etl.web.menu import PANELS
from tests.web.conftest import SCRIPT, serving

SLUGS = [panel.slug for panel in PANELS]


def page(client, address):
    return client.get(address).raise_for_status().text


def table(client, address):
    return pd.read_csv(io.StringIO(page(client, address)))


def why_empty(text):
    return html.unescape("".join(re.findall(r'class="(?:empty|notice)" role="status">([^<]*)', text)))


def specs(text):
    return [json.loads(spec) for spec in re.findall(r'<script type="application/json">(.*?)</script>', text)]


def drawn_rain(text):
    [spec] = specs(text)
    [rows] = spec["datasets"].values()
    return [row["prcp"] for row in json.loads(rows)]


@pytest.mark.parametrize("slug", SLUGS)
def test_every_panel_has_a_csv(client, slug):
    everywhere = "&threshold=3" * (slug == "event-map")
    assert len(table(client, f"/{slug}.csv?lang=es{everywhere}")) > 0


def english_in(text):
    return re.findall(
        r"\b(?:the|of|and|with|is|not|from|has)\b", re.sub(r"(?s)<script.*?</script>|<[^>]*>", " ", text)
    )


def test_no_portuguese_page_has_english(client):
    browser = {"Accept-Language": "pt-PT", "Accept": "text/html"}
    for address in (*SLUGS, "summary?station=NEW", "nowhere", "map.png?figure=9"):
        text = client.get(f"/{address}", headers=browser).text
        assert "feitas por um modelo" in text and not english_in(text), address
    assert english_in(page(client, "/overview"))


def test_with_no_data_every_panel_says_why_it_is_empty(site):
    with serving(site) as client:
        for slug in SLUGS:
            assert len(why_empty(page(client, f"/{slug}"))) > 20, slug
        assert client.get("/map.png").status_code == 404


@pytest.mark.parametrize(
    "slug", ["summary", "series", "heat-map", "events", "ranking", "explain", "scenario"]
)
def test_a_station_without_history_says_so(client, slug):
    assert "shorter than the window" in why_empty(page(client, f"/{slug}?station=NEW"))


@pytest.mark.parametrize(
    "address",
    [
        "series?index=ppn&compare=neighbours&step=dekad&count=12",
        "heat-map?index=decile&step=pentad&first_year=2011&last_year=2010",
        "events?index=ppn&kind=wet",
        "ranking?index=decile&step=pentad",
        "explain?index=spei&date=1994-07-31",
        "map?index=ppn&style=interpolated",
        "excess?show=known&date=2000-01-01",
        "forecast?below=100&above=0&lead=2",
        "scenario?rain=0",
        "climate-indices?series=tnn&method=gev_ml",
        "reconstruction?variable=tmax",
        "hurricanes?first_year=2004&last_year=2004&min_category=3",
        "review?only_station=SYN001",
        "storms?return_period=0&depth=400",
    ],
)
def test_other_selections_draw_too(client, address):
    text = page(client, f"/{address}")
    assert (why_empty(text), "is not available" in text) == ("", False)
    assert specs(text)


@pytest.mark.parametrize("slug", ["summary", "series", "heat-map", "events", "ranking"])
def test_a_station_without_an_index_shows_its_rain(client, slug):
    assert drawn_rain(page(client, f"/{slug}?station=NEW")) == [5, 0, 0.5]


def test_the_rain_of_a_station_that_reports_by_month_is_shown_and_downloaded(site):
    site.run("station_id,year,month,prcp\nM,2020,1,80.5\nM,2020,2,12\n")
    with serving(site) as client:
        assert drawn_rain(page(client, "/summary")) == [80.5, 12]
        assert "Monthly and ten-day values" in page(client, "/summary.svg?figure=1")
        assert "needs daily rain" in why_empty(page(client, "/dry-days"))


def test_a_network_of_monthly_stations_has_a_date_and_events_in_months(site):
    rain = np.random.default_rng(1).gamma(4, 20, 480)
    months = "".join(f"M,{1981 + n // 12},{n % 12 + 1},{value:.1f}\n" for n, value in enumerate(rain[:-4]))
    site.run("station_id,lat,lon\nM,-30,-60\n")
    site.run(f"station_id,year,month,prcp\n{months}" + "".join(f"M,2020,{n},1\n" for n in (9, 10, 11, 12)))
    with serving(site) as client:
        assert re.search(r"Data through.{0,99}31 Dec 2020", page(client, "/"), re.DOTALL)
        pentads = table(client, "/events.csv")["duration"]
        assert re.findall(r'class="value">\s*([\d.]+)', page(client, "/events"))[0] == str(pentads[0] // 6)
        for address in ("/events", "/event-map"):
            charts = "".join(
                re.findall(r'"application/json">(.*?)</script>', page(client, address), re.DOTALL)
            )
            assert "Duration (months)" in charts
            assert "pentads" not in charts


def test_a_long_list_stays_out_of_the_page_and_takes_a_name_without_scripts(client, monkeypatch):
    monkeypatch.setattr("etl.display.page._LONGEST_LIST", 2)
    assert "SYN003" not in page(client, "/terciles?station=SYN002")
    assert ["SYN003", "Synthetic 003 (SYN003)"] in client.get("/terciles?options=station").json()
    assert 'data-value="SYN003"' in page(client, "/terciles?station=synthétic 003")
    for unclear in ("synthetic", "SYN00"):
        assert "is not available" in page(client, f"/terciles?station={unclear}")
    assert client.get("/terciles.csv?options=station").status_code == 400


def test_a_long_series_is_drawn_as_bars_and_a_short_one_explains_its_boxes(client):
    whole = "count=all&step=month&compare=neighbours"
    assert "Drier" in page(client, f"/series.svg?{whole}")
    assert table(client, f"/series.csv?{whole}")["period_end"].min() == (
        table(client, "/heat-map.csv")["period_end"].min()
    )
    assert list(table(client, "/heat-map.csv"))[6:8] == ["category", "reason"]  # as in 0.1.0
    short = page(client, "/series.svg?count=12")
    assert "all other years" in short
    assert "· SPI-3" not in short


def test_a_chart_is_valid_vega_lite(client):
    [spec] = specs(page(client, "/terciles"))
    jsonschema.Draft7Validator(alt.vegalite.v6.schema.core.load_schema()).validate(spec)


def test_the_front_page_counts_the_stations_in_drought(loaded, client):
    day = loaded.one("SELECT min(period_end) FROM indices WHERE index_name = 'spi' AND percentile < 2")
    dry = loaded.one(
        "SELECT count(*) FROM indices WHERE index_name = 'spi' AND period_end = %s AND percentile < 20", [day]
    )
    text = page(client, f"/?date={day}")
    for words in (f">{dry} of 4<", "Exceptional drought", "31 Dec 2011", "days old", "Synthetic data"):
        assert words in text


def test_a_value_links_to_its_explanation(loaded, client):
    value, rain = loaded.rows(
        "SELECT value, prcp FROM current_conditions WHERE station_id = 'SYN002' AND index_name = 'spei'"
    )[0]
    [link] = re.findall(
        rf'href="(explain[^"]*spei[^"]*)">{value:.2f}<', page(client, "/summary?station=SYN002")
    )
    explanation = page(client, "/" + html.unescape(link))
    assert f">{value:.2f}<" in explanation
    assert f">{rain:.1f} mm<" in explanation


def test_the_rain_shown_as_needed_is_enough(client):
    needed = float(re.findall(r"([0-9.]+) mm<", page(client, "/rain-needed?target=1"))[2])
    [scenario] = client.get(f"/api/outlook_scenario?station_id=SYN001&rain_mm={needed}").json()["data"]
    assert 1 <= scenario["spi"] < 1.01


def test_rain_needed_is_never_rounded_down():
    assert enough_rain(np.array([0, 1.1, 1.11, 70.649])).tolist() == [0, 1.1, 1.2, 70.7]


def test_the_events_page_starts_from_the_defaults_of_sql(loaded, client):
    expected = loaded.rows("SELECT start_date::text FROM events('SYN001') ORDER BY 1 DESC")
    assert table(client, "/events.csv").start_date.tolist() == [day for (day,) in expected]


def test_days_without_rain_follow_the_threshold(client):
    days = [
        table(client, f"/dry-days.csv?threshold={mm}").set_index("station_id").days["NEW"]
        for mm in (0.1, 1.0)
    ]
    assert days == [0, 2]


def test_the_interpolated_map_is_kriged_and_blank_far_from_stations(loaded, client):
    categories = Categories(STANDARD).classes
    stations = np.array(loaded.rows("SELECT lon, lat FROM stations WHERE lat IS NOT NULL"))
    for style in ("shepard", "interpolated"):
        [spec] = specs(page(client, f"/map?style={style}&reach=25&date=2005-03-31"))
        surface = {
            layer["mark"]["fill"]: shapely.geometry.shape(
                json.loads(spec["datasets"][layer["data"]["name"]])[0]
            )
            for layer in spec["layer"]
            if layer["mark"].get("fill") in DRY_TO_WET
        }
        corners = shapely.get_coordinates(list(surface.values()))
        offsets = (corners[:, None] - stations) * 111.2 * [np.cos(np.radians(stations[0, 1])), 1]
        assert 24 < np.linalg.norm(offsets, axis=2).min(axis=1).max() < 27
    for lon, lat in (stations + 0.1).tolist():
        category = loaded.one("SELECT category('spi', value) FROM index_at(%s, %s, '2005-03-31')", [lat, lon])
        assert shapely.contains_xy(surface[categories[category].colour], lon, lat)


def test_an_unknown_choice_is_reported_and_never_downloaded_as_another(client):
    assert "“&lt;b&gt;” is not available" in page(client, "/summary?station=<b>")
    for query in ("station=nowhere", "threshold=nan", "min_duration=0"):
        assert client.get(f"/events.csv?{query}").status_code == 400
    assert "more than 100%" in why_empty(page(client, "/forecast?below=60&above=60"))
    assert "not within the station" in why_empty(page(client, "/map?date=1900-01-01"))


def test_images_carry_the_selection_as_text(client):
    assert client.get("/summary.png?figure=4").content.startswith(b"\x89PNG")
    svg = client.get("/summary.svg")
    assert html.escape(SCRIPT) in svg.text
    assert svg.headers["content-disposition"] == 'attachment; filename="summary_SYN001_3_1995-2010.svg"'
    assert client.get("/summary.svg?figure=6").status_code == 404


def test_the_language_follows_the_browser_unless_chosen(client):
    spanish = {"Accept-Language": "fr-FR, es-AR;q=0.8, en;q=0.5"}
    assert "<h1>Ejecuciones y fallas" in client.get("/runs", headers=spanish).text
    assert "<h1>Runs and failures" in client.get("/runs?lang=en", headers=spanish).text


def test_the_drawn_classes_are_those_of_the_database(loaded):
    for (index,) in loaded.rows("SELECT index_name FROM drought_catalogue"):
        edges = INDICES[index].form.edges
        inside = np.column_stack([edges[:-1], edges[1:]]) + (
            [0.5, -0.5] if index == "decile" else [1e-6, -1e-6]
        )
        found = loaded.rows("SELECT category(%s, unnest(%s::float8[]))", [index, inside.ravel().tolist()])
        assert [name for (name,) in found] == np.repeat(list(Categories(STANDARD).classes), 2).tolist()
    found = loaded.rows(
        "SELECT usdm_category(p) FROM generate_series(0, 100) AS p GROUP BY 1 ORDER BY min(p)"
    )
    assert [name for (name,) in found] == list(MONITOR)


def test_the_bulletin_is_a_scheduled_page_that_needs_nothing_else(loaded):
    day = loaded.one(
        "SELECT min(period_end) FROM indices WHERE station_id = 'SYN001' AND index_name = 'spi' AND percentile < 5"
    )
    settings = (loaded.home / "pentada.toml").read_text()
    loaded.configure(
        f'{settings}[[exports]]\nview = "bulletin"\nfile = "b.html"\nlanguage = "es"\nend = {day}'
    )
    loaded.run()
    loaded.configure(settings)
    text = (loaded.home / "exports" / "b.html").read_text(encoding="utf-8")
    assert f"<td>{html.escape(SCRIPT)} (SYN001)</td>" in text
    assert ("Boletín de sequía" in text, text.count("<svg"), "<script" in text) == (True, 4, False)
    assert re.findall(r'(?:src|href)="([^"]*)', text) == ["data:,"]
