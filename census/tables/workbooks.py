"""Sheets of xlsx, xls and ods files as rows of text.

calamine reads a cell that holds an error, such as #N/A, as empty. An empty cell can mean "none" or "no
limit", so such cells are first turned into text, which no reader takes for a number.
"""

import io
import re
import zipfile
import zlib
from datetime import datetime, time
from typing import Any

from census.errors import TableError
from census.tables.delimited import MAX_ENTRIES, Row, check_size, too_large
from census.tables.unpacking import ZIP, damaged, is_workbook

# What an xlsx or ods file starts with, and an xls file.
SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")
MAX_XML_BYTES = 500_000_000

_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\b[^>]*\bt=)["']e["']""")
_XLSX_UNCALCULATED = re.compile(
    rb'<c( r="\w+")(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_XLSX_FILLED = re.compile(rb"""<(?:\w+:)?c\b[^>]*\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_ODS_ERROR = re.compile(
    rb'<table:table-cell\b[^>]*(?:calcext:value-type="error"[^>]*>'
    rb"|table:formula=[^>]*>(?=\s*<text:p>(?:#[A-Z]|Err:)))"
)
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^>]*)>")
_ODS_VALUE = re.compile(rb' (?:office|calcext):(?:string-value|value|value-type)="[^"]*"')
# The BoolErr and Formula records of [MS-XLS], up to the byte that tells an error from a truth value.
_XLS_ERROR = re.compile(rb"(\x05\x02\x08\x00.{7})\x01", re.DOTALL)
_XLS_FORMULA_ERROR = re.compile(rb"(\x06\x00.{8})\x02(?=.{5}\xff\xff)", re.DOTALL)


def entry_text(value: Any) -> str:
    """Write a typed cell as a CSV file would hold it: 55025.0 is 55025, and midnight is a date."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value)


def read_sheets(content: bytes, label: str) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet, by name."""
    if content.startswith(ZIP):
        sheets = _entries(_with_errors_as_text(content, label), label)
    else:
        sheets = _xls_entries(content, label)
    return {
        name: [(line, list(map(entry_text, entries))) for line, entries in enumerate(rows, 1)]
        for name, rows in sheets.items()
    }


def _entries(content: bytes, label: str) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            each.name: book.get_sheet_by_name(each.name)
            for each in book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet and each.visible == SheetVisibleEnum.Visible
        }
    except BaseException as error:
        # A damaged file can make the Rust library panic, and a panic is not an Exception.
        if not isinstance(error, CalamineError | OSError) and type(error).__name__ != "PanicException":
            raise
        raise TableError(
            f"{label} is damaged, has a password, or is not a workbook. Save it again as xlsx or CSV."
        ) from error
    for sheet in sheets.values():
        check_size(1, sheet.total_width + 1, label)
    if sum((each.total_height + 1) * (each.total_width + 1) for each in sheets.values()) > MAX_ENTRIES:
        raise too_large(label)
    return {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}


def _xls_entries(content: bytes, label: str) -> dict[str, list[list[Any]]]:
    """Read the file again with its errors made truth values, which calamine does not hide."""
    sheets = _entries(content, label)
    marked = _XLS_FORMULA_ERROR.sub(b"\\1\x01", _XLS_ERROR.sub(b"\\1\x00", content))
    if marked == content:
        return sheets
    return {
        name: [["#ERROR" if isinstance(entry, bool) else entry for entry in entries] for entries in rows]
        for name, rows in _entries(marked, label).items()
    }


def _with_errors_as_text(content: bytes, label: str) -> bytes:
    rewritten = io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as original, zipfile.ZipFile(rewritten, "w") as target:
            if not is_workbook(original) or "xl/workbook.bin" in original.namelist():
                raise TableError(f"{label} is an xlsb file or a nested zip. Save the table as xlsx or CSV.")
            if sum(member.file_size for member in original.infolist()) > MAX_XML_BYTES:
                raise too_large(label)
            for name in dict.fromkeys(original.namelist()):
                part = original.read(name)
                if name == "content.xml":
                    _refuse_repeats(part, label)
                    part = _ODS_ERROR.sub(_ods_as_text, part)
                elif name.lower().startswith("xl/worksheets/"):
                    _refuse_far_entries(part, label)
                    part = _XLSX_ERROR.sub(rb'\1"str"', part)
                    part = _XLSX_UNCALCULATED.sub(rb'<c\1 t="str"><v>#UNCALCULATED FORMULA</v></c>', part)
                target.writestr(name, part)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise damaged(label) from error
    return rewritten.getvalue()


def _ods_as_text(match: re.Match[bytes]) -> bytes:
    return _ODS_VALUE.sub(b"", match[0]).replace(b"table-cell", b'table-cell office:value-type="string"', 1)


def _refuse_far_entries(sheet: bytes, label: str) -> None:
    """calamine allocates the whole rectangle, so one stray cell far away would take all the memory."""
    height, letters = 0, {b"A"}
    for entry in _XLSX_FILLED.finditer(sheet):
        height = max(height, int(entry[2]))
        letters.add(entry[1])
    last = max(letters, key=lambda each: (len(each), each))
    width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(last)))
    check_size(height, width, label)


def _refuse_repeats(content: bytes, label: str) -> None:
    """An ods file says how often a row or a cell repeats, so a few bytes can stand for millions of cells."""
    row = column = height = width = 0
    for element in _ODS_ELEMENT.finditer(content):
        repeated = re.search(rb'-repeated="(\d{1,18})', element[2])
        count = int(repeated[1]) if repeated else 1
        if element[1] == b"table":
            row = height = width = 0
        elif element[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in element[2] or b"formula" in element[2]:
                height, width = row, max(width, column)
        check_size(height, width, label)
