"""Where a web server listens, and whether by TLS."""

import ipaddress
import re
import socket
import ssl
from dataclasses import dataclass, replace
from pathlib import Path

from mapd_coordinator.formats.parsing.findings import quoted
from mapd_coordinator.model.errors import InputError

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    certificate: str = ""
    key: str = ""

    @classmethod
    def parse(cls, text: str, certificate: str = "", key: str = "") -> "Address":
        match = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]:|([\w.-]*):)?([0-9]{1,5})", text.strip())
        if not match or int(match[3]) > 65535:
            raise InputError(
                f"http must be PORT or HOST:PORT, such as 8080 or 0.0.0.0:8080, not {quoted(text)}"
            )
        files = [str(Path(name).expanduser()) if name else "" for name in (certificate, key)]
        address = cls(match[1] or match[2] or LOOPBACK, int(match[3]), *files)
        address._check_tls()
        return address

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def link(self, token: str | None) -> str:
        """A browser sends no part after the # to anyone."""
        shown = replace(self, host=socket.gethostname()) if self.host in ("0.0.0.0", "::") else self
        page = f"https://{shown}/" if self.certificate else f"http://{shown}/"
        return f"{page}#token={token}" if token else page

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            listener = socket.create_server((self.host, self.port), family=family, backlog=1024)
        except (OSError, TypeError, UnicodeError) as error:
            cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
            raise InputError(f"cannot listen on {self}: {cause}; give another address") from error
        # Connections inherit it. Without, a body waits 40 ms for its head to be acknowledged.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener

    def is_exposed(self, listener: socket.socket) -> bool:
        """Whether access tokens would cross a network in the clear."""
        return not (self.certificate or ipaddress.ip_address(listener.getsockname()[0]).is_loopback)

    def _check_tls(self) -> None:
        if self.key and not self.certificate:
            raise InputError("tls_key needs tls_cert")
        if not self.certificate:
            return
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(self.certificate, self.key or None, password=lambda: "")
        except OSError as error:
            cause = "" if isinstance(error, ssl.SSLError) else f": {error.strerror}"
            raise InputError(
                f"{self.certificate}, {self.key or 'no tls_key'}: are not a PEM certificate and "
                f"its key without a password{cause}"
            ) from error
