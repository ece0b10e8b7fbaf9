"""What a check is, what it is given and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from etl.science.quality.arrays import Calendar, Floats, Mask, first_present
from etl.science.quality.profile import Profile
from etl.science.variables import VARIABLES, Mark

TEMPERATURES = ("tmax", "tmin", "tmed")
PRESSURES = ("pres_est", "pres_nm")
WINDS = ("vmax_f", "vmed")
FEWEST_NEIGHBOURS = 3  # needed for a verdict
MOST_NEIGHBOURS = 7  # consulted on one day

# One number for all of a check's variables, or one for each.
Threshold = float | Mapping[str, float]


class Family(StrEnum):
    GENERAL = "general"
    FIXED_RANGE = "fixed_range"
    VARIABLE_RANGE = "variable_range"
    TEMPORAL = "temporal"
    BETWEEN_VARIABLES = "between_variables"
    SPATIAL = "spatial"


class Severity(StrEnum):
    SUSPECT = "suspect"
    REJECTED = "rejected"


@dataclass(frozen=True)
class Neighbours:
    """Other stations' comparable values of one variable: a row a station, the closest first."""

    km: Floats
    values: Floats

    @cached_property
    def closest(self) -> Floats:
        """The values of only the closest neighbours that report on each day."""
        return first_present(self.values, MOST_NEIGHBOURS)


@dataclass(frozen=True)
class Station:
    """One station's record over a span of days, with all that its checks may consult."""

    calendar: Calendar
    values: Mapping[str, Floats]
    marks: Mapping[str, NDArray[np.int16]]
    lat: float | None = None
    elevation: float | None = None
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    neighbours: Mapping[str, Neighbours] = field(default_factory=dict)
    region_rain: Floats | None = None  # a row for each gauge of its region, itself included

    @cached_property
    def _comparable(self) -> dict[str, Floats]:
        return {name: comparable(name, values, self.marks[name]) for name, values in self.values.items()}

    def __getitem__(self, variable: str) -> Floats:
        """The comparable values of a variable; all NaN if the station does not observe it."""
        if variable in self.values:
            return self._comparable[variable]
        return np.full(len(self.calendar.dates), np.nan)

    def profile(self, variable: str) -> Profile:
        """What has been learned of a variable, which may be nothing."""
        return self.profiles.get(variable) or Profile()

    def near(self, variable: str) -> Neighbours:
        """The neighbours that observe a variable, which may be none."""
        none = Neighbours(np.empty(0), np.empty((0, len(self.calendar.dates))))
        return self.neighbours.get(variable, none)


def comparable(variable: str, values: Floats, marks: NDArray[np.int16]) -> Floats:
    """Blank what must not serve as evidence: impossible or bad values, and totals of several days."""
    limits = VARIABLES[variable]
    unfit = (marks & int(Mark.BAD | Mark.ACCUMULATED)) != 0
    return np.where(unfit | (values < limits.low) | (values > limits.high), np.nan, values)


@dataclass(frozen=True)
class Outcome:
    """A check's answer for each day.

    ``score`` is the evidence against the value over the evidence that the thresholds ask for: 1 or more
    fails, and NaN means not tested. ``explain`` words it for the day at a position.
    """

    score: Floats
    explain: Callable[[int], str]
    overwhelming: Mask | None = None  # failures that are rejected even though the check only suspects
    expected: Floats | None = None


@dataclass(frozen=True)
class Check:
    """A check. ``test`` is called with the station, the variable's name and the thresholds by name."""

    name: str
    description: str
    family: Family
    variables: tuple[str, ...]
    test: Callable[..., Outcome]
    severity: Severity = Severity.SUSPECT
    thresholds: Mapping[str, Threshold] = field(default_factory=dict)
    reach: int = 0  # the most days between a value and an outcome that depends on it, whatever the thresholds
    needs: str = ""  # what is lacking when a value is not tested
    essential: bool = False  # runs even when quality control is off, and sees every value


def declare(
    checks: list[Check], family: Family
) -> Callable[..., Callable[[Callable[..., Outcome]], Callable[..., Outcome]]]:
    """A decorator that lists a function in ``checks`` under its own name and its docstring's first line."""

    def decorator(*variables: str, **fields: object) -> Callable:
        def register(test: Callable[..., Outcome]) -> Callable[..., Outcome]:
            description = (test.__doc__ or test.__name__).splitlines()[0]
            checks.append(Check(test.__name__, description, family, variables, test, **fields))  # type: ignore[arg-type]
            return test

        return register

    return decorator


def beyond(excess: Floats, scale: float) -> Floats:
    """The score of a limit: 0 up to it, then from 1, growing by 1 with each ``scale`` of excess."""
    # The margin keeps a difference of decimals that equals its limit from failing by a rounding error.
    return (excess > 1e-9) * (1 + np.abs(excess) / scale)


def verdict(failed: Mask, tested: Mask | bool = True) -> Floats:
    """The score of a check that knows no degrees."""
    return np.where(tested, failed, np.nan)
