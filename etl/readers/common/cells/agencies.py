"""What is known of producers' tables. It is all in agencies.toml, which explains the fields."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from etl.readers.common.cells.names import Meaning
from etl.readers.common.text.words import plain, squeezed


@dataclass(frozen=True)
class Agency:
    """One producer's table. The default is one of which nothing is known."""

    format: str | None = None
    headers: Sequence[str] = ()
    title: str = ""
    layout: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    only: bool = False
    flag_column: str = ""
    flags: dict[str, str] = field(default_factory=dict)
    missing: Sequence[str | float] = ()
    trace: str | None = None
    ask_unit: str = ""
    date_order: str | None = None
    country: str | None = None
    stations: Sequence[str] = ()
    own_station: bool = False
    other_steps: dict[str, str] = field(default_factory=dict)

    @cached_property
    def meanings(self) -> dict[str, Meaning]:
        """By squeezed header, ranked in the order of the entry."""
        parts = enumerate((header, *text.partition(", ")) for header, text in self.columns.items())
        return {
            squeezed(header): Meaning(name, unit or None, basis="agency", rank=(-1, place))
            for place, (header, name, _, unit) in parts
        }

    def described(self, preamble: list[str]) -> Iterator[tuple[int, dict[str, str]]]:
        """Each line above the header that describes a station, with its fields."""
        for number, line in enumerate(preamble, 1):
            if found := next(filter(None, (re.search(each, line[:200]) for each in self.stations)), None):
                yield number, found.groupdict("")


_TABLE = tomllib.loads(Path(__file__).with_name("agencies.toml").read_text(encoding="utf-8"))
AGENCIES = [Agency(**entry) for entry in _TABLE["agency"]]
UNKNOWN = Agency()


def agency_of(cells: list[str], title: str) -> Agency:
    """The producer of a table with this header, below this plain title."""
    names = set(map(squeezed, cells))
    for agency in AGENCIES:
        if (
            names.issuperset(map(squeezed, agency.headers))
            and re.search(agency.title, title)
            and (not agency.layout or re.fullmatch(agency.layout, plain(" ".join(cells[:30]))))
        ):
            return agency
    return UNKNOWN
