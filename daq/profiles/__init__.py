"""The instruments that a rig file can name."""

from daq.profiles.channel import Channel
from daq.profiles.modbus import GenericModbus, Keller30, LaumasTlb, Waveshare8ch
from daq.profiles.pattern import GenericText
from daq.profiles.text import Adam4017, MitutoyoDigimatic, OmegaPx409, StarrettIq, SylvacOpto

PROFILES: dict[str, type[Channel]] = {
    "keller-30": Keller30,
    "laumas-tlb": LaumasTlb,
    "waveshare-8ch": Waveshare8ch,
    "modbus": GenericModbus,
    "mitutoyo-digimatic": MitutoyoDigimatic,
    "sylvac-opto": SylvacOpto,
    "starrett-iq": StarrettIq,
    "omega-px409": OmegaPx409,
    "adam-4017": Adam4017,
    "text": GenericText,
}
