"""`pentada quality`: the checks, and the results of their suites."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.output import echo, print_table, remark
from jobs.cli.session import current_settings, opened

app = typer.Typer()
_quality = typer.Typer(help="The quality checks and their results.", no_args_is_help=True)
app.add_typer(_quality, name="quality")


@_quality.command()
def checks(
    station: Annotated[str | None, typer.Argument(help="Include this station's own thresholds.")] = None,
) -> None:
    """Every check, with the thresholds in force and what it needs to run."""
    from etl.science.quality.catalogue import CHECKS, thresholds
    from etl.science.quality.model import Family
    from etl.science.variables import VARIABLES

    settings = current_settings().quality
    if station and station not in settings.stations:
        remark(f"[quality.stations] has nothing for {station!r}: these are the network's thresholds.")
    rows = []
    for check in sorted(CHECKS.values(), key=lambda check: list(Family).index(check.family)):
        alike: dict[str, list[str]] = {}
        for variable in check.variables:
            chosen = thresholds(check, variable, *settings.overrides(station or ""))
            runs = chosen.pop("enabled", True) and (settings.enabled or check.essential)
            text = ", ".join(f"{name} = {value:g}" for name, value in chosen.items()) if runs else "off"
            alike.setdefault(text, []).append(variable)
        for text, variables in alike.items():
            named = "all" if len(variables) == len(VARIABLES) else " ".join(variables)
            rows.append(
                (check.family, check.name, named, check.severity, text, check.description, check.needs)
            )
    print_table(("family", "check_name", "variables", "severity", "thresholds", "expects", "needs"), rows)


@_quality.command()
def docs(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Folder; by default exports/data_docs in the home.")
    ] = None,
    runs: Annotated[int, typer.Option(min=1, help="How many of the latest runs to include.")] = 7,
) -> None:
    """Build Great Expectations' Data Docs from the stored results."""
    from etl.stages.quality.expectations import build_data_docs

    with opened() as (settings, database), database.connect() as conn:
        echo(str(build_data_docs(conn, output or settings.home / "exports" / "data_docs", runs)))
