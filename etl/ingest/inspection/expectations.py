"""Runs expectations on a table. Great Expectations is imported only when it is used: that takes 3 s."""

import gc
import os
import re
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

_RESULT_FORMAT = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
_KEPT = ("element_count", "missing_count", "unexpected_count", "unexpected_percent", "observed_value")
_LABELS = ("station_id", "date", "variable", "value", "header")
_EXAMPLES = 20
# A context of Great Expectations is global to the process.
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def great_expectations() -> Iterator[Any]:
    """The library, for one thread at a time."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its own dependencies, which no operator can act on
        yield _imported()


@cache
def _imported() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    gc.disable()  # the import makes a great many objects that last, and walking them would take a second
    try:
        import great_expectations
    finally:
        gc.enable()
    return great_expectations


def new_context(gx: Any) -> Any:
    """A context in memory, which replaces the one before."""
    _batch_definition.cache_clear()
    types = gx.data_context.types.base
    config = types.DataContextConfig(
        store_backend_defaults=types.InMemoryStoreBackendDefaults(),
        progress_bars=types.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(config, mode="ephemeral")


@cache
def _batch_definition(gx: Any) -> Any:
    asset = new_context(gx).data_sources.add_pandas("pentada").add_dataframe_asset("delivery")
    return asset.add_batch_definition_whole_dataframe("whole")


class Validation(NamedTuple):
    """An expectation's result as Great Expectations gave it, and the positions of the rows that fail."""

    result: dict[str, Any]
    rows: list[int]

    @property
    def failed(self) -> bool:
        return not self.result["success"]


def validate(frame: pd.DataFrame, expectations: Sequence[Mapping[str, Any]]) -> list[Validation]:
    """Run expectations, each given as in a suite's JSON file. One that cannot be evaluated is a ValueError."""
    if not expectations:
        return []
    # The library gives its results in another order, and merges equal expectations.
    numbered = [{**one, "meta": {"place": place}} for place, one in enumerate(expectations)]
    with great_expectations() as gx:
        # A suite would pass over what it cannot build.
        configured = gx.expectations.expectation_configuration.ExpectationConfiguration
        suite = gx.ExpectationSuite("delivery", [configured(**one).to_domain_obj() for one in numbered])
        batch = _batch_definition(gx).get_batch({"dataframe": frame.reset_index(drop=True)})
        results = batch.validate(suite, result_format=_RESULT_FORMAT).results
    results.sort(key=lambda one: one.expectation_config.meta["place"])
    return [_outcome(one, frame) for one in results]


def _outcome(result: Any, frame: pd.DataFrame) -> Validation:
    if not result.result and not result.success:  # the library raises nothing
        causes = re.findall(r"'exception_message': (.*?), 'raised", str(result.exception_info))
        raise ValueError(
            f"{result.expectation_config.type} cannot be evaluated: {next(iter(causes), 'no result')}"
        )
    rows = result.result.pop("unexpected_index_list", [])  # unlike the list of values, it is never cut short
    kept = {name: value for name, value in result.result.items() if name in _KEPT}
    if rows:  # with their station and date
        shown = frame.iloc[rows[:_EXAMPLES]]
        shown = shown[
            shown.columns[shown.columns.isin([*_LABELS, result.expectation_config.kwargs.get("column")])]
        ]
        kept["partial_unexpected_list"] = [" ".join(map(str, row)) for row in shown.astype(str).to_numpy()]
    result.result = kept
    stored = result.to_json_dict()
    for name in ("batch_id", "meta"):
        stored["expectation_config"]["kwargs"].pop(name, None)
    return Validation({name: stored[name] for name in ("success", "expectation_config", "result")}, rows)
