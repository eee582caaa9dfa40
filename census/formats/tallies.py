"""The one table that every census reader gives, and the merging of several.

A tally is a row of it: one count of head or of farms.

    animal     text
    area       int: a county's FIPS code, SS000 for a state, 0 for the nation
    low, high  the size class; 1 and infinity for all sizes
    farms      whether `value` counts farms rather than head
    value      NaN where withheld
    label      the name of its table in messages
    line

A reader adds those of OPTIONAL that it knows.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from census.errors import TableError
from census.formats.animals import ALL_SIZES, describe_size_class
from census.formats.periods import of_one_period
from census.geography.codes import area_name
from census.geography.locating import AreaError
from census.tables.reader import TextTable
from census.wording import listed

OPTIONAL = {
    "year": 0,
    "plain": False,  # from a hand-made table
    "survey": False,  # from a NASS survey, and not the census
    "period": "",  # the date of NASS's count within the year, such as FIRST OF DEC
    "district": 0,  # a survey has one row of "other counties" for each district
    "filled": False,  # this and the next three are what `afo census` wrote
    "split_estimated": False,
    "derived": False,
    "large_dairy_share": np.nan,
    "illustration": False,  # from the built-in example
}
KEY = ["animal", "area", "low", "high", "farms"]

# Several times the largest count that there is, the nation's broilers.
MOST_HEAD = 1e10
# Withheld, not available, too few reports; then near zero, not applicable, and the printed tables' zero.
MARKS = dict.fromkeys(("(D)", "D", "(NA)", "(S)"), np.nan) | dict.fromkeys(("(Z)", "(X)", "-", "–"), 0.0)
# What R, pandas, databases and statistical packages write for a mark that they could not read as a number.
MISSING = frozenset(("", "NA", "N/A", "<NA>", "NAN", "NULL", "NONE", "."))
# What NASS's coefficient of variation is called, once `column_name` has dropped the % of `CV (%)`.
CV = ("cv", "cv_percent", "cv_pct", "cv_perc")
_WHOLE = re.compile(r"[1-9]\d{0,2}(,\d{3}){1,2}|\d{1,9}", re.ASCII)
_NO_DECIMALS = re.compile(r"[\d,]+,(?!000)\d{3}")
_POINTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
MOST_ROWS_SHOWN = 6


def find_columns(names: Collection[str], columns: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Map each of our `columns` to the first of its names that a header has, if it has any."""
    found = {ours: [name for name in theirs if name in names] for ours, theirs in columns.items()}
    return {ours: present[0] for ours, present in found.items() if present}


def map_rows(table: TextTable, columns: Sequence[str], function: Callable[..., Any]) -> np.ndarray:
    """Return `function` of each row's texts in `columns`, with "" for a column that is absent.

    It is called once for each distinct row, and an AreaError that it raises gets the line.
    """
    groups, distinct = _distinct_rows(table.rows.reindex(columns=columns, fill_value=""))
    results = []
    for line, *texts in distinct:
        try:
            results.append(function(*texts))
        except AreaError as error:
            raise table.error(line, str(error)) from None
    return np.array(results)[groups]


def _distinct_rows(rows: pd.DataFrame) -> tuple[np.ndarray, list[tuple]]:
    """Return each row's position among the distinct rows, and those as (first line, text, text, ...)."""
    groups = np.zeros(len(rows), int)
    for _, column in rows.items():
        codes, texts = pd.factorize(column)
        groups = pd.factorize(groups * len(texts) + codes)[0]
    firsts = rows[~pd.Index(groups).duplicated()]
    return groups, list(zip(firsts.index, *(column.tolist() for _, column in firsts.items()), strict=True))


def read_counts(table: TextTable, column: str, *, nass: bool = False) -> np.ndarray:
    """Return a column of head or farms, with NaN for NASS's marks of a withheld value.

    A `nass` file has no fractions, so the comma of 1,234 marks thousands. It also has a value in every row,
    so a missing one was a mark.
    """
    groups, distinct = _distinct_rows(table.rows[[column]])
    # Between semicolons, 959,000 may be 959 with three decimals, if all the numbers are written so.
    thousands = nass and (table.separator != ";" or any(_NO_DECIMALS.fullmatch(text) for _, text in distinct))
    counts, others = {}, {}
    for line, text in distinct:
        if thousands and _WHOLE.fullmatch(text):
            counts[line] = float(text.replace(",", ""))
        elif (mark := text.upper().replace(" ", "")) in MARKS:
            counts[line] = MARKS[mark]
        elif mark not in MISSING:
            others[line] = text
        elif nass:
            counts[line] = np.nan
        else:
            problem = f"'{text}' is not a number" if text else "is empty"
            raise table.error(line, f"{column} {problem}. Write the count, 0 for none, or (D) if not known.")
    if others:
        everything = table.rows if table.whole is None else table.whole
        rest = replace(table, rows=pd.DataFrame({column: others}, dtype=str), whole=everything)
        numbers = rest.numbers(column, minimum=0, maximum=MOST_HEAD)
        fractions = numbers.index[numbers % 1 > 0]
        if nass and table.separator == ";" and all(map(_POINTED.fullmatch, others.values())):
            fractions = numbers.index[numbers < 1000]
        # Where a point marks thousands, 1.234 head are 1234.
        if len(fractions) and (nass or all(_POINTED.fullmatch(others[line]) for line in fractions)):
            raise table.error(
                fractions[0],
                f"{column} '{others[fractions[0]]}' is not a whole number. Remove any thousands mark.",
            )
        counts.update(numbers.items())
    return np.array([counts[line] for line, _ in distinct], dtype=float)[groups]


def with_zeros_withheld(counts: np.ndarray, table: TextTable) -> np.ndarray:
    """The API's clients write a withheld value as 0, and leave its mark under `cv`."""
    marked = map_rows(table, ["cv"], lambda cv: cv.upper().strip("() ") in ("D", "S"))
    return np.where(marked & (counts == 0), np.nan, counts)


def read_years(table: TextTable) -> np.ndarray | int:
    """Return the `year` column, with 0 where there is none."""
    if "year" not in table.rows:
        return 0
    groups = pd.factorize(table.rows["year"])[0]
    distinct = replace(table, rows=table.rows.loc[~pd.Index(groups).duplicated(), ["year"]].astype(str))
    return distinct.numbers("year", minimum=1840, maximum=2200, blank=True).fillna(0).to_numpy(int)[groups]


def counts_all_head(tallies: pd.DataFrame) -> pd.Series:
    """Tell which rows count head on farms of every size."""
    return ~tallies["farms"] & (tallies["low"] == 1) & np.isinf(tallies["high"])


def joined(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Return the tallies of several readers as one table, with all the OPTIONAL columns."""
    completed = [part.assign(**{k: v for k, v in OPTIONAL.items() if k not in part}) for part in parts]
    return pd.concat(completed, ignore_index=True)


def merge(
    parts: Sequence[pd.DataFrame], year: int | None, near_year: int | None = None
) -> tuple[pd.DataFrame, int | None, list[str]]:
    """Return one year's tallies, each once, with that year and any warnings."""
    tallies = joined(parts)
    tallies["animal"] = tallies["animal"].astype("category")
    warnings = []
    if year is not None:
        if not (chosen := tallies["year"].isin((0, year))).any():
            raise TableError(
                f"{listed(tallies['label'].unique(), 3)}: there are animals for "
                f"{listed(np.unique(tallies['year']))}, and none for {year}. Change the year or the files."
            )
        others, tallies = tallies[~chosen], tallies[chosen]
        lost = others[~others["animal"].isin(tallies["animal"][~tallies["farms"]]) & ~others["farms"]]
        if len(lost):
            warnings.append(
                f"The census has head of {listed(lost['animal'].unique())} for "
                f"{listed(np.unique(lost['year']))}, and none for {year}. It is left out."
            )
    if tallies["survey"].any():
        counted = tallies["animal"][~tallies["survey"] & ~tallies["plain"]]
        if (spare := tallies["survey"] & tallies["animal"].isin(counted)).any():
            warnings.append(f"{spare.sum():,} rows of NASS surveys are left out, in favour of the census.")
            tallies = tallies[~spare]
    years = np.setdiff1d(tallies["year"].unique(), 0)
    if len(years) > 1 and near_year is not None:
        return merge(parts, int(years[np.abs(years - near_year).argmin()]))
    if len(years) > 1:
        rows = tallies[tallies["year"] > 0].sort_values([*KEY, "year"]).drop_duplicates("year")
        raise TableError(
            f"The census holds the years {listed(years)}. Choose one with --year, or in a run with "
            f"--census-year.\n{show(rows)}"
        )
    return _once(of_one_period(tallies, warnings), warnings), int(years[0]) if len(years) else None, warnings


def show(tallies: pd.DataFrame) -> str:
    """Return the first rows, one a line, as a message shows them."""
    lines = []
    for row in tallies.head(MOST_ROWS_SHOWN).itertuples():
        sizes = (
            "" if (row.low, row.high) == ALL_SIZES else f", farms of {describe_size_class(row.low, row.high)}"
        )
        value = "(D)" if np.isnan(row.value) else f"{row.value:,.12g}"
        lines.append(
            f"  {row.label}, line {row.line}: {row.animal} in {area_name(row.area)}{sizes}"
            f"{f', {row.year}' if row.year else ''}: {value} {'farms' if row.farms else 'head'}"
        )
    if len(tallies) > MOST_ROWS_SHOWN:
        lines.append(f"  and {len(tallies) - MOST_ROWS_SHOWN:,} more rows")
    return "\n".join(lines)


def clash_error(problem: str, tallies: pd.DataFrame) -> TableError:
    """The error for rows that count the same thing. Only those of a hand-made table can be parts of it."""
    parts = tallies["plain"].all() and tallies["label"].nunique() == 1
    remedy = "Make them one row: their sum if each is a part, or else the right one."
    return TableError(f"{problem} {remedy if parts else 'Each is a whole count: keep one.'}\n{show(tallies)}")


def _once(tallies: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """Count a repeated row once. A number replaces a (D), and two numbers must agree."""
    key = [*KEY, "district"]
    repeated = tallies.duplicated(key, keep=False)
    if repeated.any():
        repeats = tallies[repeated].sort_values([*key, "value", "split_estimated", "filled", "derived"])
        values = repeats.dropna(subset="value").drop_duplicates([*key, "value"])
        if (clash := values.duplicated(key, keep=False)).any():
            raise clash_error("The census gives different values for the same count.", values[clash])
        twins = repeats[repeats["plain"] & repeats.duplicated([*key, "label"])]
        if len(twins):
            warnings.append(
                f"{twins['label'].iloc[0]}, line {listed(twins['line'], 5)}: a repeated row counts once."
            )
        tallies = pd.concat([tallies[~repeated], repeats.drop_duplicates(key)])
    if tallies["district"].any():
        groups = tallies.groupby(KEY, observed=True)["value"]
        whole = groups.transform("count") == groups.transform("size")
        tallies = tallies.assign(value=groups.transform("sum").where(whole)).drop_duplicates(KEY)
    return tallies
