"""Any file that Pentada can read, at a fixed URL."""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial
from urllib.parse import unquote, urlsplit

from etl.files import safe_name
from etl.settings.sources import UrlSource
from etl.sources.http import Client
from etl.sources.model import Download, Item, State, login_from_environment


def items(client: Client, source: UrlSource) -> Iterator[Item]:
    """The one file at the source's URL."""
    login = None
    if source.user_variable and source.password_variable:
        login = login_from_environment(source.user_variable, source.password_variable)
    name = source.file_name or unquote(urlsplit(source.url).path.rpartition("/")[2])
    yield Item(safe_name(name), partial(fetch_if_changed, client, source.url, login=login))


def fetch_if_changed(
    client: Client,
    url: str,
    state: State,
    *,
    login: tuple[str, str] | None = None,
    check: Callable[[bytes], object] | None = None,
) -> Download | None:
    """A conditional request. What was remembered of another URL does not count."""
    address = hashlib.sha256(url.encode()).hexdigest()  # the URL itself may hold a token
    validators = state if state.get("address") == address else None
    reply = client.get(url, validators=validators, login=login, check=check)
    return None if reply is None else Download(reply.content, reply.validators | {"address": address})
