"""Great Expectations' Data Docs, from the stored results of deliveries and of the checks."""

import html
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

from etl.errors import PentadaError
from etl.ingest.inspection.expectations import great_expectations, new_context
from etl.store.database import Connection
from etl.store.queries import Queries, Row

_MOST_DELIVERIES = 100


def build_data_docs(conn: Connection, folder: Path, runs: int) -> Path:
    """Write Data Docs for the latest runs that checked anything, and return their first page."""
    if not (stored := Queries("quality").rows(conn, "validations", runs=runs, deliveries=_MOST_DELIVERIES)):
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

    results, suite_name = _escaped(row["results"]), _file_name(row["suite"])
    for one in results:
        config = one["expectation_config"]
        if "element_count" in one["result"] and config.get("description"):
            counts = {"missing_count": 0} | one["result"]
            config["description"] += (
                " Values tested: {element_count:,}; not tested: {missing_count:,}.".format(**counts)
            )
    passed, total = sum(one["success"] for one in results), len(results)
    statistics = {
        "evaluated_expectations": total,
        "successful_expectations": passed,
        "unsuccessful_expectations": total - passed,
        "success_percent": 100 * passed / total,
    }
    result = ExpectationSuiteValidationResultSchema().load(
        {
            "suite_name": suite_name,
            "success": passed == total,
            "results": results,
            "statistics": statistics,
            "meta": {},
        }
    )
    run_id, batch = gx.RunIdentifier(row["run"], row["validated_at"]), _file_name(row["batch"])
    result.meta = {
        "great_expectations_version": gx.__version__,
        "run_id": run_id,
        "expectation_suite_name": suite_name,
        "batch_kwargs": {"data_asset_name": batch},
    }
    suite = identifiers.ExpectationSuiteIdentifier(suite_name)
    context.validation_results_store.set(identifiers.ValidationResultIdentifier(suite, run_id, batch), result)


def _escaped(value: Any) -> Any:
    """Results hold ids, headers and an agency's own words, and the pages escape none of them."""
    if isinstance(value, dict):
        return {key: _escaped(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_escaped(each) for each in value]
    return html.escape(value, quote=False) if isinstance(value, str) else value


def _file_name(name: str) -> str:
    """The names of suites and batches become those of folders and pages."""
    return re.sub(r"[^\w -]", "_", name)[:100]
