"""The outlook for SPI (CRC-SAS 2023, section 2.3)."""

import datetime as dt
import math
from typing import Any

import pandas as pd

from etl.display.page import Column, Empty, Page, Tile, panel
from etl.language import Text
from etl.products.drought import choices
from etl.products.drought.answers import enough_rain
from etl.products.drought.choices import draw_gauge
from etl.products.drought.classes import series_name
from etl.products.network import panels as network_panels
from etl.products.outlook import charts

_HORIZON = "scale => %(scale)s, lead => %(lead)s"
_FORECAST = ", below => %(below)s / 100.0, above => %(above)s / 100.0"
_THIRD = 33
_BASIS = Text(
    " The rain to come is that of the same dates in all past years, smoothed by logspline: this is climatology, "
    "not a forecast."
)
SERIES_ROWS = """SELECT station_id, period_start, period_end, pentad, value, percentile, category, reason
    FROM climate.indices WHERE station_id = %(station)s AND index_name = %(index)s AND scale = %(scale)s
    AND reference = %(reference)s"""


def _method(own: Text) -> Text:
    return Text("{own}{basis}", own=own, basis=_BASIS)


@panel(
    "rain-needed",
    Text("How much must it rain?"),
    _method(
        Text(
            "The least rain that, added to what has fallen, brings SPI to the target; -0.5 is where drought begins."
        )
    ),
)
def rain_needed(page: Page) -> None:
    say, number = page.say, page.language.number
    name = _choose(page)
    target = page.number("target", say("Target SPI"), -0.5, (-2.5, 2.5, 0.1))
    page.data = _rows(page, f"outlook_for(%(station)s, {_HORIZON}, target => %(target)s)")
    row, now = _usable(page, page.data), _current(page)
    needed = enough_rain(row["needed_mm"])
    coming = page.language.period(row["issued"] + dt.timedelta(1), row["period_end"])
    page.tiles(
        Tile(
            say("Rain of the current window"),
            f"{number(now['prcp'])} mm",
            page.language.period(now["period_start"], now["period_end"]),
        ),
        Tile(
            say("Already fallen towards the next"),
            f"{number(row['observed_mm'])} mm",
            page.language.period(row["period_start"], row["issued"]),
        ),
        Tile(
            say("Needed for {name} ≥ ", name=name) + number(target),
            f"{number(needed)} mm",
            coming if needed else say("enough has fallen"),
        ),
    )
    draw_gauge(page, now, say("{name} now", name=name), 6)
    page.figure(
        charts.chance_bars(row["probability"], page.language),
        say("Chance of that much rain or more"),
        6,
    )
    if len(curves := _rows(page, f"outlook_curves(%(station)s, {_HORIZON})")):
        title = say("Each amount's chance, and the {name} that it brings", name=name)
        page.figure(charts.rain_chart(curves, "exceedance", needed, page.language), title)


@panel(
    "scenario",
    Text("Explore a scenario"),
    _method(
        Text(
            "Move the slider to see the SPI that an amount of rain would bring, and how often so much has fallen."
        )
    ),
)
def scenario(page: Page) -> None:
    say, number = page.say, page.language.number
    name = _choose(page)
    curves, bands = _curves(page), _rows(page, f"outlook_bands(%(station)s, {_HORIZON})")
    median, most = round(bands.set_index("percentile")["rain_mm"][50]), math.ceil(curves["rain_mm"].max())
    rain = page.number(
        "rain",
        say("Rain to come (mm)"),
        median,
        (0, most, 1),
        "range",
        list(page.chosen),
    )
    page.data = _rows(page, f"outlook_scenario(%(station)s, %(rain)s, {_HORIZON})")
    row, now = page.data.iloc[0], _current(page)
    page.tiles(
        Tile(
            say("Chance of {rain} mm or less", rain=rain),
            f"{number(100 * row['probability_less'], 0)} %",
        ),
        Tile(say("Chance of more"), f"{number(100 * row['probability_more'], 0)} %"),
    )
    then = pd.Series({**row, "index_name": "spi", "value": row["spi"], "previous_value": None})
    draw_gauge(page, now, say("{name} now", name=name), 6)
    draw_gauge(page, then, say("{name} with {rain} mm", name=name, rain=rain), 6, observed=False)
    page.figure(
        charts.rain_chart(curves, "density", rain, page.language),
        say("The rain, against past years"),
        6,
    )
    recent = page.rows(f"{SERIES_ROWS} ORDER BY period_end DESC LIMIT 12", index="spi")[::-1]
    ends = pd.DataFrame({"percentile": [0, 100], "spi": [curves["spi"].min(), curves["spi"].max()]})
    chart = charts.projection_chart(
        choices.explained(page, recent), pd.concat([bands, ends]), row["spi"], name, page.language
    )
    page.figure(
        chart,
        say("{name}, against what past years would give", name=name),
        6,
    )


@panel(
    "terciles",
    Text("Tercile scenarios"),
    _method(
        Text(
            "Each box is the range of SPI that the driest, middle or wettest third of past years would bring; the "
            "outer ends are percentiles 1 and 99."
        )
    ),
)
def terciles(page: Page) -> None:
    say, name = page.say, _choose(page)
    _curves(page)
    page.data = rows = _rows(page, f"outlook_terciles(%(station)s, {_HORIZON})")
    page.figure(
        charts.tercile_chart(rows, name, page.language),
        say("{name} in each tercile", name=name),
    )
    columns = [
        Column("tercile", say("Tercile")),
        Column("rain_from_mm", say("Rain from (mm)"), 1),
        Column("rain_to_mm", say("to (mm)"), 1),
        Column("spi_from", say("{name} from", name=name), 2),
        Column("spi_to", say("to"), 2),
    ]
    page.table(rows, columns, say("Ranges"))


@panel(
    "forecast",
    Text("Tercile forecast"),
    Text(
        "Enter a seasonal forecast's chances for the dry and the wet tercile; the normal one takes the rest. The rain "
        "of past years, smoothed by logspline, is reweighted exactly within each tercile."
    ),
)
def forecast(page: Page) -> None:
    say, name = page.say, _choose(page)
    below = page.number("below", say("Dry tercile (%)"), _THIRD, (0, 100, 1), "range")
    above = page.number("above", say("Wet tercile (%)"), _THIRD, (0, 100, 1), "range")
    if below + above > 100:
        raise Empty(say("The two chances add up to more than 100%."))
    page.describe(f"{below} / {100 - below - above} / {above} %")
    page.data = curves = _curves(page, _FORECAST)
    titles = (
        say("Density"),
        say("Distribution"),
        say("Exceedance"),
    )
    for curve, title in zip(charts.CURVES, titles, strict=True):
        page.figure(charts.forecast_chart(curves, curve, page.language), title, 6)
    rows = _rows(page, f"outlook_terciles(%(station)s, {_HORIZON}{_FORECAST})")
    page.figure(
        charts.tercile_chart(rows, name, page.language),
        say("{name} in each tercile", name=name),
        6,
    )


def _choose(page: Page) -> str:
    """Choose a station, a scale and a lead, and name the index."""
    network_panels.choose_station(page)
    scale = choices.series(page, ["spi"], shortest=2).scale
    leads = {lead: page.language.months(lead) for lead in range(1, min(scale, 7))}
    page.choice("lead", page.say("Ahead"), leads, follows=["scale"])
    return series_name("spi", scale, page.language)


def _rows(page: Page, call: str) -> pd.DataFrame:
    return page.rows(f"SELECT * FROM climate.{call} WHERE reference = %(reference)s")


def _usable(page: Page, outlook: pd.DataFrame) -> Any:
    """The outlook's row, unless it says why there is none."""
    if outlook.empty:
        choices.require_values(page, outlook)
    row = outlook.iloc[0]
    if pd.notna(row["reason"]):
        raise Empty(page.say("No outlook: ") + page.reason(row["reason"]) + ".")
    page.describe(page.say("outlook to ") + page.language.date(row["period_end"]))
    return row


def _curves(page: Page, forecast: str = "") -> pd.DataFrame:
    _usable(page, _rows(page, f"outlook_scenario(%(station)s, 0, {_HORIZON})"))
    curves = _rows(page, f"outlook_curves(%(station)s, {_HORIZON}{forecast})")
    if curves.empty:
        raise Empty(page.say("It has never rained on these dates."))
    return curves


def _current(page: Page) -> pd.Series:
    rows = page.rows(
        """SELECT * FROM climate.current_conditions
           WHERE (station_id, index_name, scale, reference) = (%(station)s, 'spi', %(scale)s, %(reference)s)"""
    )
    if rows.empty:
        choices.require_values(page, rows)
    return rows.iloc[0]
