"""[health]: when `pentada status` and /health report a problem."""

from pydantic import Field

from etl.settings.section import Section


class HealthSettings(Section):
    max_run_age_hours: float = Field(36, gt=0, description="Longest time without a run.")
    max_data_age_days: int = Field(7, ge=1, description="Longest time without a value from any station.")
    silent_days: int = Field(
        10, ge=1, description="Days without a value before a station is listed as silent."
    )
    failed_file_hours: float = Field(
        24, gt=0, description="How long a failed file or a refused row is reported."
    )
