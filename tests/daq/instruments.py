"""Each profile's frames: its maker's examples where there are any, else built from the published format."""

import struct
from typing import NamedTuple

from daq.rig import parse_rig
from tests.daq.peers import with_crc

hexed = bytes.fromhex
LVDT = [["4 mA", "0 mm"], ["20 mA", "50 mm"]]
ADAM = b">+7.2111+7.2567+7.3125+7.1000+7.4712+7.2555+7.1234+7.5678\r"


class Instrument(NamedTuple):
    keys: dict
    request: bytes
    reply: bytes
    value: float
    stale: bytes
    """A good reply with another value."""
    faults: dict[bytes, str]

    @property
    def protocol(self):
        return "modbus-rtu" if self.request[0] == 1 else "text"


def registers(content, function=3):
    return with_crc(bytes([1, function, len(content)]) + content)


def refusals(function=3):
    return {with_crc(bytes([1, function | 0x80, code])): "exception" for code in (2, 3)}


def laumas(status=0x0800, gross=10000, unit=1, division=7):
    return registers(struct.pack(">HiiiBB", status, gross, 0, 0, unit, division))


def waveshare(*counts):
    return registers(struct.pack(">8H", *counts, *[0] * (8 - len(counts))), 4)


def all_faulty(*replies):
    return dict.fromkeys(replies, "fault_value")


_FLOAT_FAULTS = all_faulty(*(registers(hexed(word)) for word in ("FFFFFFFF", "7F800000", "FF800000")))

INSTRUMENTS = {
    "keller-30": Instrument(
        {"role": "pressure"},
        hexed("01 03 00 02 00 02 65 CB"),
        hexed("01 03 04 3F 75 F0 7B E3 DE"),
        0.960701,
        hexed("01 03 04 3F 76 06 E0 15 D5"),
        _FLOAT_FAULTS | refusals(),
    ),
    "laumas-tlb": Instrument(
        {"role": "load"},
        hexed("01 03 00 06 00 08 A4 0D"),
        hexed("01 03 10 08 00 00 00 27 10 00 00 27 10 00 00 27 10 01 07 DA 37"),
        1.0,
        hexed("01 03 10 09 80 00 00 00 05 00 00 00 05 00 00 27 10 01 07 AD 80"),
        all_faulty(
            *(laumas(status=1 << bit) for bit in range(5)), laumas(division=19), laumas(gross=-(2**31))
        )
        | {laumas(unit=unit): "wrong_unit" for unit in (5, 6, 8, 11, 200)}
        | refusals(),
    ),
    "waveshare-8ch": Instrument(
        {"role": "top", "calibration": LVDT},
        hexed("01 04 00 00 00 08 F1 CC"),
        waveshare(12000),
        25.0,
        waveshare(8000),
        all_faulty(hexed("01 04 10" + "00" * 16 + "55 2C"), *map(waveshare, (3600, 21000, 65535)))
        | {waveshare(count): "out_of_range" for count in (3601, 3799, 20001, 20999)}
        | refusals(4),
    ),
    "modbus": Instrument(
        {"role": "top", "address": 2, "type": "float32", "unit": "mm"},
        hexed("01 03 00 02 00 02 65 CB"),
        registers(hexed("42F6E979")),
        123.456,
        registers(hexed("3F800000")),
        _FLOAT_FAULTS | refusals(),
    ),
    "mitutoyo-digimatic": Instrument(
        {"role": "top", "unit": "mm"},
        b"1\r",
        b"01A+0000.123\r",
        0.123,
        b"01A+0000.456\r",
        {b"01A+99999.99\r": "fault_value", b"01A+00.12345\r": "decimals_changed", b"911\r": "garbled"},
    ),
    "sylvac-opto": Instrument(
        {"role": "top", "unit": "mm"},
        b"?\r",
        b"+012.345\r",
        12.345,
        b"-001.000\r",
        all_faulty(*(b"ERR%d\r" % code for code in range(5))) | {b"+0.48600\r": "decimals_changed"},
    ),
    "starrett-iq": Instrument(
        {"role": "top", "unit": "mm"},
        b"R\r",
        b"+  2.1380, MM\r\n",
        2.138,
        b"-  1.0000, MM\r\n",
        {b"+99999.99, MM\r\n": "fault_value", b"NOT FOUND\r\n": "garbled", b"+  2.138, MM\r\n": "garbled"},
    ),
    "omega-px409": Instrument(
        {"role": "pressure"},
        b"P\r",
        hexed("2D 30 2E 30 31 36 20 50 53 49 20 47 0D 0A 3E"),
        -0.016,
        b"12.000 PSI G\r\n>",
        {
            b"\r\n@command unsupported\r\n>": "exception",
            b"\r\n@P unsupported\r\n>": "exception",
            b"1.5 INH2O G\r\n>": "wrong_unit",
            b"1.5 G\r\n>": "wrong_unit",
        },
    ),
    "adam-4017": Instrument(
        {"role": "top", "device": 0x21, "input": 1, "calibration": [["0 V", "0 mm"], ["10 V", "100 mm"]]},
        b"#21\r",
        ADAM,
        72.567,
        ADAM.replace(b"7.2567", b"1.0000"),
        all_faulty(*(ADAM.replace(b"+7.2567", limit) for limit in (b"+9999", b"-0000", b"+9999.9")))
        | {
            b"?21\r": "exception",
            b">FF5D\r": "garbled",
            ADAM.replace(b"+7.2111", b""): "garbled",
            ADAM.replace(b"+7.2567", b"+005.00"): "decimals_changed",
            ADAM.replace(b"+7.2567", b"-1.0000"): "out_of_range",
        },
    ),
    "text": Instrument(
        {"role": "top", "unit": "mm", "request": "2\r", "reply": "2 MW{value} {unit}", "fault_values": [-1]},
        b"2\r",
        b"2 MW-00088.29 mm\r\n",
        -88.29,
        b"2 MW +003.4665 inch\r\n",
        all_faulty(b"2 MW+999999.99 mm\r\n", b"2 MW-00001.00 mm\r\n")
        | {b"2 TO 999999.99 mm\r\n": "garbled", b"2 MW-00088.29 psi\r\n": "wrong_unit"},
    ),
}


def entry(profile, name="a", **keys):
    return {"name": name, "bus": "b", "profile": profile, **INSTRUMENTS[profile].keys, **keys}


def rig_with(*entries, port="COM1", **keys):
    bus = {"name": "b", "protocol": INSTRUMENTS[entries[0]["profile"]].protocol, "port": port, **keys}
    return parse_rig({"bus": [bus], "channel": list(entries)}, "rig")
