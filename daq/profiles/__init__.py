"""The instruments that a rig file can name."""

from daq.profiles.channel import Channel
from daq.profiles.modbus import GenericModbus
from daq.profiles.text import MitutoyoDigimatic

PROFILES: dict[str, type[Channel]] = {
    "modbus": GenericModbus,
    "mitutoyo-digimatic": MitutoyoDigimatic,
}
