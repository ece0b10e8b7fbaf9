"""[database]: the embedded server, and waits for locks."""

from pydantic import Field

from etl.settings.section import Section

LOCK_SECONDS = 60.0


class DatabaseSettings(Section):
    port: int | None = Field(
        None, ge=1, le=65535, description="A port of 127.0.0.1 on which the embedded database also listens."
    )
    lock_seconds: float = Field(
        LOCK_SECONDS,
        ge=0.1,
        le=3600,
        description="Longest wait for another program's lock. Pentada waits 60 times as long for its own work.",
    )
