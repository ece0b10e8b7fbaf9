"""[database]: the embedded server."""

from pydantic import Field

from etl.settings.section import Section


class DatabaseSettings(Section):
    port: int | None = Field(None, ge=1, le=65535, description="Also listen on this loopback port.")
