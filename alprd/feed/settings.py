"""The configuration's `feed` and `retention` sections."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from alprd.feed import wire
from alprd.feed.keys import read_key
from alprd.settings import OneOrMore, Section, locate


def _bindable(endpoint: str) -> str:
    wire.host_and_port(endpoint)
    return endpoint.replace("//localhost:", "//127.0.0.1:")


def _key_file(kind: str) -> BeforeValidator:
    """Keys are read with the configuration, so that a reload notices a changed file."""

    def read(path: object, info: ValidationInfo) -> bytes:
        if not isinstance(path, str):
            raise ValueError("expected the path of a key file")
        return read_key(locate(Path(path), info), kind)

    return BeforeValidator(read)


Endpoint = Annotated[str, AfterValidator(_bindable)]


class Feed(Section):
    publish: Endpoint = wire.DEFAULT_PUBLISH
    replay: Endpoint | None = None
    trigger: Endpoint | None = None
    secret_key: Annotated[bytes, _key_file("secret")] | None = Field(default=None, repr=False)
    client_keys: Annotated[tuple[Annotated[bytes, _key_file("public")], ...], OneOrMore] = ()
    insecure: bool = False

    @property
    def endpoints(self) -> dict[str, str]:
        replay = self.replay or wire.next_port(self.publish)
        highest = max(wire.host_and_port(endpoint)[1] for endpoint in (self.publish, replay))
        # Sharing the feed should not by itself let others fire triggers.
        trigger = self.trigger or wire.with_port(wire.DEFAULT_TRIGGER, highest + 1)
        return {"publish": self.publish, "replay": replay, "trigger": trigger}

    @model_validator(mode="after")
    def _is_safe(self) -> Self:
        addresses = {name: wire.host_and_port(url) for name, url in self.endpoints.items()}
        if len({port for _, port in addresses.values()}) < len(addresses):
            raise ValueError("publish, replay and trigger each need a port of their own")
        if bool(self.secret_key) != bool(self.client_keys):
            raise ValueError("secret_key and client_keys go together; make them with alprd keygen")
        for name, (host, _) in addresses.items():
            if not (wire.is_loopback(host) or self.secret_key or self.insecure):
                raise ValueError(
                    f"{name} is open to the network: set secret_key and client_keys "
                    "(see alprd keygen), or insecure: true"
                )
        return self


class Retention(Section):
    events_days: float = Field(default=30, gt=0)
    pictures_days: float = Field(default=7, gt=0)
    max_size_mb: float = Field(default=2000, ge=1)
