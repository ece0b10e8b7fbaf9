"""Settings: pentada.toml in the home folder, overridden by variables such as PENTADA_DROUGHT__PET."""

import os
import re
import stat
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

import platformdirs
from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict, SettingsError

from etl.errors import UsageError
from etl.settings.areas import AreaSettings
from etl.settings.database import DatabaseSettings
from etl.settings.drought import DroughtSettings
from etl.settings.exports import ScheduledExports
from etl.settings.extremes import ExtremesSettings
from etl.settings.hazards import HazardSettings, StormSettings
from etl.settings.health import HealthSettings
from etl.settings.homogenisation import HomogenisationSettings
from etl.settings.ingest import IngestSettings
from etl.settings.quality import QualitySettings
from etl.settings.reconstruction import ReconstructionSettings
from etl.settings.service import (
    AlertsSettings,
    BackupSettings,
    ClusterSettings,
    KeepSettings,
    ScheduleSettings,
    ServeSettings,
)
from etl.settings.sources import SourcesSettings
from etl.wording import similar_names

_FILE = "pentada.toml"
_CURLY_QUOTES = set("“”„«»\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}")


class Settings(BaseSettings):
    """Everything that can be set. Each section is declared in a module of its own."""

    model_config = SettingsConfigDict(
        env_prefix="PENTADA_", env_nested_delimiter="__", env_ignore_empty=True, extra="forbid", frozen=True
    )

    home: Path = Field(Path(), exclude=True)
    database_url: SecretStr | None = Field(None, description="A PostgreSQL server to use.")
    workers: int | None = Field(None, ge=1, description="Worker processes; by default one a core, up to 8.")

    database: DatabaseSettings = DatabaseSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    serve: ServeSettings = ServeSettings()
    health: HealthSettings = HealthSettings()
    alerts: AlertsSettings = AlertsSettings()
    backup: BackupSettings = BackupSettings()
    keep: KeepSettings = KeepSettings()
    cluster: ClusterSettings = ClusterSettings()

    sources: SourcesSettings = SourcesSettings()
    ingest: IngestSettings = IngestSettings()
    quality: QualitySettings = QualitySettings()
    reconstruction: ReconstructionSettings = ReconstructionSettings()
    homogenisation: HomogenisationSettings = HomogenisationSettings()
    drought: DroughtSettings = DroughtSettings()
    areas: AreaSettings = AreaSettings()
    extremes: ExtremesSettings = ExtremesSettings()
    hazards: HazardSettings = HazardSettings()
    storms: StormSettings = StormSettings()
    exports: ScheduledExports = Field([], description="Files that every run keeps up to date.")

    @property
    def file(self) -> Path:
        """The settings file, which need not exist."""
        return self.home / _FILE

    @property
    def backup_folder(self) -> Path:
        return self.home / self.backup.folder.expanduser()

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        """The environment wins over the file, whose content comes as arguments. No .env file is read."""
        return env_settings, init_settings


def default_home() -> Path:
    """PENTADA_HOME, or else the platform's folder for a user's data."""
    return Path(os.environ.get("PENTADA_HOME") or platformdirs.user_data_dir("pentada", appauthor=False))


def load_settings(home: Path | None = None) -> Settings:
    """The settings of a home, which need not exist yet."""
    home = (home or default_home()).expanduser().absolute()
    path = home / _FILE
    try:
        return Settings(**_read(path)).model_copy(update={"home": home})
    except ValidationError as error:
        problems = "\n".join(f"  {_problem(item)}" for item in error.errors())
        raise UsageError(f"Wrong settings in {path} (or in a PENTADA_ variable):\n{problems}") from None
    except SettingsError as error:
        raise UsageError(f"A PENTADA_ variable cannot be read: {error}") from None


def reload_settings(service: Settings) -> Settings:
    """The settings as they are now, but for the database that a service started on.

    Otherwise the service and a manual run would undo each other's work with different settings.
    """
    fixed = {"database_url": service.database_url, "database": service.database}
    return load_settings(service.home).model_copy(update=fixed)


def exposed_secrets(settings: Settings) -> list[str]:
    """A warning if every user of the machine can read a password in the settings file."""
    with suppress(OSError):
        is_open = settings.file.stat().st_mode & stat.S_IROTH and settings.home.stat().st_mode & stat.S_IXOTH
        secret = r"(?m)^[^#\n]*(\b(webhook|notify)\s*=|://[^/\s]*:[^/\s]*@|password=)"
        if is_open and re.search(secret, settings.file.read_text(encoding="utf-8-sig")):
            return [f"{settings.file} holds a secret that other users can read. Close it with chmod o-r."]
    return []


def _read(path: Path) -> dict[str, Any]:
    try:
        text = path.read_text(encoding="utf-8-sig")
        table = tomllib.loads(text)
    except FileNotFoundError:
        return {}
    except UnicodeDecodeError:
        raise UsageError(f"{path} cannot be read: save it as plain text, in UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        curly = '. It has curly quotes: type straight ones (") instead' if _CURLY_QUOTES & set(text) else ""
        raise UsageError(f"{path} cannot be read: {error}{curly}") from None
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error}") from None
    # BaseSettings would take a key with an underscore as an option of its own.
    for key in table:
        if key == "home" or key.startswith("_"):
            raise UsageError(f"Wrong settings in {path}:\n  {key}: unknown key")
    return table


def _problem(error: Any) -> str:
    """One line for a validation error. It leaves the value out, which may be a password."""
    *sections, key = (str(part) for part in error["loc"])
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "extra_forbidden":
        message = "unknown key" + _hint(sections, key)
    return f"{'.'.join([*sections, key])}: {message}"


def _hint(sections: list[str], key: str) -> str:
    """Where a misplaced key belongs, or else what a misspelt one may have been."""
    if owners := [f"[{name}]" for name in Settings.model_fields if key in _keys([name])]:
        return f" here; it belongs below the line {' or '.join(owners)}"
    if sections and key in _keys([]):
        return " here; it belongs at the top, before any [section]"
    similar = similar_names(key, _keys(sections))
    return f"; did you mean {similar[0]}?" if similar else ""


def _keys(sections: list[str]) -> list[str]:
    model: Any = Settings
    for section in sections:
        if section.isdigit():  # one of a list of tables, such as [[exports]]
            model = next(iter(get_args(model)), None)
        else:
            model = getattr(getattr(model, "model_fields", {}).get(section), "annotation", None)
    return list(getattr(model, "model_fields", ()))
