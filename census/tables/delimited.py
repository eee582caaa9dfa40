"""Bytes of a CSV or TSV file to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from census.errors import TableError

SEPARATORS = ",\t;|"
MAX_ENTRIES = 30_000_000
MAX_LINES = 2_000_000

# The line on which a row starts, and its cells.
Row = tuple[int, list[str]]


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
    return text


def too_large(label: str) -> TableError:
    """The error for a table with too many rows or cells to hold in memory."""
    return TableError(
        f"{label} is past the limit of {MAX_LINES:,} rows or {MAX_ENTRIES:,} cells. "
        "Keep only the rows and columns that you need."
    )


def separators(text: str) -> str:
    """Return the separators to try: the one on Excel's `sep=` line, or else the most frequent first."""
    stated = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    return stated[1] if stated else "".join(sorted(SEPARATORS, key=lambda each: -text.count(each, 0, 50_000)))


def split(text: str, separator: str, label: str) -> Iterator[Row]:
    """Yield every row. A quote that is never closed would swallow rows, so it is an error."""
    if '" ' in text:
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for entries in reader:
            yield line, entries
            line = reader.line_num + 1
    except csv.Error as error:
        raise TableError(
            f'{label}, line {line}: a quote (") is not closed where its cell ends, or the cell is too long. '
            "Mend the line, or save the file again as CSV."
        ) from error
