"""The entries of a farm file as structures of the catalogue, with their sizes on each day."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from census.tables.reader import column_name, read_table
from census.wording import suggest
from regional.errors import INPUT_ERRORS, InputError
from regional.farm.columns import VARIABLES
from regional.farm.days import by_date, spans
from regional.farm.farm_file import LARGEST_SIZE, Entry, FarmFile
from regional.models import Catalogue, Structure, lagoon_2012, voc
from regional.paths import user_path

SHED = "layer_manure_shed"
SHED_LAG_DAYS = 5
# How far past the archetypes' a size may go unremarked. A weight in lb is 2.2 times that in kg, and the
# monitored corral has 2.4 times the area per head of EPA's example.
USUAL_WEIGHT_FACTOR = 2
USUAL_AREA_FACTOR = 3


@dataclass(frozen=True)
class Source:
    """`count` alike structures. `place` names their entry in messages."""

    name: str
    place: str
    count: int
    structure: Structure


@dataclass(frozen=True)
class Farm:
    """A farm file, and the models by which to read it."""

    path: Path
    file: FarmFile
    catalogue: Catalogue

    def weather_needed(self) -> list[str]:
        """Check every entry, and return the weather variables that their models read."""
        needed: set[str] = set()
        for place, entry in self.entries():
            with named(place):
                self._check(entry)
            needed |= variables_read(self.catalogue, entry.kind)
            if entry.lagoon_model:
                needed |= set(VARIABLES)
        return [name for name in VARIABLES if name in needed]

    def sources(self, days: pd.DatetimeIndex) -> tuple[list[Source], tuple[str, ...]]:
        """Return the sources over consecutive days, in the file's order, and warnings."""
        sources, warnings = [], []
        for place, entry in self.entries():
            with named(place):
                sizes = {key: self._size(entry, key, days) for key in LARGEST_SIZE}
                if entry.kind == SHED:
                    sizes["head"] = self._shed_head(entry, days)
                for kind in voc.processes() if entry.kind == voc.ALL_PROCESSES else [entry.kind]:
                    structure = self.catalogue.structure(
                        kind,
                        **sizes,
                        lagoon_model=entry.lagoon_model,
                        measures=self.file.voc_measures,
                        in_california=self.file.in_california,
                    )
                    sources.append(Source(entry.name or kind, place, entry.count, structure))
                if entry.empty and "head" not in structure.needs:
                    raise InputError("its models do not read head, so it cannot be empty. Remove that key.")
            unread = [key for key, size in sizes.items() if size is not None and key not in structure.needs]
            warnings += [f"{place}: its models do not read {key}." for key in unread]
            warnings += [f"{place}: {doubt}" for doubt in self._doubts(structure)]
            for first, last in entry.empty:
                if last < days[0].date() or first > days[-1].date():
                    warnings.append(f"{place}: the empty days from {first} are outside the period.")
        kinds = {entry.kind for _, entry in self.entries()}
        if voc.ALL_PROCESSES in kinds and (twice := sorted(kinds.intersection(voc.processes()))):
            warnings.append(f"{voc.ALL_PROCESSES} includes {twice[0]}. For the same cows, it counts twice.")
        return sources, tuple(warnings)

    def _doubts(self, structure: Structure) -> Iterator[str]:
        """No guard holds live weight or area per head, so a wrong unit there would pass unseen."""
        size, needs = structure.size, structure.needs
        parts = (part for each in self.catalogue.archetypes.values() for part in each.parts)
        usual = next((part for part in parts if part.structure == structure.kind), None)
        if usual is None or "head" not in needs or not size.head.any():
            return
        if usual.live_weight_kg and "live_weight_kg" in needs:
            weight_kg = np.average(size.live_weight_kg, weights=size.head)
            if weight_kg > USUAL_WEIGHT_FACTOR * usual.live_weight_kg:
                yield (
                    f"its animals average {weight_kg:,.4g} kg, where {usual.live_weight_kg:g} is usual. "
                    "No guard holds that: check that live_weight_kg is not in lb."
                )
        if usual.area_m2_per_head and usual.head_per_structure and "area_m2" in needs:
            area_m2 = size.area_m2[size.head > 0].sum() / size.head.sum()
            if area_m2 > USUAL_AREA_FACTOR * usual.area_m2_per_head:
                yield (
                    f"it has {area_m2:,.0f} m2 a head, where {usual.area_m2_per_head:.0f} is usual. Its "
                    "gases grow with the area, and no guard holds that: check that area_m2 is not in ft2."
                )

    def entries(self) -> Iterator[tuple[str, Entry]]:
        for number, entry in enumerate(self.file.structure, 1):
            yield f"{self.path}, structure entry {number} ({entry.source})", entry

    def _check(self, entry: Entry) -> None:
        kinds = [*self.catalogue.models, *voc.kinds(), voc.ALL_PROCESSES]
        if entry.kind not in kinds:
            raise InputError(f"There is no structure '{entry.kind}'. {suggest(entry.kind, kinds)}")
        if entry.fed_by and entry.kind != SHED:
            raise InputError(f"only a {SHED} has fed_by. Give it head.")
        houses = [each.source for each in self.file.structure if each.kind != SHED and each.head is not None]
        for name in entry.fed_by:
            if name not in houses:
                raise InputError(f"fed_by names '{name}', which is no house here. {suggest(name, houses)}")
        if entry.lagoon_model:
            if entry.kind not in lagoon_2012.REGIONAL_SITES:
                raise InputError(f"lagoon_model is for {', '.join(lagoon_2012.REGIONAL_SITES)}. Remove it.")
            if sum(each.count for each in self.file.structure if each.source == entry.source) > 1:
                raise InputError(
                    "a lagoon_model gives intervals for one lagoon. Give each its own entry and name."
                )

    def _shed_head(self, shed: Entry, days: pd.DatetimeIndex) -> np.ndarray | None:
        """The hens that fed one shed five days earlier (EPA 2024 layers, section 8.1.3)."""
        if not shed.fed_by:
            return self._size(shed, "head", days, SHED_LAG_DAYS)
        if shed.empty:
            raise InputError("with fed_by, it is the houses that are empty. Move that key to them.")
        houses = [each for each in self.file.structure if each.source in shed.fed_by and each.kind != SHED]
        total = np.zeros(len(days))
        for house in houses:
            # A house that feeds several sheds shares its manure evenly.
            sheds = sum(each.count for each in self.file.structure if house.source in each.fed_by)
            head = self._size(house, "head", days, SHED_LAG_DAYS)
            total += 0 if head is None else head * house.count / sheds
        return total

    def _size(self, entry: Entry, key: str, days: pd.DatetimeIndex, lag_days: int = 0) -> np.ndarray | None:
        """One structure's size `lag_days` before each day."""
        given = getattr(entry, key)
        if given is None:
            return None
        wanted = days - pd.Timedelta(days=lag_days)
        if isinstance(given, str):
            path = user_path(given) if given.startswith("~/") else self.path.parent / given
            sizes = _daily_sizes(path, key, entry.source, days, wanted)
        else:
            sizes = np.full(len(days), given)
        if key == "head":
            for first, last in entry.empty:
                sizes[(wanted.date >= first) & (wanted.date <= last)] = 0
        return sizes


def variables_read(catalogue: Catalogue, kind: str) -> set[str]:
    """Return the weather variables that a structure's daily models read."""
    return {
        name
        for model in catalogue.models.get(kind, {}).values()
        for name, slope in zip(VARIABLES, (model.temperature, model.humidity, model.wind), strict=True)
        if slope
    }


@contextmanager
def named(place: str) -> Iterator[None]:
    """Put the file and the entry before a message."""
    try:
        yield
    except INPUT_ERRORS as error:
        raise InputError(f"{place}: {error}") from error


def _daily_sizes(
    path: Path, key: str, source: str, days: pd.DatetimeIndex, wanted: pd.DatetimeIndex
) -> np.ndarray:
    table = read_table(path, ["date", key])
    if "source" in table.rows:
        names = table.rows["source"]
        table = table.where(names.map(column_name) == column_name(source))
        if table.rows.empty:
            raise InputError(
                f"{path} has no rows whose source is '{source}'. {suggest(source, names.unique())}"
            )
    numbers = table.numbers(key, minimum=0, maximum=LARGEST_SIZE[key])
    sizes = by_date(table, numbers, table.dates("date").dt.normalize())
    # Before a table starts, a shed is taken to have been fed as on the table's first day.
    wanted = wanted.where(wanted >= sizes.index[0], sizes.index[0])
    if len(gaps := days.union(wanted.unique()).difference(sizes.index)):
        raise InputError(f"{path} has no {key} for {spans(gaps)}. Add those days, with 0 if it was empty.")
    return np.array(sizes[wanted], float)
