"""Whatever is done to a sheet, it is read or refused: no crash, no warning from NumPy, and no NaN."""

import json
import os
import random

import pytest

from fieldbook.errors import InputError
from reports.sheet_request import SheetRequest, read_dossier
from tests.fieldbook.test_sheets import LAYOUTS, PRESSURES, timed
from tests.sheets import logged_test, toa5, xlsx

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "300"))
SCRAPS = (
    *',;\t"\n-.:#()0 ',
    *(
        "NAN",
        "1e308",
        "1e-320",
        "999999999",
        "-5",
        "seating",
        "reset",
        "Max",
        "25:61",
        "0:00",
        "²",
        "٣",
        "9" * 400,
    ),
    *("31/02/2026", "1/2/26 3:04", "Stage", "Time", "Load (kN)", "Avg", "Tell-tale (mm)", "Date", ""),
)
SEEDS = [
    *(layout for layout in LAYOUTS.values() if isinstance(layout, str)),
    PRESSURES,
    *[timed("Date,Time", "14.09.2026,23:30|,23:35|,23.50|,23:51|15.09.2026,00:21")] * 6,
    *[toa5(*logged_test(interval=20, hold=100)[:3]).decode()] * 6,
    '"GROUP","PLTT"\n"HEADING","LOCA_ID","PLTT_STG","PLTT_TIME","PLTT_LOAD","PLTT_SET1"\n'
    '"UNIT","","","min","kN","mm"\n"DATA","A","1","0","0","0"\n"DATA","A","2","1","5","1"\n',
]
REQUESTS = [
    SheetRequest.model_validate(keys)
    for keys in (
        {},
        {"diameter": "20 in", "design_stress": "16 ksf", "design_modulus": "250 pci"},
        {"kind": "uplift", "seating": "10 kip"},
        {"calibration": ["800 psi=16 kip"], "decimal": "comma", "dates": "mdy"},
    )
]


def mutated(chance):
    rows = [line.split(",") for line in chance.choice(SEEDS).split("\n")]
    for _ in range(chance.randint(1, 4)):
        row, scrap = chance.choice(rows), chance.choice(SCRAPS)
        index, how = chance.randrange(len(row)), chance.randrange(6)
        if how < 2:
            row[index] = scrap
        elif how == 2:
            cut = chance.randint(0, len(row[index]))
            row[index] = row[index][:cut] + scrap + row[index][cut:]
        elif how == 3:
            rows.insert(chance.randrange(len(rows)), list(row))
        elif how == 4 and len(rows) > 1:
            rows.remove(row)
        else:
            for each in rows[chance.randrange(len(rows)) :]:
                each[index : index + 1] = [scrap]
    return "\n".join(map(",".join, rows)).encode()


def read_or_refuse(content, request):
    try:
        result = read_dossier(content, "sheet", request).result
    except InputError as error:
        assert str(error).startswith("sheet: ")
        return False
    json.dumps(result.model_dump(mode="json"), allow_nan=False)
    return True


@pytest.mark.filterwarnings("error")
def test_damaged_text():
    chances = map(random.Random, range(ROUNDS))
    read = [read_or_refuse(mutated(chance), chance.choice(REQUESTS)) for chance in chances]
    assert 0.1 < sum(read) / ROUNDS < 0.9


def test_damaged_workbooks():
    whole = xlsx(Data=[["Load (kip)", "Top (in)"], [0, 0], [10, 0.1]])
    assert read_or_refuse(whole, REQUESTS[0])
    for chance in map(random.Random, range(ROUNDS // 50)):
        content = bytearray(whole)
        for _ in range(3):
            content[chance.randrange(4, len(content))] = chance.randrange(256)
        read_or_refuse(bytes(content), REQUESTS[0])


def test_a_wide_page_of_words_is_refused():
    rows = (",".join(f"dial {row} x{column} _ 1 a b" for column in range(200)) for row in range(100))
    assert not read_or_refuse("\n".join(rows).encode(), REQUESTS[0])
