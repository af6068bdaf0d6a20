import io
import zipfile
from datetime import datetime, time

import pytest
import xlwt

from fieldbook.errors import InputError
from fieldbook.sheets import SheetError
from tests.sheets import ends, read, xlsx

HEAD = ["Load (kip)", "Top (in)"]
ENDS = pytest.approx([10, 0.14, 20, 0.29])
CLEAN = [HEAD, [0, 1.125], [10, 1.265], ["20", "1.415"]]


def xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("TP-1")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell == "#DIV/0!":
                sheet.row(row).set_cell_error(column, cell)
            else:
                sheet.write(row, column, cell)
    book.save(file)
    return file.getvalue()


def test_both_kinds_of_workbook_are_known_by_content():
    assert ends(read(xlsx(Notes=[["Dry, clear"]], Data=[[], ["Pier TP-1"], *CLEAN]))) == ENDS
    assert ends(read(xls(CLEAN))) == ENDS


def test_several_worksheets_are_listed():
    content = xlsx(TP1=CLEAN, TP2=[HEAD, [0, 0], [5, 0.1]], Jack=[["Pressure (psi)", "Load (kip)"], [1, 2]])
    with pytest.raises(SheetError, match="holds 2 tests") as refused:
        read(content)
    assert (refused.value.key, refused.value.choices) == ("test", ["TP1", "TP2"])
    assert ends(read(content, test="tp2")) == pytest.approx([5, 0.1])


@pytest.mark.parametrize(
    "times",
    [
        [time(23, 40), time(23, 50), time(0, 5)],
        [time(23, 40), 23.5, 0.05],
        [datetime(2026, 9, 14, 23, 40), datetime(2026, 9, 14, 23, 45), datetime(2026, 9, 15)],
        [1420 / 1440, 1430 / 1440, 5 / 1440],
    ],
)
def test_times_as_a_spreadsheet_keeps_them(times):
    rows = [[when, *cells] for when, cells in zip(times, ([0, 0], [10, 0.1], [10, 0.2]), strict=True)]
    assert read(xlsx(Data=[["Time", *HEAD], *rows])).stages[0].hold.duration == pytest.approx(900)


def test_a_formula_error_is_not_a_blank_that_repeats_the_load():
    formulas = xlsx(Data=[HEAD, [0, 0], [("=5*2", 10), 0.1], [("=1/0", "#DIV/0!"), 0.2]])
    for content in (formulas, xls([HEAD, [0, 0], [10, 0.1], ["#DIV/0!", 0.2]])):
        with pytest.raises(InputError, match='line 4, column "Load'):
            read(content)


def test_a_workbook_that_unpacks_too_far_is_refused():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("a.xml", "w") as part,
    ):
        for _ in range(301):
            part.write(bytes(1_000_000))
    with pytest.raises(InputError, match="unpacks to over the limit"):
        read(file.getvalue())


def test_a_stray_cell_in_the_far_corner_is_refused():
    with pytest.raises(InputError, match="stray cells"):
        read(xlsx(Data=[*CLEAN, *[[]] * 100_000, [None] * 16_000 + [1]]))
