"""Tell the layout of census files from their content, and read them into tallies."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from census.errors import TableError
from census.formats import bulk, nass, plain
from census.formats.animals import Animals, data_items, look_up
from census.geography.locating import Gazetteer
from census.tables import workbooks
from census.tables.headers import find_tables
from census.tables.reader import (
    MAX_TABLE_BYTES,
    HeaderError,
    Table,
    TextTable,
    parse_tables,
    read_table,
)
from census.tables.unpacking import open_members
from census.wording import listed

LAYOUTS = "A census is a NASS download, or a table with `fips,animal,head`."
# Files that are passed over in a folder or zip. Any other might be animals under a misspelt header.
NOTES = re.compile(r"(readme[^/\\]*|\.(md|pdf|docx?))\)?$", re.IGNORECASE)
HEADER_BYTES = 1 << 16


def read_tallies(
    tables: Sequence[Table], names: Sequence[str], gazetteer: Gazetteer, *, whole_scope: bool = False
) -> tuple[list[pd.DataFrame], list[str]]:
    """Return the tallies of each table that has any, and any warnings."""
    animals = look_up(names, whole_scope=whole_scope)
    parts, barren = [], []
    warnings: list[str] = []
    for table in text_tables(tables, animals, warnings):
        if nass.is_nass(list(table.rows)):
            tallies = nass.nass_tallies(table, animals, gazetteer)
        else:
            tallies, notes = plain.plain_tallies(table, animals, gazetteer)
            warnings += notes
        if len(tallies):
            parts.append(tallies)
        else:
            barren.append(table.label)
    nothing = f"no inventory of {listed(animals)} by county or state"
    if not parts:
        raise TableError(
            f"The census holds no animals: {listed(barren, 4) or 'it'} has {nothing}. "
            "Give `fips,animal,head` rows, or NASS data items such as 'HOGS - INVENTORY'."
        )
    if barren:
        warnings.append(f"Not used, having {nothing}: {listed(barren, 4)}.")
    return parts, warnings


def holds_census(file: Path, animals: Animals) -> bool:
    """Tell from its header whether a file holds a census table. One that cannot be read holds none."""
    with suppress(TableError):
        for label, stream in open_members(file):
            start = stream.read(HEADER_BYTES)
            if _is_json(start) and any(name.encode() in start.lower() for name in nass.COLUMNS["item"]):
                return True
            content = start + _content(stream, label) if start.startswith(workbooks.SIGNATURES) else start
            with suppress(TableError):
                return bool(find_tables(content, label, partial(_is_header, animals)))
    return False


def text_tables(
    tables: Sequence[Table],
    animals: Animals,
    warnings: list[str],
    *,
    layouts: str = LAYOUTS,
    name: str = "census table",
) -> Iterator[TextTable]:
    """Yield the tables that may hold `animals`, and add to `warnings`. `name` labels DataFrames."""
    is_header = partial(_is_header, animals)
    for number, frame in enumerate((table for table in tables if isinstance(table, pd.DataFrame)), 1):
        yield read_table(frame, is_header, label=f"{name} {number}")
    for file in (table for table in tables if not isinstance(table, pd.DataFrame)):
        for label, stream in open_members(file):
            start = stream.peek(4096)  # type: ignore[attr-defined]
            if bulk.is_bulk(start):
                table, notes = bulk.read_bulk(stream, label, data_items(animals))
                warnings += notes
                yield table
            elif _is_json(start):
                yield nass.json_table(_content(stream, label), label)
            else:
                try:
                    yield from parse_tables(_content(stream, label), label, is_header)
                except HeaderError as error:
                    if not NOTES.search(label):
                        raise TableError(f"{error} {layouts}") from error


def _is_header(animals: Animals, names: list[str]) -> bool:
    return nass.is_nass(names) or plain.is_plain(names, animals)


def _is_json(start: bytes) -> bool:
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t").startswith((b"{", b"["))


def _content(stream: BinaryIO, label: str) -> bytes:
    pieces: list[bytes] = []
    while piece := stream.read(1_000_000):
        pieces.append(piece)
        if len(pieces) > MAX_TABLE_BYTES / 1_000_000:
            raise TableError(
                f"{label} holds more than {MAX_TABLE_BYTES / 1e6:.0f} MB. Only NASS's bulk file, "
                "as it was downloaded, may be larger. Keep only the rows of livestock."
            )
    return b"".join(pieces)
