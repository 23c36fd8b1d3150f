"""What every section of the configuration shares."""

import re
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _decimal_comma(cls, value: object, info: ValidationInfo) -> object:
        if cls.model_fields[info.field_name or ""].annotation is not float:
            return value
        if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2},\d{3}", value):
            raise ValueError(
                f'"{value}" could be thousands or a fraction; use a point, or no comma'
            )
        return value.replace(",", ".") if isinstance(value, str) else value


def locate(path: Path, info: ValidationInfo) -> Path:
    """Relative paths start at the configuration file's folder."""
    folder = (info.context or {}).get("folder", Path())
    try:
        return (folder / path.expanduser()).absolute()
    except RuntimeError:
        raise ValueError(f"there is no home folder {path.parts[0]}") from None


def _readable(path: Path) -> Path:
    try:
        path.open("rb").close()
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    return path


def url_of(*schemes: str) -> AfterValidator:
    def check(url: str) -> str:
        try:
            parts = urlsplit(url)
            sound = (
                parts.scheme in schemes
                and (parts.hostname or "").encode("idna")
                and parts.port != 0
            )
        except ValueError:
            sound = False
        if not sound or not all("!" <= char <= "~" for char in url):
            starts = " or ".join(f"{scheme}://" for scheme in schemes)
            raise ValueError(f"expected a percent-encoded URL with a host, after {starts}")
        return url

    return AfterValidator(check)


def _listed(value: object) -> object:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


LocalPath = Annotated[Path, AfterValidator(locate)]
# Lets `regions: de` stand for `regions: [de]`.
OneOrMore = BeforeValidator(_listed)
ReadableFile = Annotated[LocalPath, AfterValidator(_readable)]
HttpUrl = Annotated[str, url_of("http", "https")]
Headers = dict[
    Annotated[str, Field(pattern=r"^[A-Za-z0-9-]+$")], Annotated[str, Field(pattern="^[ -~]*$")]
]
