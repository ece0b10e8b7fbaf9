"""A measured figure, and its goal."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Goal:
    """The range in which a figure should lie, in the figure's unit."""

    least: float = -math.inf
    most: float = math.inf

    def __contains__(self, value: float) -> bool:
        return self.least <= value <= self.most

    def __str__(self) -> str:
        if self.least == self.most:
            return number(self.least)
        if self.least == -math.inf:
            return f"<= {number(self.most)}"
        if self.most == math.inf:
            return f">= {number(self.least)}"
        return f"{number(self.least)} to {number(self.most)}"


@dataclass(frozen=True)
class Figure:
    """One row of the table. A figure that could not be measured has no value, and says why in `detail`."""

    what: str
    value: float | None
    unit: str = ""
    goal: Goal | None = None
    peer: str = ""
    detail: str = ""

    @property
    def measured(self) -> str:
        return "" if self.value is None else f"{number(self.value)} {self.unit}".strip()

    @property
    def wanted(self) -> str:
        return f"{self.goal} {self.unit}".strip() if self.goal else ""

    def result(self, small: bool) -> str:
        """Goals are set for the full size, so a small run neither meets nor misses them."""
        if self.value is None:
            return f"NOT MEASURED: {self.detail}"
        if not self.goal:
            return ""
        if small:
            return "not judged"
        return "met" if self.value in self.goal else "MISSED"


def number(value: float) -> str:
    """To three or four significant digits; whole from 100 up."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.{4 if abs(value) >= 1 else 3}g}"
