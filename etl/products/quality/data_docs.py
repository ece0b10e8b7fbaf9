"""Great Expectations' Data Docs, from the stored results of deliveries and of the checks."""

import html
import shutil
import tempfile
from pathlib import Path
from typing import Any

from etl.errors import PentadaError
from etl.ingest.expectations import great_expectations, new_context
from etl.store.database import Connection
from etl.store.queries import Queries, Row


def build_data_docs(conn: Connection, folder: Path, runs: int) -> Path:
    """Write Data Docs for the latest runs that checked anything, and return their first page."""
    if not (stored := Queries("quality").rows(conn, "validations", runs=runs)):
        raise PentadaError("Nothing has been checked yet: `pentada run` first.")
    # Great Expectations deletes the pages that it does not know, so it gets an empty folder.
    with great_expectations() as gx, tempfile.TemporaryDirectory() as scratch:
        context = new_context(gx)
        backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": scratch}
        site = {"class_name": "SiteBuilder", "show_how_to_buttons": False, "store_backend": backend}
        context.add_data_docs_site(
            "pentada", site | {"site_index_builder": {"class_name": "DefaultSiteIndexBuilder"}}
        )
        for row in stored:
            _restore(gx, context, row)
        context.build_data_docs(["pentada"])
        shutil.copytree(scratch, folder, dirs_exist_ok=True)
    return folder / "index.html"


def _restore(gx: Any, context: Any, row: Row) -> None:
    """Put a stored result into a context."""
    from great_expectations.core.expectation_validation_result import ExpectationSuiteValidationResultSchema
    from great_expectations.data_context.types import resource_identifiers as identifiers

    stored = row["result"]
    passed = sum(one["success"] for one in stored["results"])
    total = len(stored["results"])
    stored["statistics"] = {
        "evaluated_expectations": total,
        "successful_expectations": passed,
        "unsuccessful_expectations": total - passed,
        "success_percent": 100 * passed / total,
    }
    stored.setdefault("meta", {"great_expectations_version": gx.__version__})
    for one in stored["results"]:
        examples = one["result"]["partial_unexpected_list"]
        examples[:] = map(html.escape, examples)  # they hold station ids, and the pages do not escape them
        counts = " Values tested: {element_count:,}; not tested: {missing_count:,}.".format(**one["result"])
        one["expectation_config"]["description"] += counts
    result = ExpectationSuiteValidationResultSchema().load(stored)
    run_id = result.meta["run_id"] = gx.RunIdentifier(f"run {row['run']}", row["validated_at"])
    result.meta["expectation_suite_name"] = result.suite_name
    suite = identifiers.ExpectationSuiteIdentifier(result.suite_name)
    key = identifiers.ValidationResultIdentifier(suite, run_id, f"batch {row['id']}")
    context.validation_results_store.set(key, result)
