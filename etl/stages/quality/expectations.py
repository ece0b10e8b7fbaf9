"""The Great Expectations frame: a suite for each family, an expectation for each check, and their results.

Great Expectations takes two seconds to import, so only the functions that use it import it.
"""

import gc
import html
import os
import shutil
import tempfile
import threading
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from psycopg.types.json import Jsonb

from etl.errors import PentadaError
from etl.science.quality.catalogue import CHECKS
from etl.science.quality.model import Check, Family
from etl.stages.quality.findings import Finding
from etl.store.database import Connection

_RESULT_FORMAT = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
_EXAMPLES = 20
# A context of Great Expectations is global to the process.
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def _great_expectations() -> Iterator[Any]:
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its own dependencies, which no operator can act on
        yield _imported()


def preload() -> None:
    """Import Great Expectations and make its context."""
    with _great_expectations():
        pass


@cache
def _imported() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    # The import makes a great many objects that last. Frozen, the collector does not walk them again: not in a
    # forked worker, which would copy them, nor at the template's exit, which would take 1.3 s more.
    gc.disable()
    try:
        import great_expectations

        _batch_definition(great_expectations)
    finally:
        gc.freeze()
        gc.enable()
    return great_expectations


def _new_context(gx: Any) -> Any:
    types = gx.data_context.types.base
    config = types.DataContextConfig(
        store_backend_defaults=types.InMemoryStoreBackendDefaults(),
        progress_bars=types.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(config, mode="ephemeral")


@cache
def _batch_definition(gx: Any) -> Any:
    asset = _new_context(gx).data_sources.add_pandas("pentada").add_dataframe_asset("scores")
    return asset.add_batch_definition_whole_dataframe("stale days")


def validate(
    conn: Connection,
    findings: Iterable[Finding],
    counts: Mapping[str, Counter[str]],
    names: Mapping[int, str],
) -> list[Finding]:
    """Assert that every score is below 1, store the results, and return the findings that fail.

    `counts` holds how many values each check that ran has `tested` and `not_tested`, and `names` the ids of
    the stations.
    """
    families: dict[Family, list[Finding]] = defaultdict(list)
    for finding in findings:
        families[CHECKS[finding.check_name].family].append(finding)
    failed = []
    for family in Family:
        if checks := [check for check in CHECKS.values() if check.family is family and check.name in counts]:
            rows = families[family]
            result = _run_suite(family, checks, rows)
            for one in result["results"]:
                check = one["expectation_config"]["kwargs"]["column"]
                unexpected = [rows[position] for position in _unexpected(check, one)]
                one["result"] = _summary(unexpected, counts[check], names)
                failed += unexpected
            conn.execute(
                "INSERT INTO validation (run, suite, result) SELECT max(id), %s, %s FROM run",
                [family.value, Jsonb(result)],
            )
    return failed


def _run_suite(family: Family, checks: Sequence[Check], rows: Sequence[Finding]) -> dict[str, Any]:
    with _great_expectations() as gx:
        import pandas as pd

        score = pd.Series([row.score for row in rows], dtype=float)
        name = pd.Series([row.check_name for row in rows], dtype="category")
        frame = pd.DataFrame({check.name: score.where(name == check.name) for check in checks})
        expectations = [
            gx.expectations.ExpectColumnValuesToBeBetween(
                column=check.name,
                max_value=1,
                strict_max=True,
                description=check.description,
                severity="critical" if check.severity == "rejected" else "warning",
            )
            for check in checks
        ]
        batch = _batch_definition(gx).get_batch({"dataframe": frame})
        suite = gx.ExpectationSuite(family.value, expectations=expectations)
        return batch.validate(suite, result_format=_RESULT_FORMAT).to_json_dict()


def _unexpected(check: str, outcome: Mapping[str, Any]) -> list[int]:
    """The rows that fail. An expectation that breaks raises nothing, and its list of values is cut short."""
    positions = outcome["result"].get("unexpected_index_list", [])
    if len(positions) != outcome["result"].get("unexpected_count"):
        raise PentadaError(f"Great Expectations could not evaluate {check}: {outcome['exception_info']}")
    return positions


def _summary(failed: Sequence[Finding], counts: Counter[str], names: Mapping[int, str]) -> dict[str, Any]:
    """A result in terms of all the values checked, not only those asserted, with the worst failures in words."""
    worst = sorted(failed, key=lambda finding: -finding.score)[:_EXAMPLES]
    return {
        "element_count": counts["tested"],
        "missing_count": counts["not_tested"],
        "unexpected_count": len(failed),
        "unexpected_percent": 100 * len(failed) / max(counts["tested"], 1),
        "partial_unexpected_list": [
            f"{names[one.station]} {one.date} {one.variable} {one.value:g}: {one.detail}" for one in worst
        ],
    }


def build_data_docs(conn: Connection, folder: Path, runs: int) -> Path:
    """Write Data Docs for the latest runs that checked anything, and return their first page."""
    stored = conn.execute(
        """SELECT id, run, validated_at, result FROM validation
           WHERE run IN (SELECT DISTINCT run FROM validation ORDER BY run DESC LIMIT %s) ORDER BY id""",
        [runs],
    ).fetchall()
    if not stored:
        raise PentadaError("Nothing has been checked yet: `pentada run` first.")
    # Great Expectations deletes the pages that it does not know, so it gets an empty folder.
    with _great_expectations() as gx, tempfile.TemporaryDirectory() as scratch:
        _batch_definition.cache_clear()  # its context is about to be replaced
        context = _new_context(gx)
        backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": scratch}
        site = {"class_name": "SiteBuilder", "show_how_to_buttons": False, "store_backend": backend}
        context.add_data_docs_site(
            "pentada", site | {"site_index_builder": {"class_name": "DefaultSiteIndexBuilder"}}
        )
        for number, run, validated_at, result in stored:
            _restore(context, f"batch {number}", f"run {run}", validated_at, result)
        context.build_data_docs(["pentada"])
        shutil.copytree(scratch, folder, dirs_exist_ok=True)
    return folder / "index.html"


def _restore(context: Any, batch: str, run: str, time: datetime, stored: dict[str, Any]) -> None:
    """Put a stored result into a context."""
    import great_expectations as gx
    from great_expectations.core.expectation_validation_result import ExpectationSuiteValidationResultSchema
    from great_expectations.data_context.types import resource_identifiers as identifiers

    for one in stored["results"]:
        examples = one["result"]["partial_unexpected_list"]
        examples[:] = map(html.escape, examples)  # they hold station ids, and the pages do not escape them
        counts = " Values tested: {element_count:,}; not tested: {missing_count:,}.".format(**one["result"])
        one["expectation_config"]["description"] += counts
    result = ExpectationSuiteValidationResultSchema().load(stored)
    run_id = result.meta["run_id"] = gx.RunIdentifier(run, time)
    result.meta["expectation_suite_name"] = result.suite_name
    suite = identifiers.ExpectationSuiteIdentifier(result.suite_name)
    context.validation_results_store.set(identifiers.ValidationResultIdentifier(suite, run_id, batch), result)
