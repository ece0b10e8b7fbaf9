"""[schedule], [serve], [alerts] and [cluster]: how the unattended service runs."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field, SecretStr

from etl.settings.section import Section
from etl.settings.sources import web_address


def _time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]|\*):[0-5][0-9]", text):
        raise ValueError(f'{text!r} is not a time such as "06:00", or "*:15" for every hour')
    return text


def _secret_address(url: SecretStr) -> SecretStr:
    web_address(url.get_secret_value())
    return url


class ScheduleSettings(Section):
    times: list[Annotated[str, AfterValidator(_time_of_day)]] = Field(
        ["06:00"], description='When to collect and run each day, in UTC; "*:15" is every hour.'
    )
    watch_seconds: float = Field(
        10, gt=0, le=86400, description="How often to look for files in the inbox and for waiting work."
    )


class ServeSettings(Section):
    host: str = Field("127.0.0.1", min_length=1, description="Address that `pentada serve` listens on.")
    port: int = Field(8000, ge=0, le=65535, description="Its port; 0 takes any free one.")
    query_seconds: float = Field(
        60, ge=0.001, le=86400, description="Longest that a web request's query may take."
    )


class AlertsSettings(Section):
    webhook: Annotated[SecretStr, AfterValidator(_secret_address)] | None = Field(
        None, description="URL that gets a JSON message when a run fails or the service finds a problem."
    )


class ClusterSettings(Section):
    scheduler: str | None = Field(None, description="Address of a Dask scheduler, such as tcp://host:8786.")
    wait_seconds: float = Field(60, gt=0, description="How long a run waits for a scheduler or a worker.")
