"""Bytes of a CSV or TSV file to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

from census.errors import TableError

SEPARATORS = ",\t;|"
MAX_ENTRIES = 30_000_000
MAX_LINES = 2_000_000
# A spreadsheet may save all its 16,384 columns, though they are empty.
MAX_COLUMNS = 20_000
MAX_LINE_CHARACTERS = 1_000_000

# The line on which a row starts, and its cells.
Row = tuple[int, list[str]]

_QUOTED_NAMES = re.compile(r'^"[^"\n]*" "[^"\n]*"(?: |$)', re.MULTILINE)


class QuoteError(TableError):
    """The text cannot be split, though it may be with another separator."""


def encoding_of(start: bytes) -> str:
    """Name the encoding of a file from its start. A file that begins as UTF-8 may still prove not to be."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[:1000:2].count(0), start[1:1000:2].count(0)
    if max(even, odd) > len(start[:1000]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def decode(content: bytes, label: str) -> str:
    """Return the text, with newline as its only line end."""
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        western = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        text = western if encoding == "utf-8-sig" else "\0"
    if "\0" in text:
        raise TableError(f"{label} is damaged, or is not a table. Save it as CSV or xlsx.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    if text.count("\n") > MAX_LINES or max(map(text.count, SEPARATORS)) > MAX_ENTRIES:
        raise too_large(label)
    _refuse_long_lines(text, label)
    return text


def _refuse_long_lines(text: str, label: str) -> None:
    start = 0
    while (stop := start + MAX_LINE_CHARACTERS + 1) <= len(text):
        if (end := text.rfind("\n", start, stop)) < 0:
            line = text.count("\n", 0, start) + 1
            check_size(1, max(text.count(each, start, stop) for each in SEPARATORS), f"{label}, line {line},")
            raise TableError(
                f"{label}, line {line}, is past the limit of {MAX_LINE_CHARACTERS:,} characters. "
                "Save the table as CSV, with one row on each line."
            )
        start = end + 1


def check_size(rows: int, columns: int, label: str) -> None:
    """Refuse a table of this shape if it is past a limit."""
    if columns > MAX_COLUMNS:
        raise TableError(
            f"{label} is past the limit of {MAX_COLUMNS:,} columns. Keep only the columns that you need."
        )
    if rows * columns > MAX_ENTRIES:
        raise too_large(label)


def too_large(label: str) -> TableError:
    """The error for a table with too many rows or cells to hold in memory."""
    return TableError(
        f"{label} is past the limit of {MAX_LINES:,} rows or {MAX_ENTRIES:,} cells. "
        "Keep only the rows and columns that you need."
    )


def separators(text: str) -> str:
    """Return the separators to try: the one on Excel's `sep=` line, or else the most frequent first."""
    stated = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    if stated:
        return stated[1]
    usual = "".join(sorted(SEPARATORS, key=lambda each: -text.count(each, 0, 50_000)))
    return usual + " " * (_is_spaced(text[:50_000]) and text.count(" ") <= MAX_ENTRIES)


def _is_spaced(start: str) -> bool:
    """Tell R's tables from prose: by names in quotes, or by a row under the names that has a number."""
    header, row = (re.sub(r'"[^"]*"', "text", line) for line in (start + "\n").split("\n", 2)[:2])
    alike = " " in header and row.count(" ") - header.count(" ") in (0, 1)
    bare = alike and set(header).isdisjoint(SEPARATORS) and any(map(str.isdigit, row.split(" ")))
    return bare or bool(_QUOTED_NAMES.search(start))


def split(text: str, separator: str, label: str) -> Iterator[Row]:
    """Yield every row. A quote that is never closed would swallow rows, so it is an error."""
    padded = separator != " "
    if padded and '" ' in text:
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=padded, strict=True)
    line = 1
    try:
        for entries in reader:
            if len(entries) > MAX_COLUMNS:
                check_size(1, len(entries), f"{label}, line {line},")
            yield line, entries
            line = reader.line_num + 1
    except csv.Error as error:
        raise QuoteError(
            f'{label}, line {line}: a quote (") is not closed where its cell ends, or the cell is too long. '
            "Mend the line, or save the file again as CSV."
        ) from error


def aligned(
    header: Row, rows: Iterator[Row], text: str, separator: str, label: str
) -> tuple[Row, Iterator[Row]]:
    """Return the header and the rows, with a blank name for R's row names, which its header leaves out.

    An unquoted 1,234 also makes a row one cell longer, so the first row's name must look like R's.
    """
    header_line, names = header
    first = list(islice(rows, 1))
    rows = chain(first, rows)
    if first and len(first[0][1]) == len(names) + 1:
        line = first[0][0]
        written = text.split("\n", line)[line - 1].rstrip(" ")
        name = r'"[\d.]+"' if separator == "," else r'"[\d.]+"|1'
        if re.match(f"(?:{name}){re.escape(separator)}", written) and not written.endswith(separator):
            return (header_line, ["", *names]), _whole_rows(rows, len(names) + 1, label)
    return header, _whole_rows(rows, len(names), label) if separator == " " else rows


def _whole_rows(rows: Iterator[Row], width: int, label: str) -> Iterator[Row]:
    """Without a mark for each cell, those of a short row could be under the wrong names."""
    for line, entries in rows:
        if len(entries) < width and any(entries) and not entries[0].startswith("#"):
            raise TableError(
                f"{label}, line {line}: it has {len(entries)} cells, and the table {width} columns. "
                "Mend the line, or save the file again as CSV."
            )
        yield line, entries
