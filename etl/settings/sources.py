"""[sources]: the inbox and the services that data is collected from."""

from datetime import date
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from etl.settings.section import Section


def web_address(url: str) -> str:
    """`url`, if it is one. The error does not repeat it, since it may hold a secret."""
    try:
        parts = urlsplit(url)
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise ValueError("must be an address such as https://host/path")
    return url


_WebAddress = Annotated[str, AfterValidator(web_address)]
_AUTHORITY = "Full path of a further authority's certificate (PEM) to trust, for this source's host only."


class GhcnSource(Section):
    stations: list[Annotated[str, Field(pattern=r"^[A-Z]{2}[A-Za-z0-9_-]{9}$")]] = Field(
        [], description="GHCN-Daily stations to collect, by their 11-character ids."
    )
    url: _WebAddress = Field(
        "https://www.ncei.noaa.gov/pub/data/ghcn/daily", description="NOAA's folder, or a mirror of it."
    )
    ca_file: Path | None = Field(None, description=_AUTHORITY)


class CrcSasSource(Section):
    stations: list[Annotated[str, Field(pattern=r"^[0-9]+$"), BeforeValidator(str)]] = Field(
        [], description="CRC-SAS stations to collect, by WMO number."
    )
    countries: list[Annotated[str, Field(pattern=r"^[A-Z]{2}$")]] = Field(
        [], description="Also every station of these countries, such as UY."
    )
    since: date = Field(date(1961, 1, 1), description="First day to ask for.")
    lookback_days: int = Field(60, ge=0, le=36500, description="Days already held that are asked for again.")
    reload_days: int = Field(90, ge=0, description="Days after which the whole record is asked for again.")
    url: _WebAddress = Field("https://api.crc-sas.org/ws-api", description="Root of the web service.")
    ca_file: Path | None = Field(None, description=_AUTHORITY)


class UrlSource(Section):
    name: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,60}$", description="Names the source in logs.")
    url: _WebAddress = Field(description="A file in any format that Pentada reads.")
    file_name: str | None = Field(None, description="Name to load it under; by default the URL's last part.")
    whole_record: bool = Field(
        False, description="The file has each station's whole record, so a value that it drops is withdrawn."
    )
    user_variable: str | None = Field(None, description="Environment variable that holds the user.")
    password_variable: str | None = Field(None, description="Environment variable that holds the password.")
    ca_file: Path | None = Field(None, description=_AUTHORITY)

    @model_validator(mode="after")
    def _login_is_whole(self) -> Self:
        if bool(self.user_variable) != bool(self.password_variable):
            raise ValueError("give both user_variable and password_variable, or neither")
        return self


class SourcesSettings(Section):
    settle_seconds: float = Field(2, ge=0, description="How long a file in the inbox must have been still.")
    timeout_seconds: float = Field(60, gt=0, le=3600, description="Longest silence of a web server.")
    attempts: int = Field(4, ge=1, le=20, description="Tries of one request.")
    retry_seconds: float = Field(2, ge=0, description="First pause between tries; it doubles, up to 60.")
    ghcn: GhcnSource = GhcnSource()
    crcsas: CrcSasSource = CrcSasSource()
    http: list[UrlSource] = Field([], description="Files at fixed URLs.")

    @property
    def any_configured(self) -> bool:
        """Whether there is anything to collect."""
        return bool(self.ghcn.stations or self.crcsas.stations or self.crcsas.countries or self.http)

    def only(self, *, ghcn: list[str], crcsas: list[str]) -> Self:
        """The same settings, for these stations and nothing else."""
        table = self.model_dump(exclude={"http"})
        table["ghcn"] |= {"stations": ghcn}
        table["crcsas"] |= {"stations": crcsas, "countries": []}
        return self.model_validate(table)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = ["ghcn", "crcsas", *(source.name.lower() for source in self.http)]
        if len(set(names)) < len(names):
            raise ValueError("each [[sources.http]] needs a name of its own, other than ghcn and crcsas")
        return self
