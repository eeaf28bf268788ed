"""A fleet's namespace, and what goes with it: its default journal, and its one server."""

import errno
import os
import re
import socket
import sys
from hashlib import sha256
from pathlib import Path

from mapd_coordinator.model.errors import InputError


def checked_namespace(namespace: str) -> str:
    """The namespace as an absolute name."""
    parts = namespace.strip("/").split("/") if namespace.strip("/") else []
    if len(namespace) > 150 or not all(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", x) for x in parts):
        raise InputError(
            f"namespace {namespace!r} must be words of letters, digits and underscores, "
            "set apart by /, none of which starts with a digit"
        )
    return "/" + "/".join(parts)


def _fleet_name(namespace: str) -> str:
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    return f"fleet-{domain}{namespace.rstrip('/').replace('/', '-')}"


def default_journal(namespace: str) -> Path:
    """Where a real fleet's journal goes: one file for each ROS domain and namespace."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return home / "mapd" / f"{_fleet_name(namespace)}.sqlite"


def default_tokens(namespace: str) -> Path:
    return default_journal(namespace).with_suffix(".tokens")


def is_served_here(namespace: str) -> bool:
    """Whether a token server on this machine has the namespace. Asking disturbs none."""
    try:
        return f"@{_lock_name(namespace)}" in Path("/proc/net/unix").read_text(errors="replace")
    except OSError:
        return False


def _lock_name(namespace: str) -> str:
    return f"mapd {sha256(_fleet_name(namespace).encode()).hexdigest()}"


def taken(namespace: str) -> InputError:
    return InputError(
        f"another token server is running in the namespace {namespace}; "
        "stop it, or give this fleet another namespace or ROS_DOMAIN_ID"
    )


def claim(namespace: str) -> socket.socket:
    """Keep other servers on this machine out of a namespace, until the result is closed."""
    # An abstract socket, never listened on, is a lock that needs no file and dies with its process.
    lock = socket.socket(socket.AF_UNIX)
    try:
        if sys.platform == "linux":
            lock.bind(f"\0{_lock_name(namespace)}")
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            lock.close()
            raise taken(namespace) from error
    return lock
