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
    max_stall_minutes: float = Field(30, gt=0, description="Longest that a run may go without progress.")
    max_inbox_hours: float = Field(6, gt=0, description="Longest that a file may be stuck in the inbox.")
    max_silent_share: float = Field(
        0.5, ge=0, le=1, description="Largest share of the reporting stations that may fall silent."
    )
    min_free_gb: float | None = Field(
        None, ge=0, description="Least free space on a disk; by default 2 GB, or a tenth of a smaller disk."
    )
    max_backup_age_hours: float | None = Field(
        None,
        gt=0,
        description="Age of the newest backup; by default 36 hours past `backup.every_days`, if set.",
    )
