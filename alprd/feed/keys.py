"""CURVE keys, kept as ZeroMQ certificates so that other languages can load them."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import zmq

from alprd.files import read_limited

KeyFile = str | os.PathLike[str]
_Z85 = rb"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}"


@dataclass(frozen=True)
class ClientKeys:
    server: bytes
    secret: bytes = field(repr=False)


def generate(stem: Path) -> tuple[Path, Path]:
    """Writes `<stem>.key` and `<stem>.key_secret`. Raises FileExistsError, never overwrites."""
    public, secret = (key.decode() for key in zmq.curve_keypair())
    paths = Path(f"{stem}.key"), Path(f"{stem}.key_secret")
    for path in paths:
        if path.exists():
            raise FileExistsError(f"{path} exists; choose another name, or delete it first")
    text = f'metadata\n    alprd-key-format = "1"\ncurve\n    public-key = "{public}"\n'
    contents = (0o644, text), (0o600, f'{text}    secret-key = "{secret}"\n')
    for path, (mode, content) in zip(paths, contents, strict=True):
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "w") as file:
            file.write(content)
    return paths


def read_key(path: KeyFile, kind: str) -> bytes:
    """The "public" or the "secret" key in a certificate. Raises ValueError."""
    try:
        content = read_limited(Path(path), 1)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    found = re.search(rb'%s-key\s*=\s*"(%s)"' % (kind.encode(), _Z85), content)
    if not found:
        suffix = ".key_secret" if kind == "secret" else ".key"
        raise ValueError(f"{path}: holds no {kind} key; name a {suffix} file of alprd keygen")
    return found[1]


def client_keys(server_key: KeyFile | None, secret_key: KeyFile | None) -> ClientKeys | None:
    if server_key is None and secret_key is None:
        return None
    if server_key is None or secret_key is None:
        raise ValueError("a secured feed needs both the server's key and this client's secret key")
    return ClientKeys(read_key(server_key, "public"), read_key(secret_key, "secret"))
