"""[quality]: the checks."""

from pydantic import Field

from etl.settings.section import Section


class QualitySettings(Section):
    enabled: bool = Field(True, description="false withholds only impossible values and those marked bad.")
