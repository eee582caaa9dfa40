"""Pick the few wanted lines out of NASS's bulk file, which unpacks to gigabytes, without parsing the rest."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import numpy as np
import pandas as pd

from census.errors import TableError
from census.tables.reader import TextTable, column_name
from census.wording import listed

# Small enough to stay in the processor's cache between unpacking and searching.
BLOCK_BYTES = 1 << 19
MOST_LINE_BYTES = 1 << 20
BATCH_BYTES = 1 << 23
MOST_WANTED_LINES = 3_000_000
_PAIRS = np.frombuffer(b" -" + b"- ", np.uint16)


def is_bulk(start: bytes) -> bool:
    """Tell from a file's first bytes whether it opens with the bulk file's header."""
    header, newline, _ = start.partition(b"\n")
    names = header.strip().split(b"\t")
    return bool(newline) and {b"SHORT_DESC", b"DOMAINCAT_DESC", b"YEAR", b"VALUE"} <= set(names)


def read_bulk(
    stream: BinaryIO, label: str, items: Iterable[str], columns: Iterable[Sequence[str]]
) -> tuple[TextTable, list[str]]:
    """Return the lines that may hold one of the data `items`, and any warnings.

    Of each group of names in `columns`, the first that the file has is read.
    """
    names = [column_name(name) for name in stream.readline().decode("utf-8-sig", "replace").split("\t")]
    found = [[names.index(name) for name in group if name in names] for group in columns]
    places = [group[0] for group in found if group]
    batches, numbers = [], []
    for text, lines in _wanted_lines(stream, label, items):
        batches.append(_parse(text, len(names), places))
        numbers.append(lines)
        if sum(map(len, numbers)) > MOST_WANTED_LINES:
            raise TableError(f"{label} has over {MOST_WANTED_LINES:,} rows of livestock. Keep one year's.")
    cells = {names[place]: _joined([batch[place].to_numpy() for batch in batches]) for place in places}
    rows = pd.DataFrame(cells, index=np.concatenate(numbers))
    # A line that lost or gained a cell has its value, if any, in another column.
    years = [year for year in rows["year"].cat.categories if year.isdigit() and len(year) == 4]
    ragged = ~rows["year"].isin(years) | (rows["value"] == "")
    note = f"{label}: lines with cells missing or out of place are left out: {listed(rows.index[ragged], 5)}."
    return TextTable(rows[~ragged], label, "\t"), [note] if ragged.any() else []


def _wanted_lines(stream: BinaryIO, label: str, items: Iterable[str]) -> Iterator[tuple[bytes, np.ndarray]]:
    """Yield batches of lines, with their numbers. There is at least one, which may be empty."""
    # The eight bytes round an item's hyphen, `HOGS - I` of `HOGS - INVENTORY`, compare as one number.
    marks = np.frombuffer(b"".join(item.encode()[item.index("-") - 5 :][:8] for item in items), np.uint64)
    buffer = bytearray(BLOCK_BYTES + MOST_LINE_BYTES + 8)
    characters = np.frombuffer(buffer, np.uint8)
    lines: list[bytearray] = []
    numbers: list[int] = []
    number, held = 2, 0
    while size := _read_whole_lines(stream, buffer, label):
        is_end, start, end = characters[:size] == ord("\n"), 0, 0
        for place in _marked(characters, size, marks).tolist():
            if place >= end:
                counted, start = start, buffer.rfind(b"\n", 0, place) + 1
                end = buffer.find(b"\n", place) + 1
                number += int(np.count_nonzero(is_end[counted:start]))
                held += end - start
                lines.append(buffer[start:end])
                numbers.append(number)
        number += int(np.count_nonzero(is_end[start:]))
        if held > BATCH_BYTES:
            yield b"".join(lines), np.array(numbers, int)
            lines, numbers, held = [], [], 0
    yield b"".join(lines), np.array(numbers, int)


def _read_whole_lines(stream: BinaryIO, buffer: bytearray, label: str) -> int:
    """Fill the start of `buffer`, up to a line's end, and return the count of bytes."""
    size: int = stream.readinto(memoryview(buffer)[:BLOCK_BYTES])  # type: ignore[attr-defined]
    rest = stream.readline(MOST_LINE_BYTES)
    if len(rest) == MOST_LINE_BYTES:
        raise TableError(f"{label} has a line of over a megabyte, so it is no census. Download it again.")
    rest = rest.removesuffix(b"\n") + b"\n"
    buffer[size : size + len(rest)] = rest
    return size and size + len(rest)


def _marked(characters: np.ndarray, size: int, marks: np.ndarray) -> np.ndarray:
    """Return the places, among the first `size` characters, of the hyphens that stand in a mark."""
    # Wherever ` - ` stands, one of its two pairs starts at an even place. Pairs halve what is searched.
    pairs = characters[: size - size % 2].view(np.uint16)
    places = 2 * np.flatnonzero((pairs == _PAIRS[0]) | (pairs == _PAIRS[1]))
    hyphens = places + (characters[places] == ord(" "))
    hyphens = hyphens[hyphens >= 5]
    words = np.ndarray(size, np.uint64, characters, strides=1)[hyphens - 5]
    return hyphens[(words == marks[:, None]).any(axis=0)]


def _parse(text: bytes, width: int, places: list[int]) -> pd.DataFrame:
    """Return columns of text. pandas takes the width from the first line, so that is a made-up header."""
    return pd.read_csv(
        io.BytesIO(b"x\t" * width + b"\n" + text),
        sep="\t",
        header=0,
        names=range(width + 1),
        index_col=False,
        usecols=places,
        dtype=object,
        na_filter=False,
        quoting=csv.QUOTE_NONE,
        lineterminator="\n",
        encoding_errors="replace",
    )


def _joined(parts: list[np.ndarray]) -> pd.Categorical:
    """Join batches of a column, without padding or the quotes that a spreadsheet puts round a comma."""
    known: dict[str, int] = {}
    codes = []
    for part in parts:
        groups, texts = pd.factorize(part)
        positions = [known.setdefault(text.strip(' "\r'), len(known)) for text in texts]
        codes.append(np.array(positions, np.int32)[groups])
    return pd.Categorical.from_codes(np.concatenate(codes), list(known))
