"""Every check, and the running of them."""

from collections.abc import Iterable, Iterator, Mapping

from etl.science.quality import between, general, rain_stretches, ranges, spatial, temporal  # noqa: F401  (they fill CHECKS)
from etl.science.quality.arrays import Mask, present
from etl.science.quality.model import CHECKS, Check, CheckResult, Threshold
from etl.science.quality.stations import Stations

__all__ = ["CHECKS", "Overrides", "run_checks", "thresholds"]

Overrides = Mapping[str, Mapping[str, Threshold]]
"""Thresholds by check and name. Every check also takes "enabled", which 0 switches off."""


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


def run_checks(
    stations: Stations, checks: Iterable[Check], *overrides: Overrides
) -> Iterator[tuple[Check, str, Mask, CheckResult]]:
    """Run each check on each of its variables that the stations have.

    Yields the check, the variable, the values that it concerns and its result. A value that is already known
    to be wrong concerns the essential checks alone.
    """
    delivered = {variable: present(values) for variable, values in stations.values.items()}
    comparable = {variable: present(stations[variable]) for variable in stations.values}
    for check in checks:
        for variable in check.variables:
            if variable in stations.values:
                chosen = thresholds(check, variable, *overrides)
                if not chosen.pop("enabled", True):
                    continue
                result = check.test(stations, variable, **chosen)
                yield check, variable, (delivered if check.essential else comparable)[variable], result
