"""Who may use the HTTP API, and for what. A file holds the hashes of the access tokens."""

import fcntl
import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timezone
from enum import IntEnum
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from mapd_coordinator.formats.output import replace_file
from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.formats.parsing.text import read_bytes
from mapd_coordinator.model.errors import InputError

FORMAT = 1
VARIABLE = "MAPD_HTTP_TOKEN"
LINK = "link"
"""The name of the access token that a fleet makes for itself. It lasts until the next start."""


class Role(IntEnum):
    """Each may do all that those before it may."""

    VIEWER = 0
    DISPATCHER = 1
    OPERATOR = 2

    @property
    def word(self) -> str:
        return self.name.lower()


class Holder(NamedTuple):
    name: str
    role: Role
    created: str = ""


def new_token() -> str:
    return f"mapd_{secrets.token_urlsafe(32)}"


def digest(token: str) -> str:
    """An access token is 256 random bits, so its hash needs neither salt nor slowness."""
    return sha256(token.encode(errors="surrogateescape")).hexdigest()


class TokenFile:
    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self) -> dict[str, Holder]:
        """By hash."""
        if not self.path.exists():
            return {}
        try:
            content = json.loads(read_bytes(self.path))
            if content["format"] != FORMAT:
                raise ValueError(f"this version reads format {FORMAT}")
            return {
                str(each["sha256"]): Holder(
                    _checked(each["name"]), Role[each["role"].upper()], str(each["created"])
                )
                for each in content["tokens"]
            }
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{self.path}: is not a file of access tokens ({error}); "
                "move it away, and make them anew"
            ) from error

    def create(self, name: str, role: Role) -> str:
        with self._changing() as holders:
            if name in (LINK, VARIABLE) or any(each.name == name for each in holders.values()):
                raise InputError(f"the name {quoted(name)} is taken; revoke it, or choose another")
            try:
                return _add(holders, _checked(name), role)
            except ValueError as error:
                raise InputError(str(error)) from error

    def revoke(self, name: str) -> None:
        with self._changing() as holders:
            if not _remove(holders, name):
                raise InputError(f"{self.path}: has no access token named {quoted(name)}")

    def renew_link(self) -> str | None:
        """At a fleet's start: a new access token with every right, if there is no other."""
        if os.environ.get(VARIABLE) and not self.read():
            return None
        with self._changing() as holders:
            _remove(holders, LINK)
            is_needed = not (holders or os.environ.get(VARIABLE))
            return _add(holders, LINK, Role.OPERATOR) if is_needed else None

    @contextmanager
    def _changing(self) -> Iterator[dict[str, Holder]]:
        """One change at a time, and a reader sees all of it or none."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.with_name(f"{self.path.name}.lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                holders = self.read()
                before = dict(holders)
                yield holders
                if holders != before:
                    self._write(holders)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from error

    def _write(self, holders: dict[str, Holder]) -> None:
        tokens = [
            each._asdict() | {"role": each.role.word, "sha256": key}
            for key, each in holders.items()
        ]
        replace_file(self.path, json.dumps({"format": FORMAT, "tokens": tokens}, indent=1), 0o600)


def _checked(name: str) -> str:
    if not re.fullmatch(r"[\w@.+-]([\w@.+ -]{0,62}[\w@.+-])?", name):
        raise ValueError(f"{quoted(name)}: a name has up to 64 letters, digits, spaces and @.+-_")
    return name


def _add(holders: dict[str, Holder], name: str, role: Role) -> str:
    token, now = new_token(), datetime.now(timezone.utc)
    holders[digest(token)] = Holder(name, role, f"{now:%Y-%m-%dT%H:%M:%SZ}")
    return token


def _remove(holders: dict[str, Holder], name: str) -> bool:
    return bool([holders.pop(key) for key, each in list(holders.items()) if each.name == name])


class Access:
    """Who holds an access token now. While the file cannot be read, none in it counts."""

    def __init__(self, file: TokenFile | None, master: str | None) -> None:
        self._file, self._version = file, (0, 0)
        self._fixed = {digest(master.strip()): Holder(VARIABLE, Role.OPERATOR)} if master else {}
        self._stored: dict[str, Holder] = {}

    def holder(self, token: str) -> Holder | None:
        key = digest(token)
        return (self._fixed.get(key) or self._current().get(key)) if token else None

    def _current(self) -> dict[str, Holder]:
        if self._file is None:
            return {}
        try:
            status = self._file.path.stat()
            if (version := (status.st_ino, status.st_mtime_ns)) != self._version:
                self._stored, self._version = self._file.read(), version
        except (OSError, InputError):
            return {}
        return self._stored
