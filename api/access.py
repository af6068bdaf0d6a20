"""How the service is reached, and whether callers need a token."""

import ipaddress
import socket
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import urlsplit

from fieldbook.errors import InputError


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _site(url: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(url)
        site = f"{parts.scheme}://{parts.netloc}"
        is_bare = site.lower() == url.lower().rstrip("/") and "@" not in site and " " not in site
        if is_bare and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return site
    raise InputError(
        "--public-url: write a scheme and a host with no path, such as https://piers.example.com"
    )


@dataclass(frozen=True)
class Access:
    require_token: bool = False
    certificate: Path | None = None
    key: Path | None = None
    public_url: str | None = None
    """What others type to reach the service, where that is not the address that it listens on."""
    host: str = "127.0.0.1"

    def __post_init__(self) -> None:
        if self.public_url is not None:
            object.__setattr__(self, "public_url", _site(self.public_url))
        if self.public_url or not is_loopback(self.host):
            object.__setattr__(self, "require_token", True)

    def on(self, listener: socket.socket) -> "Access":
        """Goes by the address that was bound, whatever name was asked for."""
        return replace(self, host=listener.getsockname()[0])

    @property
    def scheme(self) -> str:
        return "https" if self.certificate else "http"

    def advice(self) -> Iterator[str]:
        """For whoever starts the service."""
        if self.require_token:
            yield "Every caller needs a token. To make one: piertest token create NAME --role operate"
        if not (is_loopback(self.host) or self.certificate):
            yield "Without TLS, others on the network can read tokens and tests. See --ssl-certfile."


LOOPBACK = Access()
