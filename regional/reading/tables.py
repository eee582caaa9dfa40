"""What users' own tables share, beyond what census.tables reads: their columns, names and errors."""

import re
from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from census.errors import TableError
from census.tables.reader import Table, TextTable, read_table
from census.wording import listed, suggest
from regional.vocabulary import NOT_CONFINED

NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
# Names of totals in the outputs, and words that readers of CSV files take for something else.
RESERVED = ("all", "farm", "total", NOT_CONFINED, "na", "nan", "none", "null", "true", "false")
REMARKS = ("source", "note")


def read_own(
    given: Table, label: str, required: Sequence[str], optional: Collection[str], most_rows: int
) -> TextTable:
    """Read a table of numbers. Remarks are passed over, but a misspelt number's column is refused."""
    table, known = read_table(given, required, label=label), [*required, *optional]
    for column in table.rows.columns.difference([*known, *REMARKS]):
        if table.rows[column].str.fullmatch(r"[\WeE]*\d[\W\deE]*").any():
            raise TableError(f"{table.label}: the column '{column}' is not known. {suggest(column, known)}")
    if len(table.rows) > most_rows:
        raise TableError(
            f"{table.label} has {len(table.rows):,} rows, and the limit is {most_rows:,}. Keep fewer."
        )
    return table


def names(table: TextTable, column: str, *, blank: bool = False) -> pd.Series:
    """Return names that are safe as NetCDF variables and as columns: `Turkey house` is `turkey_house`."""
    texts = table.rows.get(column, pd.Series("", table.rows.index, str))
    spelt = texts.str.lower().str.replace(r"[\s-]+", "_", regex=True)
    for line, name in spelt.drop_duplicates().items():
        if (name or not blank) and (not NAME.fullmatch(name) or name in RESERVED):
            rule = "Use up to 40 letters a-z, digits and underscores, and start with a letter."
            remedy = "That word is reserved: choose another." if name in RESERVED else rule
            raise table.error(line, f"{column} {texts[line][:60]!r} cannot be a name. {remedy}")
    return spelt


def citations(table: TextTable) -> pd.Series:
    """Return each row's `source` on one line, or a blank."""
    texts = table.rows.get("source", pd.Series("", table.rows.index, str))
    return texts.str.replace(r"[\s\x00-\x1f\x7f-\x9f]+", " ", regex=True)


def error_in(table: TextTable, lines: Iterable[int], problem: str) -> TableError:
    """Return the error for rows that are wrong together."""
    lines = list(dict.fromkeys(lines))
    return TableError(f"{table.label}, line{'s' if len(lines) > 1 else ''} {listed(lines)}: {problem}")
