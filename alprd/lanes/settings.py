"""The configuration of one camera."""

import os
import re
import ssl
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote, urlsplit

from pydantic import AfterValidator, Field, SecretStr, ValidationInfo, model_validator

from alprd.settings import LocalPath, OneOrMore, ReadableFile, Section, locate
from alprd.vision.formats.regions import is_format_file, resolve

_SCHEMES = "rtsp", "rtsps", "http", "https"
_URL = re.compile(r"([A-Za-z][A-Za-z0-9+.-]*)://(?:(.*)@)?(.*)", re.DOTALL)

Direction = Literal["up", "down", "left", "right"]
HardwareDecoder = Literal["cuda", "vaapi"]


def redact(source: str) -> str:
    """A source as it may be shown. Makers name their password parameters anything, so all go."""
    if url := _URL.fullmatch(source):
        return f"{url[1]}://{'***@' if url[2] else ''}{re.sub('=[^&;]*', '=***', url[3])}"
    return re.sub(r"[^/]*:.*@", "***@", source)  # a URL whose scheme was forgotten


def _source(source: str, info: ValidationInfo) -> str:
    url = _URL.fullmatch(source := source.strip())
    if not source:
        raise ValueError("expected a URL, a device, a video file or a folder")
    if not url:
        return str(locate(Path(source), info))
    scheme = url[1].lower()
    if scheme == "file":
        return str(locate(Path(url[3]), info))
    if scheme not in _SCHEMES:
        raise ValueError(f'"{url[1]}://" is not supported; use {", ".join(_SCHEMES)} or a path')
    if re.search(r"[/#?@\s]", url[2] or ""):
        raise ValueError(
            "the URL's password holds one of / # ? @ or a space: give it under the keys "
            "username and password, or percent-encode it"
        )
    try:
        if (parts := urlsplit(source)).hostname and parts.port != 0:
            return scheme + source[len(scheme) :]
    except ValueError:
        pass
    raise ValueError(f"the URL has no usable host and port; expected {scheme}://host:port/path")


def _region(region: str, info: ValidationInfo) -> str:
    region = str(locate(Path(region), info)) if is_format_file(region) else region
    resolve([region])
    return region


def _authority(path: Path) -> Path:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except ssl.SSLError:
        raise ValueError(f"{path} holds no certificate in PEM form") from None
    return path


def _fingerprint(typed: str) -> str:
    """As OpenSSL prints it, whichever way a browser or a camera showed it."""
    digits = re.sub(r"^sha-?256( fingerprint)?[=:]|[:\s]", "", typed.strip().lower())
    if not re.fullmatch("[0-9a-f]{64}", digits):
        raise ValueError("expected a SHA-256 fingerprint of 64 hex digits, as alprd probe shows it")
    return bytes.fromhex(digits).hex(":").upper()


def _rotation(degrees: int) -> int:
    if degrees % 90:
        raise ValueError("expected 0, 90, 180 or 270 (degrees clockwise)")
    return degrees % 360


def _polygon(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if len(points) < 3 or not all(0 <= value <= 1 for point in points for value in point):
        raise ValueError("expected three or more [x, y] points, as fractions from 0 to 1")
    return points


Polygon = Annotated[tuple[tuple[float, float], ...], AfterValidator(_polygon)]


class Gpio(Section):
    chip: LocalPath = Path("/dev/gpiochip0")
    line: int = Field(ge=0)
    active_low: bool = False
    bias: Literal["pull_up", "pull_down", "none"] = "none"
    debounce_s: float = Field(default=0.05, ge=0, le=5)


class Serial(Section):
    port: LocalPath
    baud: int = Field(default=9600, gt=0)
    match: str = ""


class Trigger(Section):
    before_s: float = Field(default=0.5, ge=0, le=5)
    after_s: float = Field(default=1.0, gt=0, le=30)
    hold_packets: bool = False
    remote: bool = False
    gpio: Gpio | None = None
    serial: Serial | None = None


class Camera(Section):
    source: Annotated[str, AfterValidator(_source)] = Field(repr=False)
    username: str | None = None
    password: SecretStr | None = None
    password_file: LocalPath | None = None
    password_env: str | None = None
    ca_file: Annotated[ReadableFile, AfterValidator(_authority)] | None = None
    fingerprint: Annotated[str, AfterValidator(_fingerprint)] | None = None
    transport: Literal["tcp", "udp"] = "tcp"
    hardware_decoder: HardwareDecoder | None = None
    timeout_s: float = Field(default=3, ge=0.5, le=60)
    loop: bool = False
    rotate: Annotated[int, AfterValidator(_rotation)] = 0
    regions: Annotated[tuple[Annotated[str, AfterValidator(_region)], ...], OneOrMore] = ()
    zone: Polygon | None = None
    masks: tuple[Polygon, ...] = ()
    min_confidence: float = Field(default=0.5, ge=0, le=1)
    direction: Direction | None = None
    hold_s: float = Field(default=5, ge=1, le=600)
    search_interval_s: float = Field(default=0.2, ge=0, le=0.25)
    hold_packets: bool = False
    vehicle: bool = True
    plateless: bool = False
    trigger: Trigger | None = None

    @property
    def needs_vehicle_network(self) -> bool:
        return self.vehicle or self.plateless

    @property
    def is_url(self) -> bool:
        return not self.source.startswith("/")

    @property
    def uses_tls(self) -> bool:
        return self.source.startswith(("https://", "rtsps://"))

    @property
    def checks_certificate(self) -> bool:
        return bool(self.ca_file or self.fingerprint)

    @property
    def url(self) -> str:
        """The source with its credentials. Never log it."""
        if not self.username or not self.is_url:
            return self.source
        password = self.password.get_secret_value() if self.password else ""
        login = f"{quote(self.username, safe='')}:{quote(password, safe='')}"
        return self.source.replace("://", f"://{login}@", 1)

    @model_validator(mode="before")
    @classmethod
    def _bare_trigger(cls, fields: Any) -> Any:
        """`trigger:` with nothing under it means a triggered lane, not the default of none."""
        if isinstance(fields, dict) and fields.get("trigger", True) is None:
            return fields | {"trigger": {}}
        return fields

    @model_validator(mode="after")
    def _can_check_certificate(self) -> Self:
        if self.ca_file and self.fingerprint:
            raise ValueError("give only one of ca_file and fingerprint")
        if self.checks_certificate and not self.uses_tls:
            key = "ca_file" if self.ca_file else "fingerprint"
            raise ValueError(f"{key} needs a source that begins with https:// or rtsps://")
        return self

    @model_validator(mode="after")
    def _find_password(self) -> Self:
        if "password" in self.model_fields_set and self.password is None:
            raise ValueError('password is empty; put it in quotes, as in password: "#secret"')
        given = [self.password, self.password_file, self.password_env]
        if sum(value is not None for value in given) > 1:
            raise ValueError("give only one of password, password_file and password_env")
        if any(given) and not self.username:
            raise ValueError("a password needs a username")
        if self.username and (url := _URL.fullmatch(self.source)) and url[2]:
            raise ValueError("give the username in the URL or under its own key, not both")
        # Read now, so that a reload notices a changed password.
        if self.password_file:
            try:
                password = self.password_file.read_text("utf-8-sig").rstrip("\r\n")
            except (OSError, UnicodeError) as error:
                cause = getattr(error, "strerror", "not UTF-8")
                raise ValueError(f"password_file {self.password_file}: {cause}") from None
            self.__dict__["password"] = SecretStr(password)
        elif self.password_env:
            if self.password_env not in os.environ:
                raise ValueError(f"password_env: the variable {self.password_env} is not set")
            self.__dict__["password"] = SecretStr(os.environ[self.password_env])
        return self
