"""SMOKE's FF10 nonpoint inventories: short tons by county, SCC and pollutant, one file a calendar year."""

from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from census.wording import listed
from regional.exports.selection import DAY, Selection
from regional.exports.smoke import DAILY, advice, write_settings
from regional.progress import progress
from regional.scope import GENERAL_SCC, animal_named
from regional.vocabulary import KG_PER_SHORT_TON

# SMOKE knows H2S by its CAS number, and has no TSP.
POLLUTANT_CODES = {"nh3": "NH3", "h2s": "7783064", "voc": "VOC", "pm10": "PM10-PRI", "pm25": "PM25-PRI"}
DUST = ("pm10", "pm25")

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ANNUAL_FIELDS = (
    *("country_cd", "region_cd", "tribal_code", "census_tract_cd", "shape_id", "scc", "emis_type", "poll"),
    *("ann_value", "ann_pct_red", "control_ids", "control_measures", "current_cost", "cumulative_cost"),
    *("projection_factor", "reg_codes", "calc_method", "calc_year", "date_updated", "data_set_id"),
    *(f"{month}_value" for month in MONTHS),
    *(f"{month}_pctred" for month in MONTHS),
    "comment",
)
DAILY_FIELDS = (
    *("country_cd", "region_cd", "tribal_code", "census_tract", "shape_id", "tbd", "emis_type", "scc"),
    *("poll", "op_type_cd", "calc_method", "date_updated", "monthnum", "monthtot"),
    *(f"dayval{day}" for day in range(1, 32)),
    "comment",
)
SOURCE = {"country_cd": '"US"', "region_cd": '"%s"', "scc": '"%s"', "poll": '"%s"'}
TONS = "%#.7G"  # as many digits as SMOKE's single precision holds


def write_annual(selection: Selection, folder: Path) -> tuple[str, ...]:
    """Write each year's total and, unless the run is annual, its months' totals."""
    has_months = selection.step_name != "annual"
    for year in selection.split(selection.steps, "Y"):
        months = selection.split(year, "M")
        first_days = [selection.starts[month.start] for month in months]
        tons = np.concatenate([_tons(selection, month).sum(axis=0, keepdims=True) for month in months])
        given = {f"{MONTHS[day.month - 1]}_value": TONS for day in first_days} if has_months else {}
        line = _line(ANNUAL_FIELDS, ann_value=TONS, calc_year=str(first_days[0].year), **given)
        with _begin(folder, "ff10", selection, year) as file:
            file.write(_header("FF10_NONPOINT", ANNUAL_FIELDS, selection, year))
            for source, values in _sources(selection, tons):
                file.write(line % (*source, sum(values), *values[: len(given)]))
        write_settings(selection, folder, "ff10", year)
    no_months = (
        "The county series is annual, so the month totals are empty. To fill them, rerun with "
        f"{selection.step_flag} monthly."
    )
    return _warnings(selection, "ff10") + (() if has_months else (no_months,))


def write_daily(selection: Selection, folder: Path) -> tuple[str, ...]:
    """Write each UTC day's mass under its own date, which SMOKE's default takes as a local day."""
    with progress("FF10 days", len(selection.steps)) as advance:
        for year in selection.split(selection.steps, "Y"):
            with _begin(folder, DAILY, selection, year) as file:
                file.write(_header("FF10_DAILY_NONPOINT", DAILY_FIELDS, selection, year))
                for month in selection.split(year, "M"):
                    first, last = selection.first_and_last_day(month)
                    days = {f"dayval{day}": "0.0" for day in range(1, 32)}
                    days |= {f"dayval{day}": TONS for day in range(first.day, last.day + 1)}
                    line = _line(DAILY_FIELDS, monthnum=str(first.month), monthtot=TONS, **days)
                    for source, values in _sources(selection, _tons(selection, month)):
                        file.write(line % (*source, sum(values), *values))
                    advance(len(month))
            write_settings(selection, folder, DAILY, year)
    return _warnings(selection, DAILY)


def _tons(selection: Selection, steps: range) -> np.ndarray:
    """Read short tons, (steps, county, animal, pollutant)."""
    series = selection.inventory.county_series
    kg = [selection.read(series, name, slice(steps.start, steps.stop)) for name in POLLUTANT_CODES]
    return np.stack(kg, axis=-1, dtype=float) / KG_PER_SHORT_TON


def _sources(selection: Selection, tons: np.ndarray) -> Iterator[tuple[tuple[str, str, str], list[float]]]:
    """Yield (county, SCC, pollutant) and its tons in each step, for every source that emits."""
    # Animals may share an SCC, and SMOKE stops at a source that is listed twice.
    columns: dict[tuple[str, str], np.ndarray] = {}
    for position, name in enumerate(POLLUTANT_CODES):
        for number, animal in enumerate(map(animal_named, selection.record.animals)):
            key = animal.dust_scc if name in DUST else animal.gas_scc, POLLUTANT_CODES[name]
            columns[key] = columns.get(key, 0) + tons[:, :, number, position]
    keys = sorted(columns)
    by_county = np.stack([columns[key].T for key in keys], axis=1)
    counties = selection.inventory.county_series.indexes["county"].tolist()
    for county, column in np.argwhere(by_county.any(axis=-1)).tolist():
        yield (counties[county], *keys[column]), by_county[county, column].tolist()


def _line(fields: tuple[str, ...], **given: str) -> str:
    return ",".join((SOURCE | given).get(name, "") for name in fields) + "\n"


def _begin(folder: Path, kind: str, selection: Selection, year: range) -> TextIO:
    return (folder / f"{selection.file_stem(kind, year)}.csv").open("w", encoding="ascii", newline="\n")


def _header(kind: str, fields: tuple[str, ...], selection: Selection, year: range) -> str:
    notes = selection.header("Short tons. Dates are UTC days.", *_part_of_year(selection, year))
    lines = [f"#FORMAT={kind}", "#COUNTRY=US", f"#YEAR={selection.starts[year.start].year}"]
    return "\n".join([*lines, *(f"#DESC {note}" for note in notes), ",".join(fields), ""])


def _part_of_year(selection: Selection, year: range) -> list[str]:
    first, last = selection.first_and_last_day(year)
    if selection.period_name(year) == str(first.year):
        return []
    return [f"Not a whole year: the totals for {first.year} hold only {first} to {last}."]


def _other_days(selection: Selection, kind: str, year: range) -> str:
    """Say what SMOKE makes of part of a year."""
    if selection.step_name == "annual":
        return f"SMOKE would spread them over the whole year. Rerun with {selection.step_flag} daily."
    first, last = selection.first_and_last_day(year)
    if kind == DAILY or (first.day, (last + DAY).day) == (1, 1):
        # By its source, SMOKE gives the month's average to zero days at either end of a month.
        return "Simulate no other days."
    return (
        "SMOKE spreads a month's total over all its days, so part of a month comes out too low. "
        "Export whole months, or add --format ff10-daily from a daily run."
    )


def _warnings(selection: Selection, kind: str) -> tuple[str, ...]:
    found = [
        f"{note} {_other_days(selection, kind, year)}"
        for year in selection.split(selection.steps, "Y")
        for note in _part_of_year(selection, year)
    ]
    if others := [name for name in selection.record.animals if animal_named(name).gas_scc == GENERAL_SCC]:
        found.append(
            f"No SCC is known for {listed(others)}, so the file uses {GENERAL_SCC}, "
            "livestock in general. Add that code to SMOKE's cross-references, or replace it."
        )
    return *found, advice(kind)
