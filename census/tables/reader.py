"""The one reader of users' tables. It gives text, and its methods turn a column into checked values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias
from unicodedata import normalize

import numpy as np
import pandas as pd

from census.errors import TableError
from census.tables import delimited, workbooks
from census.tables.delimited import Row
from census.tables.headers import HeaderError, Required, column_name, find_tables, is_header, no_header
from census.tables.numbers import EntryError, decimal_marks, to_dates, to_numbers
from census.tables.unpacking import open_members
from census.wording import listed, suggest

Table: TypeAlias = Path | str | pd.DataFrame

MAX_TABLE_BYTES = 300_000_000

_INVISIBLE = str.maketrans("\xa0\u202f\u2009\u2007", "    ", "\u200b\u200e\u200f\u2060\ufeff")
# Not #N/A or ####, which are a spreadsheet's errors.
_COMMENT = re.compile(r"#+ |#[a-z]")
# Prose, which counts as a note only where a blank line sets it apart below the table.
_FOOTNOTE = re.compile(r"[^,;\t|]{0,500}[A-Za-z]{2}:? [^;\t|]*+")


@dataclass(frozen=True, eq=False)
class TextTable:
    """`rows` holds stripped text, "" where empty, under `column_name`s. Its index is the line in the file."""

    rows: pd.DataFrame
    label: str
    # What stood between the cells; None for a workbook or a DataFrame.
    separator: str | None = None
    # All rows, when `rows` is a selection: the decimal mark is the whole file's.
    whole: pd.DataFrame | None = field(default=None, repr=False)

    def error(self, line: int, problem: str) -> TableError:
        """Return the error for one line. `problem` ends with the remedy."""
        return TableError(f"{self.label}, {'line' if self.separator else 'row'} {line}: {problem}")

    def where(self, mask: pd.Series | np.ndarray) -> "TextTable":
        """Select rows, which keep their line numbers."""
        return replace(self, rows=self.rows[mask], whole=self.rows if self.whole is None else self.whole)

    def numbers(
        self,
        column: str,
        *,
        minimum: float | None = None,
        maximum: float | None = None,
        blank: bool = False,
        percent: float | None = None,
    ) -> pd.Series:
        """Return finite floats, and NaN for empty cells if `blank`.

        `percent` allows a % sign, and is the value of 1 %: 0.01 for a share, 1 for relative humidity.
        """
        texts = self._filled(column, blank)
        bare = texts if percent is None else texts.str.removesuffix("%").str.rstrip()
        try:
            numbers = to_numbers(bare, lambda proven: self._decimal_mark(column, proven))
        except EntryError as error:
            raise self._entry_error(column, error.line, str(error)) from None
        if percent is not None:
            numbers = numbers.where(bare == texts, numbers / (1 / percent))
        for wrong, problem in (
            (np.isinf(numbers), "is too large"),
            (minimum is not None and numbers < minimum, f"is below {minimum or 0:,.12g}"),
            (maximum is not None and numbers > maximum, f"is above {maximum or 0:,.12g}"),
        ):
            if np.any(wrong):
                line = numbers.index[np.argmax(wrong)]
                raise self._entry_error(column, line, f"{problem}. Check the value and its unit.")
        return numbers.reindex(self.rows.index).rename(column)

    def dates(self, column: str) -> pd.Series:
        """Return datetime64 values, with the time of day where the cell has one."""
        try:
            return to_dates(self._filled(column, False)).astype("datetime64[s]").rename(column)
        except EntryError as error:
            raise self._entry_error(column, error.line, str(error)) from None

    def choices(self, column: str, known: Iterable[str], *, blank: bool = False) -> pd.Series:
        """Return each cell as the name in `known` that it spells, and "" for empty cells if `blank`."""
        names = list(known)
        by_spelling = {_spelling(name): name for name in names} | {name: name for name in names}
        texts = self._filled(column, blank)
        found = {text: by_spelling.get(text, by_spelling.get(_spelling(text))) for text in texts.unique()}
        for text, name in found.items():
            if name is None:
                line = (texts == text).idxmax()
                raise self._entry_error(column, line, f"is not known. {suggest(text[:100], names)}")
        return texts.map(found).reindex(self.rows.index, fill_value="").astype(str).rename(column)

    def _filled(self, column: str, blank: bool) -> pd.Series:
        """The cells that are not empty. A column that may be blank may also be absent."""
        if column not in self.rows:
            if blank:
                return pd.Series([], dtype=str)
            raise TableError(f"{self.label} has no column '{column}'. It has: {listed(self.rows.columns)}.")
        empty = self.rows[column] == ""
        if empty.any() and not blank:
            raise self.error(empty.idxmax(), f"{column} is empty. Fill it in, or remove the row.")
        return self.rows[column][~empty]

    def _entry_error(self, column: str, line: int, problem: str) -> TableError:
        return self.error(line, f"{column} {self.rows.at[line, column][:60]!r} {problem}")

    def _decimal_mark(self, column: str, proven: set[str]) -> str | None:
        """Settle 1,234 and 1.234 by their column, then by the rest of the file, then by its separator."""
        if self.separator is None:
            return None if "," in proven else "."
        whole = self.rows if self.whole is None else self.whole
        proven = proven or decimal_marks(whole[column])
        if not proven and self.separator != ",":
            proven = proven.union(*(decimal_marks(whole[name]) for name in whole))
        if not proven and self.separator != ";":
            return "."
        return min(proven) if len(proven) == 1 else None


def read_table(given: Table, required: Required, *, label: str = "table") -> TextTable:
    """Read the one table that has the `required` columns. `label` names a DataFrame in messages."""
    tables = (
        [_from_frame(given, required, label)] if isinstance(given, pd.DataFrame) else _read(given, required)
    )
    with_rows = [table for table in tables if not table.rows.empty]
    if not with_rows:
        raise TableError(f"{tables[0].label} has a header and no rows. Add them.")
    if len(with_rows) > 1:
        labels = listed(table.label for table in with_rows)
        raise TableError(f"{given} holds several tables: {labels}. Keep one.")
    return with_rows[0]


def parse_tables(content: bytes, label: str, required: Required) -> list[TextTable]:
    """Read the tables in the bytes of one unpacked file, or raise HeaderError."""
    return [build_table(*found) for found in find_tables(content, label, required)]


def _read(path: Path | str, required: Required) -> list[TextTable]:
    """Read every member of an archive, and every visible sheet, that has the header: at least one."""
    tables: list[TextTable] = []
    misses = []
    for label, stream in open_members(path, max_bytes=MAX_TABLE_BYTES):
        try:
            tables += parse_tables(stream.read(), label, required)
        except HeaderError as error:
            misses.append(error)
    if not tables:
        raise misses[0]
    return tables


def _from_frame(frame: pd.DataFrame, required: Required, label: str) -> TextTable:
    delimited.check_size(len(frame), len(frame.columns), label)
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = pd.DataFrame(frame.reset_index(named) if named else frame)
    names = [column_name(name) for name in frame.columns]
    if not is_header(names, required):
        raise no_header(label, required, [names])
    entries = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    rows = ((line, list(map(workbooks.entry_text, row))) for line, row in enumerate(entries, 1))
    return build_table((0, names), rows, label, None)


def _spelling(name: str) -> str:
    return re.sub(r"[ _.-]+", "", normalize("NFKC", name).casefold())


def _clean(entry: str) -> str:
    text = (entry if entry.isascii() else normalize("NFC", entry.translate(_INVISIBLE))).strip()
    # ="01001" and '01001 are how people keep a spreadsheet from dropping the zero.
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text[1:] if text.startswith("'") and text[1:].isdigit() else text


def build_table(header: Row, rows: Iterable[Row], label: str, separator: str | None) -> TextTable:
    header_line, names = header
    width = max(place for place, name in enumerate(names) if name) + 1
    names, first = names[:width], next(place for place, name in enumerate(names) if name)
    table = TextTable(pd.DataFrame(), label, separator)
    body: dict[int, list[str]] = {}
    for line, raw in rows:
        entries = [_clean(entry) for entry in raw]
        if not any(entries) or (_COMMENT.match(entries[0]) and not any(entries[1:])):
            continue
        if any(entries[width:]):
            raise table.error(
                line,
                f"it has more cells than the header's {width}. Put quotes round a value that holds a "
                "separator, such as 1,234, or name the extra column.",
            )
        entries = entries[:width] + [""] * (width - len(entries))
        if len(body) * width > delimited.MAX_ENTRIES:
            raise delimited.too_large(label)
        if entries[first][:1].isdigit() or not _repeats_header(entries, names, first, table, line):
            body[line] = entries
    _drop_footnotes(body, first, width)
    frame = pd.DataFrame(list(body.values()), index=list(body), columns=range(width), dtype=str)
    places: dict[str, int] = {}
    for place, name in enumerate(names):
        if name and not frame[places.setdefault(name, place)].equals(frame[place]):
            raise table.error(
                header_line, f"two columns are named '{name}', and differ. Remove or rename one."
            )
    return replace(table, rows=frame[list(places.values())].set_axis(list(places), axis="columns"))


def _repeats_header(entries: list[str], names: list[str], first: int, table: TextTable, line: int) -> bool:
    """Files pasted together repeat their header. In another order, it would put values in wrong columns."""
    if column_name(entries[first]) not in names:
        return False
    again = [column_name(entry) for entry in entries]
    if again != names and sorted(again) == sorted(names):
        raise table.error(line, "the header is repeated with its columns in another order. Use one order.")
    return again == names


def _drop_footnotes(body: dict[int, list[str]], first: int, width: int) -> None:
    notes = []
    for line in reversed(body):
        if width - first < 2 or any(body[line][first + 1 :]) or not _FOOTNOTE.fullmatch(body[line][first]):
            break
        notes.append(line)
    if notes and notes[-1] - 1 not in body and len(notes) < len(body):
        for line in notes:
            del body[line]
