"""Pick the few wanted lines out of NASS's bulk file, which unpacks to gigabytes, without parsing the rest.

ISA-L unpacks its 300 MB in 1.4 s, where `gzip` takes 4.6.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import numpy as np
import pandas as pd

from census.errors import TableError
from census.formats.nass import COLUMNS
from census.formats.tallies import find_columns
from census.tables.delimited import check_size
from census.tables.reader import TextTable, column_name
from census.wording import listed

# Small enough to stay in the processor's cache between unpacking and searching.
BLOCK_BYTES = 1 << 19
FEW_LINES = 100  # in a block: they are quicker to find one by one than by listing all line ends
MOST_LINE_BYTES = 1 << 20
BATCH_BYTES = 1 << 23
MOST_WANTED_LINES = 3_000_000


def is_bulk(start: bytes) -> bool:
    """Tell from a file's first bytes whether it opens with the bulk file's header."""
    header, newline, rows = start.partition(b"\n")
    names = header.strip().split(b"\t")
    # R numbers the rows, under no name.
    numbered = names[0] == b"SOURCE_DESC" and rows[:1].isdigit()
    return (
        bool(newline) and not numbered and {b"SHORT_DESC", b"DOMAINCAT_DESC", b"YEAR", b"VALUE"} <= set(names)
    )


def read_bulk(stream: BinaryIO, label: str, items: Iterable[str]) -> tuple[TextTable, list[str]]:
    """Return the lines that may hold one of the data `items`, and any warnings."""
    names = [column_name(name) for name in stream.readline().decode("utf-8-sig", "replace").split("\t")]
    check_size(1, len(names), label)
    places = sorted({names.index(name) for name in find_columns(names, COLUMNS).values()})
    batches, numbers, uneven = [], [], []
    for text, lines in _wanted_lines(stream, label, items):
        batches.append(_parse(text, len(names), places))
        numbers.append(lines)
        blank = np.flatnonzero(batches[-1][names.index("value")].to_numpy() == "")
        texts = text.split(b"\n") if len(blank) else []
        uneven += [lines[row] for row in blank if texts[row].count(b"\t") != len(names) - 1]
        if sum(map(len, numbers)) > MOST_WANTED_LINES:
            raise TableError(f"{label} has over {MOST_WANTED_LINES:,} rows of livestock. Keep one year's.")
    columns = {names[place]: _joined([batch[place].to_numpy() for batch in batches]) for place in places}
    rows = pd.DataFrame(columns, index=np.concatenate(numbers))
    # A line that lost or gained an entry has its value, if any, in another column. In a whole line, a
    # blank is a withheld value.
    years = [year for year in rows["year"].cat.categories if year.isdigit() and len(year) == 4]
    ragged = ~rows["year"].isin(years) | rows.index.isin(uneven)
    note = f"{label}: lines with cells missing or out of place are left out: {listed(rows.index[ragged], 5)}."
    return TextTable(rows[~ragged], label, "\t"), [note] if ragged.any() else []


def _wanted_lines(stream: BinaryIO, label: str, items: Iterable[str]) -> Iterator[tuple[bytes, np.ndarray]]:
    """Yield batches of lines, with their numbers. There is at least one, which may be empty."""
    pattern = _search_pattern(items)
    lines: list[bytes] = []
    numbers: list[int] = []
    number, held = 2, 0
    while block := _read_whole_lines(stream, label):
        # NumPy counts line ends four times as fast as `bytes.count`.
        is_end, counted = np.frombuffer(block, np.uint8) == ord("\n"), 0
        for start, end in _runs(block, is_end, [match.start() for match in pattern.finditer(block)]):
            first = number + int(np.count_nonzero(is_end[counted:start]))
            number, counted = first + int(np.count_nonzero(is_end[start:end])), end
            held += end - start
            lines.append(block[start:end])
            numbers += range(first, number)
        number += int(np.count_nonzero(is_end[counted:]))
        if held > BATCH_BYTES:
            yield b"".join(lines), np.array(numbers, int)
            lines, numbers, held = [], [], 0
    yield b"".join(lines), np.array(numbers, int)


def _runs(block: bytes, is_end: np.ndarray, found: list[int]) -> Iterable[Sequence[int]]:
    """Return the start and end of each run of lines that hold the positions `found`."""
    if len(found) < FEW_LINES:
        return {block.rfind(b"\n", 0, at) + 1: block.find(b"\n", at) + 1 for at in found}.items()
    starts = np.append(0, np.flatnonzero(is_end) + 1)
    wanted = np.zeros(len(starts) + 1, bool)  # by line, counted from one
    wanted[starts.searchsorted(found, "right")] = True
    return starts[np.flatnonzero(wanted[1:] != wanted[:-1])].reshape(-1, 2).tolist()


def _search_pattern(items: Iterable[str]) -> re.Pattern[bytes]:
    """Match the hyphen of `MILK - INVENTORY` or `MILK - OPERATIONS`, for the last word of each item's name.

    Hyphens are rare, so to find one and then look behind it takes as long for many items as for one.
    """
    words = sorted({item.partition(" - ")[0].split()[-1] for item in items})
    behind = "|".join(f"(?<={re.escape(word)} - .)" for word in words)
    return re.compile(f"- [IO](?:{behind or '(?!)'})".encode())


def _read_whole_lines(stream: BinaryIO, label: str) -> bytes:
    """Return the next block, up to a line's end, or nothing at the end of the file."""
    block, rest = stream.read(BLOCK_BYTES), stream.readline(MOST_LINE_BYTES)
    if len(rest) == MOST_LINE_BYTES:
        raise TableError(f"{label} has a line of over a megabyte, so it is no census. Download it again.")
    return block and block + (rest.removesuffix(b"\n") + b"\n")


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
        low_memory=False,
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
