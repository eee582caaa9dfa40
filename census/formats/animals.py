"""What NASS and plain tables call the animals and their farm size classes. The facts are in animals.csv."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from census.tables.reader import column_name

HEAD, FARMS = " - INVENTORY", " - OPERATIONS WITH INVENTORY"

# The least and most head on a farm. The top class ends at infinity.
SizeClass = tuple[float, float]
ALL_SIZES: SizeClass = (1.0, math.inf)

# Thousands are set off by a comma, or by what `column_name` makes of one.
_COUNT = r"(\d{1,3}(?:[, _]\d{3})+|\d{1,12})"
_CLASS = re.compile(rf"\(?{_COUNT}[ _](?:to[ _]{_COUNT}|or[ _]more)[ _]head\)?", re.ASCII)


@dataclass(frozen=True)
class Animal:
    """A row of animals.csv. An animal without a row can come only from a plain table, under its own name."""

    nass_item: str = ""  # what NASS's data items start with, if it counts the animal
    size_domain: str = ""  # what its categories of farm size start with; any others are passed over
    aliases: tuple[str, ...] = ()  # other names in plain tables, which the file sets apart by spaces
    has_default_sizes: bool = False  # a run gives national size shares to head without a farm size
    withheld_pct_2022: int = 0  # of the nation's head, in counties whose total is withheld; 0 if not known
    whole_scope_only: bool = False  # in any other scope the name is a user's own animal, which has no row
    head_2022: int = 0  # the nation's, in that year's census; 0 if not known


# The animals to read, each with what is known of it.
Animals = Mapping[str, Animal]


def read_animals(path: Path) -> dict[str, Animal]:
    """Return the rows of a table like animals.csv, by animal."""
    return {
        row["animal"]: Animal(
            row["nass_item"],
            row["size_domain"],
            tuple(row["aliases"].split()),
            row["has_default_sizes"] == "yes",
            int(row["withheld_pct_2022"] or 0),
            row["whole_scope_only"] == "yes",
            int(row["head_2022"] or 0),
        )
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    }


KNOWN_ANIMALS = read_animals(Path(__file__).with_name("animals.csv"))


def facts(animal: str) -> Animal:
    """Return an animal's row, which is blank if it has none."""
    return KNOWN_ANIMALS.get(animal, Animal())


def look_up(names: Sequence[str], *, whole_scope: bool) -> dict[str, Animal]:
    """Return the rows that hold for animals in a scope."""
    return {
        name: facts(name) if whole_scope or not facts(name).whole_scope_only else Animal() for name in names
    }


def data_items(animals: Animals) -> dict[str, tuple[str, bool]]:
    """Map NASS's data items to their animal, and to whether they count farms rather than head."""
    return {
        item + measure: (animal, measure == FARMS)
        for animal in animals
        if (item := animals[animal].nass_item)
        for measure in (HEAD, FARMS)
    }


def size_class(animal: Animal, category: str) -> SizeClass | None:
    """Return the class that a domain category names, or None for another breakdown (sales, area, ...)."""
    name, prefix = column_name(category), column_name(animal.size_domain) + "_"
    if name in ("not_specified", "total"):
        return ALL_SIZES
    return parse_size_class(name.removeprefix(prefix)) if name.startswith(prefix) else None


def spellings(animals: Animals) -> dict[str, str]:
    """Map each name that a hand-made table may use to its animal."""
    aliases = {alias: animal for animal in animals for alias in animals[animal].aliases}
    items = {column_name(item): animal for animal in animals if (item := animals[animal].nass_item)}
    return items | aliases | {column_name(animal): animal for animal in animals}


def wide_column(name: str, animals: Animals) -> tuple[str, SizeClass] | None:
    """Read a header such as `dairy`, `hogs_head` or NASS's `INVENTORY OF HOGS: (1,000 OR MORE HEAD)`."""
    if animal := spellings(animals).get(name.removesuffix("_head").removesuffix("_inventory")):
        return animal, ALL_SIZES
    for animal in animals:
        # The bare domain, which poultry have, does not say which animal it counts.
        named = animals[animal].size_domain != "INVENTORY" and name.startswith("inventory")
        if named and (sizes := size_class(animals[animal], name)):
            return animal, sizes
    return None


def parse_size_class(text: str) -> SizeClass | None:
    """Read `(1,000 TO 2,499 HEAD)` or `(500 OR MORE HEAD)`. Return None for anything else."""
    match = _CLASS.fullmatch(" ".join(text.lower().split()))
    if match is None:
        return None
    low, high = (float(re.sub(r"\D", "", count)) if count else math.inf for count in match.groups())
    return (low, high) if 1 <= low <= high else None


def describe_size_class(low: float, high: float) -> str:
    """Return `1 to 9 head` or `500 or more head`."""
    return f"{low:,.0f} or more head" if math.isinf(high) else f"{low:,.0f} to {high:,.0f} head"
