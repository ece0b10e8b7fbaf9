"""The pages of the outlook for SPI (CRC-SAS 2023, section 2.3)."""

import datetime as dt

import pandas as pd

from etl.display.page import Column, Empty, Page, Tile, panel
from etl.language import Text
from etl.products.drought import choices
from etl.products.drought.answers import station_values
from etl.products.network.panels import choose_station
from etl.products.outlook import answers, charts
from etl.products.outlook.answers import Horizon

_THIRD_PERCENT = 33
_RECENT_PENTADS = 12
_CURVE_TITLES = (Text("Density"), Text("Distribution"), Text("Exceedance"))


def _from_climatology(method: Text) -> Text:
    return Text(
        "{method} The rain to come is that of the same dates in all past years, smoothed by logspline: this is "
        "climatology, not a forecast.",
        method=method,
    )


@panel(
    "rain-needed",
    Text("How much must it rain?"),
    _from_climatology(
        Text(
            "The least rain that, added to what has fallen, brings SPI to the target; -0.5 is where drought begins."
        )
    ),
)
def rain_needed(page: Page) -> None:
    conn, say, language = page.connection, page.say, page.language
    station, horizon, name = _choose(page)
    target = page.number("target", say("Target SPI"), answers.TARGET, (-2.5, 2.5, 0.1))
    page.data = answers.rain_needed(conn, station, horizon, target)
    row = answers.require_outlook(conn, station, horizon, page.data)
    now, needed = answers.current(conn, station, horizon), answers.enough_rain(row["needed_mm"])
    _describe_end(page, page.data)
    coming = language.period(row["issued"] + dt.timedelta(1), row["period_end"])
    page.tiles(
        Tile(
            say("Rain of the current window"),
            f"{language.number(now['prcp'])} mm",
            language.period(now["period_start"], now["period_end"]),
        ),
        Tile(
            say("Already fallen towards the next"),
            f"{language.number(row['observed_mm'])} mm",
            language.period(row["period_start"], row["issued"]),
        ),
        Tile(
            say("Needed for {name} ≥ {target}", name=name, target=language.number(target)),
            f"{language.number(needed)} mm",
            coming if needed else say("enough has fallen"),
        ),
    )
    choices.draw_gauge(page, now, say("{name} now", name=name), 6)
    page.figure(charts.chance_bars(row["probability"], language), say("Chance of that much rain or more"), 6)
    if len(curves := answers.distribution(conn, station, horizon, "curves", required=False)):
        title = say("Each amount's chance, and the {name} that it brings", name=name)
        page.figure(charts.rain_chart(curves, "exceedance", needed, language), title)


@panel(
    "scenario",
    Text("Explore a scenario"),
    _from_climatology(
        Text(
            "Move the slider to see the SPI that an amount of rain would bring, and how often so much has fallen."
        )
    ),
)
def scenario(page: Page) -> None:
    conn, say, language = page.connection, page.say, page.language
    station, horizon, name = _choose(page)
    curves, bands = (answers.distribution(conn, station, horizon, form) for form in ("curves", "bands"))
    _describe_end(page, bands)
    median, most = answers.likely_rain(bands, curves)
    rain = page.number("rain", say(charts.RAIN), median, (0, most, 1), "range", list(page.chosen))
    page.data = answers.scenarios(conn, station, horizon, [rain])
    row, now = page.data.iloc[0], answers.current(conn, station, horizon)
    page.tiles(
        Tile(
            say("Chance of {rain} mm or less", rain=rain), charts.percent(row["probability_less"], language)
        ),
        Tile(say("Chance of more"), charts.percent(row["probability_more"], language)),
    )
    then = pd.Series({**row, "index_name": "spi", "value": row["spi"], "previous_value": None})
    choices.draw_gauge(page, now, say("{name} now", name=name), 6)
    choices.draw_gauge(page, then, say("{name} with {rain} mm", name=name, rain=rain), 6, observed=False)
    page.figure(charts.rain_chart(curves, "density", rain, language), say("The rain, against past years"), 6)
    recent = choices.explained(page, station_values(conn, station, horizon.series).tail(_RECENT_PENTADS))
    chart = charts.projection_chart(recent, bands, curves, row["spi"], name, language)
    page.figure(chart, say("{name}, against what past years would give", name=name), 6)


@panel(
    "terciles",
    Text("Tercile scenarios"),
    _from_climatology(
        Text(
            "Each box is the range of SPI that the driest, middle or wettest third of past years would bring; the "
            "outer ends are percentiles 1 and 99."
        )
    ),
)
def terciles(page: Page) -> None:
    say, (station, horizon, name) = page.say, _choose(page)
    page.data = rows = answers.distribution(page.connection, station, horizon, "terciles")
    _describe_end(page, rows)
    page.figure(charts.tercile_chart(rows, name, page.language), say("{name} in each tercile", name=name))
    columns = [
        Column("tercile", say("Tercile")),
        Column("rain_from_mm", say("Least rain (mm)"), 1),
        Column("rain_to_mm", say("Most rain (mm)"), 1),
        Column("spi_from", say("Lowest {name}", name=name), 2),
        Column("spi_to", say("Highest {name}", name=name), 2),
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
    conn, say = page.connection, page.say
    station, horizon, name = _choose(page)
    below = page.number("below", say("Dry tercile (%)"), _THIRD_PERCENT, (0, 100, 1), "range")
    above = page.number("above", say("Wet tercile (%)"), _THIRD_PERCENT, (0, 100, 1), "range")
    if below + above > 100:
        raise Empty(say("The two chances add up to more than 100%."))
    page.describe(f"{below} / {100 - below - above} / {above} %")
    horizon = horizon.with_forecast(below, above)
    curves, rows = (answers.distribution(conn, station, horizon, form) for form in ("curves", "terciles"))
    page.data = curves
    _describe_end(page, rows)
    for curve, title in zip(charts.CURVES, _CURVE_TITLES, strict=True):
        page.figure(charts.forecast_chart(curves, curve, page.language), say(title), 6)
    page.figure(charts.tercile_chart(rows, name, page.language), say("{name} in each tercile", name=name), 6)


def _choose(page: Page) -> tuple[str, Horizon, str]:
    """The station and the horizon that the reader chooses, and the name of its index."""
    station, series = choose_station(page), choices.series(page, ["spi"], shortest=2)
    leads = {lead: page.language.months(lead) for lead in range(1, min(series.scale, 7))}
    lead = page.choice("lead", page.say("Ahead"), leads, answers.LEAD, follows=["scale"])
    return station, Horizon(series, lead), page.say(series.name)


def _describe_end(page: Page, rows: pd.DataFrame) -> None:
    page.describe(page.say("outlook to {date}", date=page.language.date(rows["period_end"].iloc[0])))
