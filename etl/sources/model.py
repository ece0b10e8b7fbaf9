"""What every HTTP source offers to the collector."""

import os
from collections.abc import Callable
from dataclasses import dataclass

from etl.errors import PentadaError

State = dict[str, str]


@dataclass(frozen=True)
class Download:
    """A file to load, and what to remember once it is loaded."""

    content: bytes
    state: State


@dataclass(frozen=True)
class Item:
    """One file of a source. `fetch` gets the remembered state, and returns None when nothing is new."""

    file_name: str
    fetch: Callable[[State], Download | None]


def login_from_environment(user_variable: str, password_variable: str) -> tuple[str, str]:
    """A user and a password, which never stand in the settings file."""
    user, password = os.environ.get(user_variable), os.environ.get(password_variable)
    if not user or not password:
        raise PentadaError(f"set {user_variable} and {password_variable} in the environment")
    return user, password
