"""Tokens, the browser's signed cookie, and the limit on guesses."""

import base64
import contextlib
import hashlib
import hmac
import json
import secrets
from collections import deque
from pathlib import Path

from alprd.files import replace_file
from alprd.web.auth.rights import ADMINISTRATOR, VIEWER, Caller
from alprd.web.auth.users import Users

TOKEN_FILE = "web-token"
_LOGOUTS_FILE, _LOGOUTS_FORMAT, _MOST_LOGOUTS = "web-logouts.json", 1, 2000
SESSION_S = 12 * 3600
_GUESSES, _GUESS_S, _MOST_ADDRESSES = 10, 300.0, 10_000


def stored_secret(path: Path) -> str:
    """The file's secret, which is made on first use."""
    if not path.exists() or not path.read_text().strip():
        part = path.with_suffix(".part")
        part.touch(0o600)
        part.write_text(secrets.token_urlsafe(24) + "\n")
        part.replace(path)
    return path.read_text().strip()


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()


class Guesses:
    """Only different secrets count, so a device with an old token locks nobody out."""

    def __init__(self) -> None:
        self._times: dict[str, dict[bytes, float]] = {}

    def is_locked(self, address: str, now_s: float) -> bool:
        return sum(now_s - t < _GUESS_S for t in self._times.get(address, {}).values()) >= _GUESSES

    def count(self, address: str, secret: str, now_s: float) -> None:
        earlier = self._times.pop(address, {})
        self._times[address] = {d: t for d, t in earlier.items() if now_s - t < _GUESS_S}
        self._times[address][_digest(secret)] = now_s
        if len(self._times) > _MOST_ADDRESSES:
            del self._times[next(iter(self._times))]

    def take_back(self, address: str, secret: str) -> None:
        self._times.get(address, {}).pop(_digest(secret), None)


class Logouts:
    """The cookies that were given up. They are kept on disk, since a saved change restarts us."""

    def __init__(self, path: Path) -> None:
        self._path, self._digests = path, deque[str](maxlen=_MOST_LOGOUTS)
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            self._digests += json.loads(path.read_bytes())["cookies"]

    def __contains__(self, cookie: str) -> bool:
        return _digest(cookie).hex() in self._digests

    def add(self, cookie: str) -> None:
        self._digests.append(_digest(cookie).hex())
        stored = {"format": _LOGOUTS_FORMAT, "cookies": list(self._digests)}
        with contextlib.suppress(OSError):  # it holds until the next start all the same
            replace_file(self._path, json.dumps(stored).encode())


class Tokens:
    def __init__(
        self, token: str, read_token: str | None, cookie_secret: str, users: Users
    ) -> None:
        self.users, self.guesses = users, Guesses()
        own = {ADMINISTRATOR: token, VIEWER: read_token}
        self._digests = {role: _digest(token) for role, token in own.items() if token}
        self._secret = cookie_secret.encode()
        self._logouts = Logouts(users.path.with_name(_LOGOUTS_FILE))

    def holder(self, token: str, name: str) -> Caller | None:
        """`name` is for the configuration's tokens, which have none of their own."""
        for role, known in self._digests.items():
            if hmac.compare_digest(_digest(token), known):
                return Caller(name, role)
        return self.users.by_token(token)

    def _signature(self, claim: str, credential: bytes) -> str:
        """The token or the password is part of the key, so changing it ends its sessions."""
        return hmac.new(self._secret + credential, _digest(claim), "sha256").hexdigest()

    def _claimed(self, name: str, role: str | None) -> tuple[Caller, bytes] | None:
        """A named caller claims no role, since that may change."""
        if role is not None:
            return (Caller(name, role), self._digests[role]) if role in self._digests else None
        found = self.users.named(name)
        return (found[0], found[1].encode()) if found else None

    def cookie(self, caller: Caller, unix_s: float) -> str:
        role = None if caller.is_named else caller.role
        fields = json.dumps([caller.name, role, unix_s])
        claim = base64.urlsafe_b64encode(fields.encode()).decode().rstrip("=")
        claimed = self._claimed(caller.name, role)
        return f"{claim}.{self._signature(claim, claimed[1])}" if claimed else ""

    def end(self, cookie: str) -> None:
        self._logouts.add(cookie)

    def caller(self, cookie: str, unix_s: float) -> Caller | None:
        claim, _, signature = cookie.partition(".")
        try:
            name, role, since_s = json.loads(base64.urlsafe_b64decode(claim + "=="))
            claimed = self._claimed(str(name), role)
        except (ValueError, TypeError, RecursionError):
            return None
        if not claimed or cookie in self._logouts:
            return None
        is_signed = hmac.compare_digest(
            _digest(signature), _digest(self._signature(claim, claimed[1]))
        )
        return claimed[0] if is_signed and abs(unix_s - since_s) < SESSION_S else None
