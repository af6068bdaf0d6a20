"""Has the technician do what a running service asks, as a person would who watched its screen."""

from ipaddress import ip_address
from typing import Any
from urllib.parse import quote, urlsplit

import httpx

from fieldbook.errors import InputError
from fieldbook.units import KIP
from hardware_sim.site import Site

_TIMEOUT = 2.0
_KILONEWTON = 1000.0


def service_address(url: str) -> str:
    """The scheme, host and port of `url`, which must be on this machine."""
    try:
        parts = urlsplit(url if "://" in url else f"http://{url}")
        host = parts.hostname or ""
        if (
            parts.scheme == "http"
            and parts.port != 0
            and (host == "localhost" or ip_address(host).is_loopback)
        ):
            return str(httpx.URL(scheme="http", host=host, port=parts.port))
    except (ValueError, httpx.InvalidURL):
        pass
    raise InputError(
        f"{url[:80]!r} is not a service on this machine; "
        "give the address that `piertest serve` printed, as http://127.0.0.1:PORT"
    )


class Follower:
    def __init__(self, site: Site, url: str) -> None:
        self._site = site
        self._address = service_address(url)
        # A proxy named in the environment would take the requests off this machine.
        self._client = httpx.Client(base_url=f"{self._address}/api/v1", timeout=_TIMEOUT, trust_env=False)
        self._stage: tuple[str, int] | None = None
        self._moving_on = False

    def close(self) -> None:
        self._client.close()

    def look(self) -> str:
        """Looks at the service once and acts on it. Returns what the technician is doing, in words."""
        try:
            return self._act()
        except httpx.TransportError:
            return f"No answer from {self._address}; keeping the load as it is."
        except InputError as error:
            return f"Keeping the load as it is: {error}."
        except (httpx.HTTPError, ValueError, LookupError, TypeError):
            return f"{self._address} did not answer as piertest does; keeping the load as it is."

    def _act(self) -> str:
        tests = self._get("/tests")["tests"]
        running = [str(test["id"]) for test in tests if test["status"] == "running" and test["simulated"]]
        if not running:
            if self._stage is not None:
                self._stage = None
                self._site.pump_to(0.0)
            return "Waiting for a simulated test to start."
        stage = self._get(f"/tests/{quote(running[0], safe='')}?units=si")["stage"]
        if self._stage != (running[0], stage["index"]):
            self._stage, self._moving_on = (running[0], stage["index"]), False
        # Pumping on takes the load out of its band, which may withdraw the offer before the stage changes.
        self._moving_on = self._moving_on or stage["may_advance"]
        moving_on = self._moving_on and stage["next_target"] is not None
        target = stage["next_target" if moving_on else "target"] * _KILONEWTON
        self._site.pump_to(target)
        if self._site.stalled:
            return "The pier is running away, so pumping has stopped. Go on to unloading."
        return f"Target {target / KIP:.1f} kip."

    def _get(self, path: str) -> Any:
        return self._client.get(path).raise_for_status().json()
