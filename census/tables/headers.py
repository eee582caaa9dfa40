"""Find a table in a file: its sheet or separator, and its header row."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from unicodedata import normalize

from census.errors import TableError
from census.tables import delimited, workbooks
from census.tables.delimited import Row
from census.wording import listed

# The columns that a header must have, or a test of its names.
Required = Sequence[str] | Callable[[list[str]], bool]

MAX_TITLE_ROWS = 100
MAX_TITLE_ENTRIES = 50_000

_UNDER, _OVER = re.compile(r"[<≤](?==? ?\d)"), re.compile(r"[>≥](?==? ?\d)")


class HeaderError(TableError):
    """The file has no row with the columns that were asked for."""


def column_name(text: object) -> str:
    """Return a header in lower_snake: `Temperature (°C)` is `temperature_c`, and `<55` is `under_55`."""
    signed = _OVER.sub(" over ", _UNDER.sub(" under ", normalize("NFC", str(text)).lower()))
    return re.sub(r"[\W_]+", "_", signed).strip("_")


def find_tables(
    content: bytes, label: str, required: Required
) -> list[tuple[Row, Iterator[Row], str, str | None]]:
    """Return the header, unread rows, label and separator of each table, or raise HeaderError."""
    seen: list[list[str]] = []
    if content.startswith(workbooks.SIGNATURES):
        sheets = {name: iter(rows) for name, rows in workbooks.read_sheets(content, label).items()}
        headers = {name: _find_header(rows, required, seen) for name, rows in sheets.items()}
        if not any(headers.values()):
            raise no_header(label, required, seen)
        return [
            (header, sheets[name], f"{label}, sheet '{name}'" if len(sheets) > 1 else label, None)
            for name, header in headers.items()
            if header
        ]
    if content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff")):
        raise HeaderError(f"{label} is not a table. Give a CSV or xlsx file.")
    text = delimited.decode(content, label)
    if text[:1000].lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table")):
        raise HeaderError(f"{label} is a web page or XML, not a table. Save the table as CSV or xlsx.")
    bad_quotes = []
    for separator in delimited.separators(text):
        rows = delimited.split(text, separator, label)
        try:
            header = _find_header(rows, required, seen)
        except delimited.QuoteError as error:
            bad_quotes.append(error)
            continue
        if header:
            return [(*delimited.aligned(header, rows, text, separator, label), label, separator)]
    raise bad_quotes[0] if bad_quotes and not seen else no_header(label, required, seen)


def is_header(names: list[str], required: Required) -> bool:
    """Tell whether a row's `column_name`s are those that were asked for."""
    return any(names) and (required(names) if callable(required) else set(required) <= set(names))


def _find_header(rows: Iterator[Row], required: Required, seen: list[list[str]]) -> Row | None:
    """Advance `rows` past the header. `seen` gathers the rows that were tried."""
    tried = 0
    for line, entries in islice(rows, MAX_TITLE_ROWS):
        names = [entry and column_name(entry) for entry in entries]
        if is_header(names, required) and names[0] != "sep":
            return line, names
        if any(names):
            seen.append([name for name in names if name])
            if (tried := tried + len(seen[-1])) > MAX_TITLE_ENTRIES:
                break
    return None


def no_header(label: str, required: Required, seen: list[list[str]]) -> HeaderError:
    """The error for a file in which none of the rows `seen` is the header."""
    if not seen:
        return HeaderError(f"{label} is empty. Give a table with a header row.")
    wanted = [] if callable(required) else list(required)
    nearest = max(seen, key=lambda names: (len(set(wanted) & set(names)), sum(n[0].isalpha() for n in names)))
    missing = [name for name in wanted if name not in nearest]
    lacks = f"no column {listed(repr(name) for name in missing)}" if missing else "no header that is known"
    remedy = f"Its header must have: {', '.join(wanted)}." if wanted else "Check the names of its columns."
    return HeaderError(f"{label} has {lacks}. It has: {listed(name[:40] for name in nearest)}. {remedy}")
