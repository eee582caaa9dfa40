import struct
from datetime import date

import openpyxl
import pytest

from census.errors import TableError
from census.tables.reader import read_table
from tests.census.tables.test_unpacking import zipped


@pytest.fixture
def xlsx(tmp_path):
    def save(*rows, change=lambda book: None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        change(book)
        book.save(tmp_path / "t.xlsx")
        return tmp_path / "t.xlsx"

    return save


def test_typed_cells_below_a_title(xlsx):
    path = xlsx(["Title"], [], [None, "FIPS", "x", "day"], [None, 55025, 1.234, date(2017, 1, 2)])
    table = read_table(path, ["fips"])
    assert table.rows.to_dict("index") == {4: {"fips": "55025", "x": "1.234", "day": "2017-01-02"}}
    assert table.numbers("x").tolist() == [1.234]


def test_the_one_visible_sheet_with_the_header_is_read(xlsx):
    def add_sheets(book):
        for name, state in (("data", "visible"), ("old", "hidden")):
            sheet = book.create_sheet(name)
            sheet.sheet_state, sheet["A1"], sheet["A2"] = state, "x", name

    assert read_table(xlsx(["Notes"], change=add_sheets), ["x"]).rows.x.tolist() == ["data"]


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "=1+1"])
def test_an_error_or_an_uncalculated_formula_is_not_blank(xlsx, cell):
    with pytest.raises(TableError, match=r"row 3: x '#.*' is not a number"):
        read_table(xlsx(["x"], [1], [cell], [3]), ["x"]).numbers("x", blank=True)


def test_a_row_of_too_many_columns_is_refused(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="1000000" office:value-type="float"/>'
    (tmp_path / "t.ods").write_bytes(zipped({"content.xml": f"<table:table-row>{cell}</table:table-row>"}))
    with pytest.raises(TableError, match=r"t\.ods is past the limit of 20,000 columns"):
        read_table(tmp_path / "t.ods", ["x"])


def test_a_cell_far_away_is_refused_before_allocating(xlsx):
    with pytest.raises(TableError, match="past the limit"):
        read_table(xlsx(["x"], [1], change=lambda book: book.active.cell(1_048_576, 16_384, 1)), ["x"])


@pytest.mark.parametrize(
    "attributes",
    [
        'office:value-type="string" office:string-value="" calcext:value-type="error"',
        'office:value-type="float" office:value="0"',
    ],
    ids=["libreoffice", "openoffice"],
)
def test_an_error_in_an_ods_file(tmp_path, attributes):
    cells = {
        "x": 'office:value-type="string"',
        "2.5": 'office:value-type="float" office:value="2.5"',
        "#N/A": f'table:formula="of:=NA()" {attributes}',
    }
    rows = "".join(
        f"<table:table-row><table:table-cell {each}><text:p>{text}</text:p></table:table-cell>"
        "</table:table-row>"
        for text, each in cells.items()
    )
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="S">{rows}</table:table>',
    }
    (tmp_path / "t.ods").write_bytes(zipped(parts))
    assert read_table(tmp_path / "t.ods", ["x"]).rows.x.tolist() == ["2.5", "#N/A"]


def test_an_ods_cell_repeated_over_the_whole_sheet_is_refused(tmp_path):
    content = (
        '<table:table-row table:number-rows-repeated="1048576">'
        '<table:table-cell table:number-columns-repeated="1024" office:value-type="float" office:value="1"/>'
    )
    (tmp_path / "t.ods").write_bytes(zipped({"content.xml": content}))
    with pytest.raises(TableError, match="past the limit"):
        read_table(tmp_path / "t.ods", ["x"])


def xls(*cells):
    """The least that [MS-XLS] and [MS-CFB] ask for: one sheet, in a stream of eight sectors."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def directory_entry(name, kind, child, start, size):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", title, len(title), kind, 1, -1, -1, child, start, size)

    begin, end = (lambda kind: record(0x809, struct.pack("<HH12x", 0x600, kind))), record(0x0A)
    stream = begin(5) + record(0x85, struct.pack("<IHBB1s", 37, 0, 1, 0, b"S")) + end + begin(0x10)
    stream += b"".join(
        record(kind, struct.pack("<HHH", row, 0, 0) + body) for row, (kind, body) in enumerate(cells)
    )
    fields = struct.pack("<5H10x8i", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0)
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16) + fields + bytes(4)
    chain = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = directory_entry("Root Entry", 5, 1, -2, 0) + directory_entry("Workbook", 2, -1, 2, 4096)
    sectors = header.ljust(512, b"\xff") + chain.ljust(512, b"\xff") + directory.ljust(512, b"\0")
    return sectors + (stream + end).ljust(4096, b"\0")


def test_errors_in_an_xls_file(tmp_path):
    label, number = (0x204, b"\x01\x00\x00x"), (0x203, struct.pack("<d", 2.5))
    error = (0x205, b"\x2a\x01")
    formula = (0x06, b"\x02\x00\x2a\x00\x00\x00\xff\xff" + bytes(6) + b"\x02\x00\x1c\x2a")
    (tmp_path / "t.xls").write_bytes(xls(label, number, error, formula))
    assert read_table(tmp_path / "t.xls", ["x"]).rows.x.tolist() == ["2.5", "#ERROR", "#ERROR"]
