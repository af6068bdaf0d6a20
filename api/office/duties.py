"""What a service does toward other machines, beyond answering them."""

from dataclasses import dataclass

from api.office.uplink import Uplink


@dataclass(frozen=True)
class Duties:
    uplink: Uplink | None = None
    announces: bool = False
    """Whether a webhook is owed word of each uploaded test that ends."""


NO_DUTIES = Duties()
