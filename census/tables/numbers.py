"""Columns of text to numbers and dates. One convention holds for a column, and none is guessed."""

import re
from collections.abc import Callable

import pandas as pd


class EntryError(ValueError):
    """What is wrong with the first cell that `wrong` marks."""

    def __init__(self, wrong: pd.Series, problem: str) -> None:
        super().__init__(problem)
        self.line = int(wrong.idxmax())


def _number_pattern(decimal: str, thousands: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '\u2019][0-9]{{3}})+)"
    return rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"


_NUMBER = {
    ".": re.compile(_number_pattern(".", ",")),
    ",": re.compile(_number_pattern(",", ".")),
}
_GROUPING = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}

_DAY_FIRST, _MONTH_FIRST = ("%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y"), ("%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y")
_DATE_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
    *_DAY_FIRST,
    *_MONTH_FIRST,
)
_CLOCK = re.compile(
    r"^(?P<day>.+?)(?:[T ]+(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|[+-]\d\d:?\d\d)?)?$",
    re.DOTALL,
)
# Spreadsheets count days from here. Five digits cover 1927 to 2173.
_SERIAL_ORIGIN = pd.Timestamp("1899-12-30")


def decimal_marks(texts: pd.Series) -> set[str]:
    """Return the decimal marks that cells prove: 1.5 and 1,234,567 prove a point, and 1,234 nothing."""
    proofs = ([mark for mark, form in _NUMBER.items() if form.fullmatch(text)] for text in texts.unique())
    return {marks[0] for marks in proofs if len(marks) == 1}


def to_numbers(texts: pd.Series, mark_of_table: Callable[[set[str]], str | None]) -> pd.Series:
    """Read filled cells. `mark_of_table` settles 1,234, given the marks that the column proves."""
    texts = texts.str.replace("\u2212", "-")
    by_point, by_comma = (texts.map(_readings(texts, mark)).astype(float) for mark in ".,")
    if (wrong := by_point.isna() & by_comma.isna()).any():
        raise EntryError(wrong, "is not a number. Write digits only, such as 1234.5.")
    if by_point.isna().any() and by_comma.isna().any():
        other = texts[by_comma.isna()].iloc[0]
        raise EntryError(by_point.isna(), f"has a decimal comma, and '{other}' a point. Use one of the two.")
    doubtful = by_point.notna() & by_comma.notna() & (by_point != by_comma)
    if not doubtful.any():
        return by_point.fillna(by_comma)
    mark = mark_of_table(decimal_marks(texts))
    if mark is None:
        line = doubtful.idxmax()
        raise EntryError(
            doubtful,
            f"could be {by_point[line]:.10g} or {by_comma[line]:.10g}. Remove the thousands separators, "
            "or save the file with commas between cells and decimal points.",
        )
    return by_point if mark == "." else by_comma


def _readings(texts: pd.Series, mark: str) -> dict[str, float]:
    form, grouping = _NUMBER[mark], _GROUPING[mark]
    return {text: float(text.translate(grouping)) for text in texts.unique() if form.fullmatch(text)}


def to_dates(texts: pd.Series) -> pd.Series:
    """Read dates, with the time of day as it is written: a time zone is left out."""
    if texts.str.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?").all():
        days = texts.str.replace(",", ".").astype(float)
        return _SERIAL_ORIGIN + pd.to_timedelta((days * 1440).round(), unit="min")
    parts = texts.str[:100].str.extract(_CLOCK)
    hour, minute, second = (parts[name].astype(float).fillna(0) for name in ("hour", "minute", "second"))
    half = parts["half"].fillna("").str.lower()
    hour = hour.where(half == "", hour % 12 + 12 * (half == "pm"))
    return _days(parts["day"].fillna("")) + pd.to_timedelta(hour * 3600 + minute * 60 + second, unit="s")


def _days(texts: pd.Series) -> pd.Series:
    texts = texts.str.replace(r"^([0-9]{4})([0-9]{2})([0-9]{2})$", r"\1-\2-\3", regex=True)
    # pandas would read "today" and "now" in any format.
    texts = texts.where(texts.str.contains("[0-9]"), "")
    readings = []
    for form in _DATE_FORMATS:
        if pd.notna(pd.to_datetime(texts.iloc[0], format=form, errors="coerce")):
            days = pd.to_datetime(texts, format=form, errors="coerce")
            readings.append(days.where(days.dt.year.between(1800, 2200)))
    whole = [days for days in readings if days.notna().all()]
    if not whole:
        best = max(readings, key=pd.Series.count, default=texts.where(texts.isna()))
        like = " like those above it" if pd.notna(best.iloc[0]) else ""
        raise EntryError(best.isna(), f"is not a date{like}. Write dates as 2017-01-31.")
    if (doubtful := whole[0] != whole[-1]).any():
        raise EntryError(doubtful, "could have the day or the month first. Write dates as 2017-01-31.")
    return whole[0]
