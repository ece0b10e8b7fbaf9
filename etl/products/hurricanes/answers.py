"""The tables of TkHURS (Roura-Pérez and Díaz-Sistachs 2020) for an area, a period and some categories."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import psycopg

from etl.errors import UsageError
from etl.products.service.health import waiting_warning
from etl.readers.common.text.words import plain
from etl.science.hazards.poisson import PoissonFit, fit_poisson, years_with_k_storms
from etl.science.hazards.wind import SAFFIR_SIMPSON
from etl.store.database import Connection
from etl.store.queries import Queries

CATEGORIES = tuple(category.number for category in SAFFIR_SIMPSON)
_QUERIES = Queries("hurricanes")
_LEGEND = {
    "class": "all: categories 1-5; intense: 3-5; great: 4-5",
    "rate": "lambda: hurricanes per year, counting the years without one",
    "p_at_least_one": "chance of one hurricane or more in a year, 1 - exp(-lambda)",
    "return_period": "mean years between years with the event",
    "k": "hurricanes in a year",
    "probability": "chance of exactly k, lambda^k exp(-lambda) / k!",
    "cumulative": "chance of at most k",
    "event": "at most k while the cumulative chance is below 0.5, otherwise at least k",
    "ks_d": "Kolmogorov-Smirnov distance; above ks_critical it rejects the Poisson law at 5%",
}


@dataclass(frozen=True)
class HurricaneStudy:
    """``storms`` are the hurricanes that pass the filters; ``frequency`` is by class, whatever the categories."""

    area: str
    first_year: int
    last_year: int
    categories: tuple[int, ...]
    areas: pd.DataFrame
    storms: pd.DataFrame
    frequency: pd.DataFrame
    warning: str | None

    @property
    def fit(self) -> PoissonFit:
        return fit_poisson(self.storms["date"].dt.year, self.first_year, self.last_year)

    @property
    def equation(self) -> str:
        return f"P(X = k) = {self.fit.rate:.4f}^k exp(-{self.fit.rate:.4f}) / k!"

    @property
    def return_period(self) -> float:
        return 1 / self.fit.p_at_least_one

    @property
    def has_outlines(self) -> bool:
        return bool(self.areas["geometry"].notna().any())

    def chronology(self) -> pd.DataFrame:
        """The storms, with plain dates."""
        return self.storms.assign(date=self.storms["date"].dt.date)

    def by_category(self) -> pd.DataFrame:
        """Hurricanes of each category."""
        counts = self.storms["category"].value_counts().reindex(CATEGORIES, fill_value=0)
        return pd.DataFrame({"category": [*map(str, CATEGORIES), "all"], "storms": [*counts, counts.sum()]})

    def per_year(self) -> pd.DataFrame:
        """Years with k hurricanes, of each category and of any."""
        year = self.storms["date"].dt.year
        groups = {f"category_{c}": year[self.storms["category"] == c] for c in CATEGORIES} | {"all": year}
        counts = {
            name: pd.Series(years_with_k_storms(years, self.first_year, self.last_year))
            for name, years in groups.items()
        }
        return pd.DataFrame(counts).fillna(0).astype(int).rename_axis("k").reset_index()

    def return_periods(self) -> pd.DataFrame:
        """Observed and expected years with k hurricanes, and the return period of each count."""
        fit = self.fit
        return pd.DataFrame(
            {
                "k": range(fit.probability.size),
                "observed_years": fit.observed_years,
                "expected_years": fit.years * fit.probability,
                "probability": fit.probability,
                "cumulative": fit.cumulative,
                "event": [f"at {'most' if most else 'least'} {k}" for k, most in enumerate(fit.at_most)],
                "return_period": fit.return_periods,
            }
        )

    def by_month(self) -> pd.DataFrame:
        """Hurricanes by month and category, with totals for August to October and for categories 3 to 5."""
        counts = pd.crosstab(self.storms["date"].dt.month, self.storms["category"])
        counts = counts.reindex(index=range(1, 13), columns=CATEGORIES, fill_value=0).astype(int)
        table = counts.add_prefix("category_").assign(
            intense=counts[[3, 4, 5]].sum(axis=1), all=counts.sum(axis=1)
        )
        totals = pd.DataFrame({"Aug-Oct": table.loc[8:10].sum(), "all": table.sum()}).T
        months = table.set_axis(calendar.month_abbr[1:])
        return pd.concat([months, totals]).rename_axis(index="month", columns=None).reset_index()

    def model(self) -> pd.DataFrame:
        """The fitted law and its test, in one row."""
        fit = self.fit
        row = {
            "area": self.area,
            "first_year": self.first_year,
            "last_year": self.last_year,
            "years": fit.years,
            "categories": " ".join(map(str, self.categories)),
            "storms": len(self.storms),
            "rate": fit.rate,
            "equation": self.equation,
            "ks_d": fit.ks_d,
            "ks_critical": fit.ks_critical,
            "rejected": fit.rejected,
        }
        return pd.DataFrame([row])


def study_hurricanes(
    conn: Connection,
    area: str = "all",
    years: tuple[int, int] | None = None,
    categories: Sequence[int] = CATEGORIES,
) -> HurricaneStudy:
    """Count an area's, a region's or all hurricanes; by default over the years that are loaded."""
    first, last = years or loaded_years(conn)
    try:
        warning = _QUERIES.value(conn, "warning", area=area, first=first, last=last)
    except psycopg.errors.InvalidParameterValue as error:
        raise UsageError(error.diag.message_primary) from None
    categories = sorted(set(categories))
    storms = _QUERIES.frame(conn, "storms", area=area, first=first, last=last, categories=categories)
    storms, areas = storms.astype({"date": "M8[s]"}), _QUERIES.frame(conn, "members", area=area)
    names = [*areas["area"], *areas["region"].dropna(), "all"]
    area = next((name for name in names if plain(name) == plain(area)), area)
    frequency = _QUERIES.frame(conn, "frequency", area=area, first=first, last=last)
    return HurricaneStudy(area, first, last, tuple(categories), areas, storms, frequency, warning)


def hurricane_tables(conn: Connection, study: HurricaneStudy) -> dict[str, pd.DataFrame]:
    """The paper's six tables, with the frequency by area, the model and the legend."""
    return {
        "frequency": study.frequency,
        "chronology": _QUERIES.frame(conn, "chronology"),
        "filtered": study.chronology(),
        "categories": study.by_category(),
        "years": study.per_year(),
        "return-periods": study.return_periods(),
        "months": study.by_month(),
        "model": study.model(),
        "legend": pd.DataFrame(_LEGEND.items(), columns=["symbol", "meaning"]),
    }


def tracks(conn: Connection, study: HurricaneStudy) -> pd.DataFrame:
    """The fixes of the study's storms, for the map. A storm known only from a chronology has none."""
    return _QUERIES.frame(conn, "tracks", storms=study.storms["storm_id"].tolist())


def loaded_years(conn: Connection) -> tuple[Any, Any]:
    """The years of the first and the last storm loaded; both are None if there is none."""
    [years] = _QUERIES.rows(conn, "loaded_years")
    return years["first"], years["last"]


def area_names(conn: Connection) -> list[str]:
    """The regions, then the areas."""
    areas = _QUERIES.frame(conn, "areas")
    return [*sorted(set(areas["region"].dropna())), *areas["area"]]


def buffer_km(conn: Connection) -> float | None:
    """The hazards.buffer_km with which the stored hits were found; None without tracks."""
    return _QUERIES.value(conn, "buffer_km")


def waiting(conn: Connection) -> str | None:
    """A warning if the stored hits are behind the tracks and areas."""
    return waiting_warning(conn, "hurricanes")
