"""The archetype mix: the built-in table, and a user's rows over it.

A group is the rows of one animal, place and range of farm sizes. Its shares sum to one.
"""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from census.errors import TableError
from census.geography.states import STATE_OF_CODE, state_code
from census.tables.reader import Table, TextTable, read_table
from census.wording import listed
from regional.data import DATA
from regional.herds.areas import parse_county, parse_state
from regional.herds.farm_sizes import size_label, size_range
from regional.models import Catalogue
from regional.vocabulary import NOT_CONFINED

EVERYWHERE = "*"
REQUIRED = ("animal", "archetype", "share")
STATE_COLUMNS = ("states", "state")
COUNTY_COLUMNS = ("counties", "fips", "county")
SIZE_COLUMNS = ("farm_head_min", "farm_head_max")
KNOWN_COLUMNS = (*REQUIRED, *STATE_COLUMNS, *COUNTY_COLUMNS, *SIZE_COLUMNS, "basis")
LOOKALIKES = {
    "max": ("farm_head_max",),
    "min|size|head": ("farm_head_min",),
    "count|fip|geoid": COUNTY_COLUMNS,
    "^st|region": STATE_COLUMNS + COUNTY_COLUMNS,
}
# Three shares of 0.333 pass, and are scaled to one.
SUM_TOLERANCE = 0.00101
MAX_ROWS = 500_000
MAX_SIZE_BOUNDARIES = 100

# Where groups meet, the higher rank holds. A user's ranks follow all the built-in ones.
NATION_RANK, STATE_RANK, COUNTY_RANK = range(3)
USER_RANK = 3


@dataclass(frozen=True)
class Mix:
    """Shares of archetypes, and where they hold.

    shares   group, archetype, share: sorted by group, which counts from zero
    reach    group, animal, area ("*", a postal code or a county code), rank, line, and the farm sizes
             from `start` up to but not including `stop`: one row for each area of a group
    label    the user's table, or "" for the built-in mix alone
    """

    shares: pd.DataFrame
    reach: pd.DataFrame
    label: str = ""
    warnings: tuple[str, ...] = ()


def load_mix(given: Table | None, catalogue: Catalogue) -> Mix:
    """Return the built-in mix, with the rows of `given` over it."""
    rows = _built_in_rows()
    rows = pd.concat([rows, _sole_archetypes(catalogue, set(rows["animal"]))])
    if given is None:
        return Mix(*_grouped(rows))
    table = read_table(given, REQUIRED, label="mix")
    warnings = _check_layout(table)
    own = _rows(table, catalogue)
    rows = pd.concat([rows, own.assign(rank=own["rank"] + USER_RANK)])
    return Mix(*_grouped(rows), table.label, warnings)


def _built_in_rows() -> pd.DataFrame:
    """The same columns as `_rows`, without the checks that every run would pay for. A test makes them."""
    rows = pd.read_csv(DATA / "archetype_mix.csv")
    start, stop = size_range(rows)
    areas, rank = zip(*(_parse_areas(states, "") for states in rows["states"]), strict=True)
    return rows[list(REQUIRED)].assign(start=start, stop=stop, areas=list(areas), rank=rank)


def _check_layout(table: TextTable) -> tuple[str, ...]:
    """A misspelt optional column would widen its rows to every place or size, so it is refused."""
    if len(table.rows) > MAX_ROWS:
        raise TableError(f"{table.label} has over {MAX_ROWS:,} rows. Name several counties in one row.")
    extra = [name for name in table.rows if name not in KNOWN_COLUMNS and table.rows[name].any()]
    for name in extra:
        for pattern, meant in LOOKALIKES.items():
            if re.search(pattern, name) and table.rows.columns.intersection(meant).empty:
                raise TableError(f"{table.label} has the unknown column '{name}'. Did you mean '{meant[0]}'?")
    return (f"{table.label}: these columns were not used: {listed(extra)}.",) if extra else ()


def _rows(table: TextTable, catalogue: Catalogue) -> pd.DataFrame:
    """Return checked rows by line: animal, areas (a tuple), rank, start, stop, archetype, share."""
    rows = pd.DataFrame(
        {
            "animal": table.choices("animal", catalogue.animals),
            "archetype": table.choices("archetype", [*catalogue.archetypes, NOT_CONFINED]),
            "share": table.numbers("share", minimum=0, percent=0.01),
        }
    )
    owner = rows["archetype"].map({name: each.animal for name, each in catalogue.archetypes.items()})
    foreign = rows[(owner != rows["animal"]) & (rows["archetype"] != NOT_CONFINED)]
    if len(foreign):
        animal, archetype = foreign.iloc[0][["animal", "archetype"]]
        own = [name for name, each in catalogue.archetypes.items() if each.animal == animal]
        problem = f"'{archetype}' is not an archetype of {animal}. Choose from: {listed(own)}."
        raise _error(table, foreign.index, problem)
    rows["start"], rows["stop"] = _sizes(table)
    rows["areas"], rows["rank"] = _areas(table)
    _check_groups(table, rows)
    return rows


def _sizes(table: TextTable) -> tuple[np.ndarray, np.ndarray]:
    sizes = pd.DataFrame({name: table.numbers(name, minimum=0, blank=True) for name in SIZE_COLUMNS})
    wrong = (sizes["farm_head_max"] < sizes["farm_head_min"].fillna(1).clip(1)) | (sizes % 1 > 0).any(axis=1)
    if wrong.any():
        problem = "farm sizes must be whole head, with farm_head_max blank or at least farm_head_min."
        raise _error(table, sizes.index[wrong], problem)
    start, stop = size_range(sizes)
    if len(np.union1d(start, stop)) > MAX_SIZE_BOUNDARIES:
        raise TableError(f"{table.label} has over {MAX_SIZE_BOUNDARIES} farm-size boundaries. Use fewer.")
    return start, stop


def _areas(table: TextTable) -> tuple[pd.Series, pd.Series]:
    """Return each row's areas and their rank."""
    states, counties = _column(table, STATE_COLUMNS), _column(table, COUNTY_COLUMNS)
    if not (states.any() or counties.any()):
        states[:] = EVERYWHERE
    cells = list(zip(states, counties, strict=True))
    parsed: dict[tuple[str, str], tuple[tuple[str, ...], int]] = {}
    for line, cell in zip(table.rows.index, cells, strict=True):
        if cell not in parsed:
            try:
                parsed[cell] = _parse_areas(*cell)
            except ValueError as error:
                raise table.error(line, str(error)) from error
    found = pd.DataFrame([parsed[cell] for cell in cells], index=table.rows.index)
    return found[0], found[1]


def _column(table: TextTable, spellings: tuple[str, ...]) -> pd.Series:
    """Return each row's first filled cell in these columns, or a blank."""
    present = [name for name in spellings if name in table.rows]
    # `county` beside a column of codes holds names for the reader.
    if len(set(present) - {"county"}) > 1:
        raise TableError(f"{table.label} has both '{present[0]}' and '{present[1]}'. Keep one.")
    cells = pd.Series("", index=table.rows.index)
    for name in present:
        cells = cells.mask(cells == "", table.rows[name])
    return cells


def _parse_areas(states: str, counties: str) -> tuple[tuple[str, ...], int]:
    if not states and not counties:
        raise ValueError("the row names no state or county. Name one, or write * for everywhere.")
    named = set()
    if states not in ("", EVERYWHERE):
        for part in re.split(r"[,;]", states):
            named |= {parse_state(word) for word in ([part] if state_code(part) else part.split())}
    if counties in ("", EVERYWHERE):
        return (tuple(sorted(named)), STATE_RANK) if named else ((EVERYWHERE,), NATION_RANK)
    codes = sorted({parse_county(word) for word in re.findall(r"[^,;\s]+", counties) or [counties]})
    strays = [code for code in codes if named and STATE_OF_CODE[code[:2]] not in named]
    if strays:
        raise ValueError(f"county {strays[0]} is not in {states}. Correct one of the two.")
    return tuple(codes), COUNTY_RANK


def _group_numbers(rows: pd.DataFrame) -> np.ndarray:
    keys = zip(*(rows[name].tolist() for name in ("rank", "animal", "areas", "start", "stop")), strict=True)
    return pd.Series(list(keys)).factorize()[0]


def _check_groups(table: TextTable, rows: pd.DataFrame) -> None:
    rows = rows.assign(group=_group_numbers(rows))

    def describe(row: pd.Series) -> str:
        place = "everywhere" if row["areas"] == (EVERYWHERE,) else f"in {listed(row['areas'])}"
        return f"{row['animal']} {place} on farms of {size_label(row['start'], row['stop'])}"

    twice = rows[rows.duplicated(["group", "archetype"], keep=False)]
    if len(twice):
        first = twice.iloc[0]
        problem = f"'{first['archetype']}' is given more than once for {describe(first)}. Keep one row."
        raise _error(table, twice.index[twice["group"] == first["group"]], problem)

    sums = rows.groupby("group")["share"].transform("sum")
    wrong = rows[(sums - 1).abs() > SUM_TOLERANCE]
    if len(wrong):
        first, others = wrong[wrong["group"] == wrong["group"].iloc[0]], wrong["group"].nunique() - 1
        total = first["share"].sum()
        terms = listed(f"{row.archetype} {row.share:g}" for row in first.itertuples())
        remedy = "Write fractions, not percentages." if abs(total - 100) < 1 else "Make them sum to 1."
        more = f" Other groups that do not: lines {listed(wrong.index.difference(first.index))}."
        problem = f"the shares of {describe(first.iloc[0])} sum to {total:g}, not 1 ({terms}). {remedy}"
        raise _error(table, first.index, problem + (more if others else ""))

    reach = _reach(rows).sort_values(["animal", "area", "start"], ignore_index=True)
    clash = reach.index[reach["start"] < reach.groupby(["animal", "area"])["stop"].shift()]
    if len(clash):
        pair = reach.loc[[clash[0] - 1, clash[0]]]
        one, other = (describe(rows.loc[line]) for line in pair["line"])
        problem = f"the rows for {one} overlap those for {other}. Give each place and size one group."
        raise _error(table, rows.index[rows["group"].isin(pair["group"])], problem)


def _reach(rows: pd.DataFrame) -> pd.DataFrame:
    reach = rows.drop_duplicates("group").explode("areas").rename(columns={"areas": "area"})
    columns = ["group", "animal", "area", "rank", "line", "start", "stop"]
    return reach.reset_index(names="line")[columns]


def _sole_archetypes(catalogue: Catalogue, mixed: set[str]) -> pd.DataFrame | None:
    """An added animal with one archetype needs no mix."""
    real = {name: each.animal for name, each in catalogue.archetypes.items() if name != NOT_CONFINED}
    counts = Counter(real.values())
    whole = {"share": 1.0, "start": 1.0, "stop": np.inf, "areas": (EVERYWHERE,), "rank": NATION_RANK}
    rows = [
        {"animal": animal, "archetype": name, **whole}
        for name, animal in real.items()
        if counts[animal] == 1 and animal not in mixed
    ]
    return pd.DataFrame(rows) if rows else None


def _grouped(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = rows.assign(group=_group_numbers(rows))
    shares = rows[rows["share"] > 0].sort_values(["group", "archetype"], ignore_index=True)
    shares["share"] /= shares.groupby("group")["share"].transform("sum")
    return shares[["group", "archetype", "share"]], _reach(rows)


def _error(table: TextTable, lines: pd.Index, problem: str) -> TableError:
    return TableError(f"{table.label}, line{'s' if len(lines) > 1 else ''} {listed(lines)}: {problem}")
