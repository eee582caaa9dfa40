"""The table of measurements, and the sets of predictors to try on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from numbers import Real

import numpy as np
import pandas as pd

from census.tables.headers import column_name
from census.tables.reader import Table, TextTable, read_table
from census.wording import listed, suggest
from regional.agreement import refuse_codes
from regional.errors import InputError
from regional.fitting.likelihood import fewest_rows
from regional.models.own_tables import PART_SIZES

MOST_ROWS = 1_000_000
MOST_UNITS = 10_000
MOST_GAPS = 2_000
MOST_IN_A_SET = 10
MOST_PREDICTORS = 30
MOST_SETS = 1024
LARGEST = 1e15

COLUMNS = ("unit", "date", "emission")
TONNES = "live_weight_tonnes"
EMPTY = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", ".")  # as R, spreadsheets, Python and SAS write it
LIKE_A_NUMBER = r"[-+−]?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)? ?%?"

Sets = list[tuple[str, ...]]


@dataclass(frozen=True)
class Measurements:
    """`rows` has unit, date, emission and the `predictors`, with no empty cell, by unit and then date.

    Its index is the line in `table`. `unit` numbers the units from 0, and `named` tells who chose the `sets`.
    """

    table: TextTable
    rows: pd.DataFrame
    unit: np.ndarray
    day: np.ndarray
    predictors: list[str]
    sets: Sets
    named: bool
    offset: float
    warnings: list[str]

    @property
    def logs(self) -> np.ndarray:
        return np.log(self.rows["emission"].to_numpy() + self.offset)


def read_measurements(given: Table, asked: Sequence[Sequence[str]], offset: float | None) -> Measurements:
    """Read the rows that every set can be fitted to. With no sets `asked`, take all subsets."""
    table = read_table(given, COLUMNS, label="measurements")
    _limit(table, len(table.rows), MOST_ROWS, "rows", "Keep fewer.")
    blanked = table.rows.mask(table.rows.isin(EMPTY), "").assign(unit=table.rows["unit"])
    table, warnings = replace(table, rows=blanked), list[str]()
    known = [name for name in table.rows if name not in (*COLUMNS, "intercept")]
    if {"head", "live_weight_kg"} <= set(known) and TONNES not in known:
        known.append(TONNES)
    sets = _named_sets(table, asked, known)
    names = (
        [*dict.fromkeys(name for each in sets for name in each)] if sets else _numeric(table, known, warnings)
    )
    rows = _complete_rows(table, names, warnings)
    _enough(table, rows, max(map(len, sets), default=0))
    for name in [*names, "emission"]:
        if _is_constant(rows[name]):
            problem = f"{table.label}: {name} is constant, at {rows[name].iloc[0]:g}"
            if name == "emission":
                raise InputError(f"{problem}, so there is nothing to fit. Check that column.")
            if sets:
                raise InputError(f"{problem}, so it can have no coefficient. Take it out of --predictors.")
            warnings.append(f"{problem}, so it is not tried as a predictor.")
            names.remove(name)
    if not sets:
        _enough(table, rows, len(names))
        sets = [each for size in range(len(names)) for each in combinations(names, size + 1)] or [()]
    rows, unit, day = _in_order(table, rows, warnings)
    offset = _offset(table, rows["emission"], offset, warnings)
    return Measurements(table, rows, unit, day, names, sets, bool(asked), offset, warnings)


def numbers(table: TextTable, name: str) -> pd.Series:
    """Return a column, with NaN where it is empty. Tonnes of live weight may come from head and weight."""
    if name == TONNES and name not in table.rows:
        each_kg = numbers(table, "live_weight_kg")
        if each_kg.max() > PART_SIZES["live_weight_kg"][1]:
            problem = f"live_weight_kg is one animal's weight. Give that of all the animals as {TONNES}."
            raise table.error(each_kg.idxmax(), problem)
        return (numbers(table, "head") * each_kg / 1000).rename(TONNES)
    percent = None if name == "emission" else 1
    values = table.numbers(name, minimum=-LARGEST, maximum=LARGEST, blank=True, percent=percent)
    refuse_codes(table, values)
    return values


def _limit(table: TextTable, count: int, most: int, what: str, remedy: str) -> None:
    if count > most:
        raise InputError(f"{table.label} has {count:,} {what}, and the limit is {most:,}. {remedy}")


def _named_sets(table: TextTable, asked: Sequence[Sequence[str]], known: list[str]) -> Sets:
    _limit(table, len(asked), MOST_SETS, "sets of predictors to try", "Name fewer.")
    sets: dict[frozenset[str], tuple[str, ...]] = {}
    for each in asked:
        names = dict.fromkeys(filter(None, map(column_name, each)))
        if not names:
            raise InputError("--predictors is empty. Name columns, or `intercept` for a constant alone.")
        names.pop("intercept", None)
        for name in names:
            if name not in known:
                remedy = suggest(name[:100], known) if known else "Add a column for it."
                raise InputError(f"{table.label} has no predictor '{name[:100]}'. {remedy}")
        _limit(table, len(names), MOST_IN_A_SET, "predictors in one set", "Name fewer.")
        sets.setdefault(frozenset(names), tuple(names))
    _limit(table, len(frozenset().union(*sets)), MOST_PREDICTORS, "predictors to try", "Name fewer.")
    return list(sets.values())


def _numeric(table: TextTable, known: list[str], warnings: list[str]) -> list[str]:
    """A column that is mostly numbers counts, so that a slip in it is refused and not passed over."""

    def is_numeric(name: str) -> bool:
        filled = table.rows[name][table.rows[name] != ""]
        return filled.str.fullmatch(LIKE_A_NUMBER).sum() > len(filled) / 2

    names = [name for name in known if name not in table.rows or is_numeric(name)]
    if others := [name for name in known if name not in names]:
        warnings.append(
            f"{table.label}: these columns do not hold numbers, and are not tried: {listed(others)}."
        )
    for name in [name for name in names if name in table.rows]:
        if (pd.to_numeric(table.rows[name], errors="coerce").diff()[1:] == 1).all():
            warnings.append(
                f"{table.label}: {name} only counts the rows, so it is not tried unless you name it."
            )
            names.remove(name)
    _limit(table, len(names), MOST_IN_A_SET, "predictors for all subsets", "Name sets with --predictors.")
    return names


def _complete_rows(table: TextTable, names: list[str], warnings: list[str]) -> pd.DataFrame:
    """Likelihoods can be compared only on the same rows."""
    rows = pd.DataFrame({name: numbers(table, name) for name in ("emission", *names)})
    empty = rows.isna()
    if empty.all().any():
        raise InputError(f"{table.label}: {empty.all().idxmax()} is empty in every row. Fill it in.")
    if (dropped := empty.any(axis="columns")).any():
        counts = listed(f"{name} in {count:,}" for name, count in empty.sum().items() if count)
        warnings.append(
            f"{table.label}: {dropped.sum():,} of {len(rows):,} rows are left out of every model, from line "
            f"{dropped.idxmax()}, because a cell is empty: {counts}."
            + " To keep them, leave such a predictor out of --predictors."
            * bool(empty[names].any(axis=None))
        )
    return rows[~dropped]


def _enough(table: TextTable, rows: pd.DataFrame, predictors: int) -> None:
    if len(rows) < fewest_rows(predictors):
        gaps = f", as {len(table.rows) - len(rows):,} have an empty cell" * (len(rows) < len(table.rows))
        raise InputError(
            f"{table.label} has too few rows: {len(rows)}{gaps}. A fit needs {fewest_rows(0)}, and one "
            "more for each predictor. Add rows, or name fewer predictors with --predictors."
        )


def _is_constant(values: pd.Series) -> bool:
    return np.ptp(values) <= 1e-13 * values.abs().max()


def _in_order(
    table: TextTable, rows: pd.DataFrame, warnings: list[str]
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Return the rows with unit and date, in order, and the number of each one's unit and day."""
    table = table.where(table.rows.index.isin(rows.index))
    if (unnamed := table.rows["unit"] == "").any():
        raise table.error(unnamed.idxmax(), "unit is empty. Name the barn, or remove the row.")
    unit, labels = pd.factorize(table.rows["unit"])
    _limit(table, len(labels), MOST_UNITS, "units", "A unit is a barn or lagoon: check that column.")
    spelled = labels.str.casefold().str.replace(r"\s|(?<![\d.])0+(?=\d)|\.0+$", "", regex=True)
    if len(alike := labels[spelled.duplicated(keep=False)]):
        warnings.append(f"{table.label}: these count as different units, by their spelling: {listed(alike)}.")
    counts = np.bincount(unit)
    if (counts == 1).any() and np.median(counts[unit]) >= 10:
        warnings.append(
            f"{table.label}: check these units, which have one row: {listed(labels[counts == 1])}."
        )
    dates = table.dates("date").dt.normalize()
    day = dates.to_numpy("datetime64[D]").astype(int)
    order = np.lexsort((day, unit))
    rows = pd.concat([table.rows["unit"], dates, rows], axis="columns").iloc[order]
    unit, day = unit[order], day[order]
    gaps = np.where(np.diff(unit), -1, np.diff(day))
    if (gaps == 0).any():
        first, again = rows.index[(gaps == 0).argmax() :][:2]
        raise table.error(
            again,
            f"the date {dates[again]:%Y-%m-%d} is repeated for unit {rows.at[again, 'unit'][:60]!r}, from "
            f"line {first}. Give one row for each unit and day, with the day's mean.",
        )
    distinct = len(np.unique(gaps[gaps > 0]))
    _limit(table, distinct, MOST_GAPS, "different gaps between dates", "Check the dates.")
    if not distinct:
        warnings.append("No unit has two dates, so rho cannot be estimated, and is taken as 0.")
    return rows, unit, day


def _offset(table: TextTable, emission: pd.Series, given: float | None, warnings: list[str]) -> float:
    """Return C. Unless given, it lifts the lowest value to the first decile of the positive ones."""
    lowest, positive = emission.min(), emission[emission > 0]
    if positive.empty:
        raise InputError(f"{table.label}: no emission is above zero. Check the sign of that column.")
    if given is not None:
        if not isinstance(given, Real):
            raise InputError(f"offset must be a number, and not {given!r:.60}.")
        if not 0 <= float(given) < np.ptp(emission) * 1e9:
            raise InputError(
                f"--offset {given:g} cannot be C. Give zero or more, of the emissions' order of size."
            )
        if lowest + given <= 0:
            raise table.error(
                emission.idxmin(),
                f"emission {lowest:g} plus C of {given:g} is not positive, so it has no logarithm. Give an "
                f"--offset above {abs(lowest):g}, or leave that flag out to have C chosen.",
            )
        return float(given)
    if lowest > 0:
        return 0.0
    needed = positive.quantile(0.1) - lowest
    digit = 10 ** (np.floor(np.log10(needed)) - 1)
    offset = float(f"{(np.floor(needed / digit + 1e-9) + 1) * digit:.2g}")
    warnings.append(
        f"{table.label}: emission is not positive in {len(emission) - len(positive):,} of the rows, the "
        f"lowest being {lowest:g} on line {emission.idxmin()}, so C is {offset:g}. The coefficients depend "
        "on C: try others with --offset."
    )
    return offset
