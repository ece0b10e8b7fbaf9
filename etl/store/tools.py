"""Runs PostgreSQL's client programs on a database, keeping its password out of the process list."""

import os
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from psycopg.conninfo import conninfo_to_dict, make_conninfo


def start_client(
    program: Path, conninfo: str, *arguments: str, env: Mapping[str, str] | None = None, **options: Any
) -> "subprocess.Popen[bytes]":
    """Start `program` with `--dbname` set. `env` adds to the environment; `options` are Popen's."""
    parameters = conninfo_to_dict(conninfo)
    environment = {**os.environ, **(env or {})}
    if parameters.get("password"):
        environment["PGPASSWORD"] = str(parameters.pop("password"))
    command = [str(program), f"--dbname={make_conninfo('', **parameters)}", *arguments]
    return subprocess.Popen(command, env=environment, **options)
