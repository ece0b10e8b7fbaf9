"""Every check, and the running of them on one station."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from etl.science.quality import between, general, ranges, spatial, temporal
from etl.science.quality.arrays import Mask, present
from etl.science.quality.model import Check, Family, Outcome, Severity, Station, Threshold

CHECKS: dict[str, Check] = {
    check.name: check
    for check in sorted(
        (*general.CHECKS, *ranges.CHECKS, *temporal.CHECKS, *between.CHECKS, *spatial.CHECKS),
        key=lambda check: list(Family).index(check.family),
    )
}

# Thresholds by check and name. Every check also takes "enabled", which 0 switches off.
Overrides = Mapping[str, Mapping[str, Threshold]]


def thresholds(check: Check, variable: str, *overrides: Overrides) -> dict[str, float]:
    """A check's thresholds for a variable, each layer of overrides replacing those before it."""
    chosen: dict[str, float] = {}
    for layer in (check.thresholds, *(layer.get(check.name, {}) for layer in overrides)):
        for name, threshold in layer.items():
            if not isinstance(threshold, Mapping):
                chosen[name] = threshold
            elif variable in threshold:
                chosen[name] = threshold[variable]
    return chosen


def examine(
    station: Station, checks: Iterable[Check], *overrides: Overrides
) -> Iterator[tuple[Check, str, Mask, Outcome]]:
    """Run each check on each of its variables that the station has.

    Yields the check, the variable, the days that it concerns and its outcome. A value that is already known
    to be wrong concerns the essential checks alone.
    """
    delivered = {variable: present(values) for variable, values in station.values.items()}
    comparable = {variable: present(station[variable]) for variable in station.values}
    for check in checks:
        for variable in check.variables:
            if variable in station.values:
                chosen = thresholds(check, variable, *overrides)
                if not chosen.pop("enabled", True):
                    continue
                outcome = check.test(station, variable, **chosen)
                yield check, variable, (delivered if check.essential else comparable)[variable], outcome


def rejects(check: Check, outcome: Outcome) -> Mask:
    """The days on which failing the check rejects the value."""
    if check.severity is Severity.REJECTED or outcome.overwhelming is None:
        return np.full(len(outcome.score), check.severity is Severity.REJECTED)
    return outcome.overwhelming
