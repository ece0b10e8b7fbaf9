"""What every route needs from a request: its language, and a consistent view of the database."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

import psycopg
from fastapi import Request

from etl.errors import UsageError
from etl.language import Language
from etl.store.database import snapshot

Connect = Callable[[], AbstractContextManager[psycopg.Connection]]


@contextmanager
def reading(request: Request) -> Iterator[psycopg.Connection]:
    """A connection that sees one state of the database, even while a run is writing."""
    if any("\0" in value for _, value in request.query_params.multi_items()):
        raise UsageError("a parameter contains a NUL character")
    with request.app.state.connect() as connection, snapshot(connection):
        yield connection


def language_of(request: Request) -> Language:
    """The language of ``?lang=``, else the browser's first that we have, else English."""
    for tag in (request.query_params.get("lang", ""), *request.headers.get("accept-language", "").split(",")):
        if (code := tag.strip()[:2].lower()) in tuple(Language):
            return Language(code)
    return Language.EN
