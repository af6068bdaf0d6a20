"""Links that sign a browser in. The token is in the fragment, which a browser sends to no server."""

import ipaddress
import secrets
import socket

import psutil

from api.access import Access, is_loopback
from db.tokens import Tokens

_CONSOLE_SECONDS = 300


def origin(scheme: str, host: str, port: int) -> str:
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


def sign_in_link(address: str, secret: str, test_id: str | None = None) -> str:
    return f"{address}/sign-in#token={secret}" + (f"&test={test_id}" if test_id else "")


def link_name(kind: str) -> str:
    return f"{kind}-{secrets.token_hex(4)}"


def console_link(address: str, access: Access, tokens: Tokens) -> str:
    """Good once and briefly, since other users of the machine can see a browser's command line."""
    if not access.require_token:
        return address
    secret = tokens.create(link_name("console"), "operate", _CONSOLE_SECONDS, single_use=True)
    return sign_in_link(access.public_url or address, secret)


def addresses_for_others(access: Access, scheme: str, host: str, port: int) -> list[str]:
    """Where another device may reach the service, given where the caller did. Empty where none can."""
    if access.public_url:
        return [access.public_url]
    if not access.require_token:
        return []
    if not is_loopback(host):
        return [origin(scheme, host, port)]
    if is_loopback(access.host):
        return []
    everywhere = ipaddress.ip_address(access.host).is_unspecified
    return [origin(scheme, own, port) for own in (_own_addresses() if everywhere else [access.host])]


def _own_addresses() -> list[str]:
    """Read afresh, since a laptop joins and leaves hotspots."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        ipaddress.ip_address(entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == socket.AF_INET
    ]
    return [str(own) for own in sorted(found, key=lambda own: own.is_link_local) if not own.is_loopback]
