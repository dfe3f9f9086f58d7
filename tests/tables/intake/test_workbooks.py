import datetime
import io
import struct
import zipfile

import pandas as pd
import pytest
import xlwt
from openpyxl import Workbook

from degrep.tables import limits

TABLE = [["Laser test"], [], [None, "Unit", 0, 500], [None, "A", 0.1, 0.47], [None, 7, 0.2, 0.71]]
TIDY = [["7", 0, 0.2], ["7", 500, 0.71], ["A", 0, 0.1], ["A", 500, 0.47]]


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    return saved(book)


def ods(rows):
    pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
        file := io.BytesIO(), engine="odf", header=False, index=False
    )
    return file.getvalue()


def edited(content, member, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return file.getvalue()


@pytest.mark.parametrize(
    "save", [lambda rows: saved(workbook(Data=rows)), xls, ods], ids=["xlsx", "xls", "ods"]
)
def test_each_format(read, refusal, save):
    assert read(save(TABLE)).frame.to_numpy().tolist() == TIDY
    assert "Row 6, column '500': 'lost'" in refusal(save([*TABLE, [None, "C", 0.3, "lost"]]))


def test_the_one_sheet_with_a_table_is_found(read):
    readings = read(saved(workbook(About=[["Run by", "Jo"], ["Oven", 3]], Data=TABLE, Empty=[])))
    assert readings.frame.to_numpy().tolist() == TIDY
    assert "Read the sheet 'Data', and not 'About'" in readings.notes[0]


def test_several_tables_need_a_sheet(read, refusal):
    hot = [["Unit", 0, 500], ["A", 1.1, 1.47]]
    content = saved(workbook(**{"85C": TABLE[2:], "105C": hot}))
    assert "'85C' and '105C' each hold a table" in refusal(content)
    assert len(read(content, sheet="105c")) == len(read(content, sheet=2)) == 2
    assert "no sheet 'x'" in refusal(content, sheet="x")
    both = read(content, sheet=["85C", "105C"]).frame
    assert both.groupby("unit")["celsius"].first().to_dict() == {"85/7": 85, "85/A": 85, "105/A": 105}
    assert "--sheet is for a workbook" in refusal("unit,time,value\nA,1,2", sheet="Data")


def test_dates_and_merged_labels(read):
    first, second = datetime.date(2024, 1, 1), datetime.datetime(2024, 1, 11)
    book = workbook(
        Data=[
            ["Unit", "Date", "Drift"],
            ["A", first, 1],
            [None, second, 2],
            ["B", first, 3],
            [None, second, 4],
        ]
    )
    book["Data"].merge_cells("A2:A3")
    assert read(saved(book)).frame.to_numpy().tolist() == [
        ["A", 0, 1],
        ["A", 10, 2],
        ["B", 0, 3],
        ["B", 10, 4],
    ]


def test_percentages_are_read_as_they_show(read):
    rows = [["Unit", "Hours", "Drift"], ["A", 1, 0.047], ["A", 2, 0.125]]
    book = workbook(Data=rows)
    book["Data"]["C2"].number_format, book["Data"]["C3"].number_format = "0.00%", "0.0%"
    as_ods = edited(
        ods(rows),
        "content.xml",
        lambda xml: xml.replace(b'"float" office:value="0.', b'"percentage" office:value="0.'),
    )
    for content in (saved(book), as_ods):
        assert list(read(content).frame["value"]) == [4.7, 12.5]
    assert "stored" in read(xls(rows)).notes[0]


def test_a_damaged_workbook(refusal):
    content = saved(workbook(Data=TABLE))
    for damaged in (
        content[:900],
        xls(TABLE)[:900],
        edited(content, "xl/worksheets/sheet1.xml", lambda xml: xml[:500]),
    ):
        assert "damaged" in refusal(damaged)


def with_stated_size(content, size):
    """The sheet's entry in the archive's directory claims this size."""
    at = content.rindex(b"xl/worksheets/sheet1.xml") - 22
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def test_a_workbook_that_unpacks_to_gigabytes(refusal):
    assert "unpacks to more than 500 MB" in refusal(
        with_stated_size(saved(workbook(Data=TABLE)), 3_000_000_000)
    )


def test_a_workbook_that_understates_its_size(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2_000_000)
    padded = edited(
        saved(workbook(Data=TABLE)), "xl/worksheets/sheet1.xml", lambda xml: xml + b" " * 9_000_000
    )
    assert "unpacks to more than 2 MB" in refusal(with_stated_size(padded, 1000))


def test_a_small_workbook_that_spans_too_many_cells(refusal):
    book = workbook(Data=TABLE)
    book["Data"]["XFD1048576"] = 1
    assert "stray cell" in refusal(saved(book))
    repeated = b'<table:table-row table:number-rows-repeated="900000000">'
    assert "limit" in refusal(
        edited(ods(TABLE), "content.xml", lambda xml: xml.replace(b"<table:table-row>", repeated))
    )
