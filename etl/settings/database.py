"""[database]: the embedded server."""

from pydantic import Field

from etl.settings.section import Section


class DatabaseSettings(Section):
    port: int | None = Field(
        None, ge=1, le=65535, description="A port of 127.0.0.1 on which the embedded database also listens."
    )
