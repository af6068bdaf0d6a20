"""Which USB adapter a bus means. A port's name can pass to another adapter, with other instruments on it."""

import os
from typing import NamedTuple

from serial.tools import list_ports

from daq.buses.faults import Disconnected
from daq.buses.settings import Bus


class Adapter(NamedTuple):
    port: str
    description: str
    model: tuple[int | None, int | None]
    """The USB vendor and product numbers."""
    serial_number: str | None
    location: str | None
    """The USB socket, and the outlet of an adapter that has several."""


def adapters() -> list[Adapter]:
    """This computer's serial ports."""
    return [
        Adapter(
            port.device, port.description, (port.vid, port.pid), port.serial_number or None, port.location
        )
        for port in sorted(list_ports.comports())
    ]


def adapter_at(port: str, present: list[Adapter]) -> Adapter | None:
    return next((adapter for adapter in present if _spelling(adapter.port) == _spelling(port)), None)


def _spelling(port: str) -> str:
    return os.path.realpath(port) if port.startswith("/") else port.upper().removeprefix("\\\\.\\")


class Locator:
    """Keeps a bus on the adapter that its `serial_number` names, or else on the first that it opened."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._known: Adapter | None = None
        self._by_socket = False

    def port(self) -> str:
        """The name to open now. Raises Disconnected where that would be a guess."""
        if "://" in self._bus.port:
            return self._bus.port
        adapter = self._choose(adapters())
        return self._bus.port if adapter is None else adapter.port

    def opened(self, port: str) -> None:
        """Looks again, since the name may have changed hands while the port was being opened."""
        if "://" in port:
            return
        present = adapters()
        adapter = self._choose(present)
        if adapter != adapter_at(port, present):
            raise Disconnected(
                f"the adapter on {port} changed while it was being opened; leave it plugged in"
            )
        if adapter is not None and adapter.model != (None, None):
            self._known = adapter
            # Cheap adapters have no serial number, or all have the same one.
            self._by_socket |= adapter.serial_number is None or len(_alike(adapter, present)) > 1

    def _choose(self, present: list[Adapter]) -> Adapter | None:
        bus, known = self._bus, self._known
        if known is not None:
            return self._find_again(known, present)
        if bus.serial_number is None:
            return adapter_at(bus.port, present)
        wanted = bus.serial_number.casefold()
        matches = [adapter for adapter in present if (adapter.serial_number or "").casefold() == wanted]
        if not matches:
            raise Disconnected(
                f"no adapter has the serial number {bus.serial_number}; plug it in, or correct serial_number "
                "from the list that piertest probe --ports gives"
            )
        if len(matches) > 1:
            raise Disconnected(
                f"{' and '.join(adapter.port for adapter in matches)} share the serial number "
                f"{bus.serial_number}; remove serial_number and name the port alone"
            )
        return matches[0]

    def _find_again(self, known: Adapter, present: list[Adapter]) -> Adapter:
        matches = _alike(known, present)
        if self._by_socket or len(matches) > 1:
            matches = [adapter for adapter in matches if adapter.location == known.location]
        if len(matches) == 1:
            return matches[0]
        other = adapter_at(known.port, present)
        what = "is unplugged" if other is None else "is not known to be the same adapter, so it is not read"
        raise Disconnected(
            f"{known.port} {what}; plug the same adapter into the USB socket that it was in. "
            "To use another, put its port or serial_number in the rig file and restart piertest"
        )


def _alike(adapter: Adapter, present: list[Adapter]) -> list[Adapter]:
    return [
        one for one in present if (one.model, one.serial_number) == (adapter.model, adapter.serial_number)
    ]
