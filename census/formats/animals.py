"""What NASS calls the animals, and which of its many breakdowns is the one by farm size."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from census.tables.reader import column_name

# The least and most head on a farm. The top class ends at infinity.
SizeClass = tuple[float, float]
ALL_SIZES: SizeClass = (1.0, math.inf)

# Thousands are set off by a comma, or by what `column_name` makes of one.
_COUNT = r"(\d{1,3}(?:[, _]\d{3})+|\d{1,12})"
_CLASS = re.compile(rf"\(?{_COUNT}[ _](?:to[ _]{_COUNT}|or[ _]more)[ _]head\)?", re.ASCII)


class Item(NamedTuple):
    """`name` opens NASS's data item, and `domain` its size classes. Hand-made tables also use `aliases`."""

    name: str
    domain: str
    aliases: tuple[str, ...]


ITEMS = {
    "dairy": Item("CATTLE, COWS, MILK", "INVENTORY OF MILK COWS", ("milk_cows", "dairy_cows")),
    "layer": Item("CHICKENS, LAYERS", "INVENTORY", ("layers", "laying_hens")),
    "swine": Item("HOGS", "INVENTORY OF HOGS", ("hogs", "hog", "pigs", "hogs_and_pigs")),
    "broiler": Item("CHICKENS, BROILERS", "INVENTORY", ("broilers",)),
    "turkey": Item("TURKEYS", "INVENTORY", ("turkeys",)),
    "pullet": Item("CHICKENS, PULLETS, REPLACEMENT", "INVENTORY", ("pullets",)),
    "beef": Item("CATTLE, COWS, BEEF", "INVENTORY OF BEEF COWS", ("beef_cows",)),
}
HEAD, FARMS = " - INVENTORY", " - OPERATIONS WITH INVENTORY"


def data_items(animals: Sequence[str]) -> dict[str, tuple[str, bool]]:
    """Map NASS's data items to their animal, and to whether they count farms rather than head."""
    return {
        ITEMS[animal].name + measure: (animal, measure == FARMS)
        for animal in animals
        if animal in ITEMS
        for measure in (HEAD, FARMS)
    }


def size_class(animal: str, category: str) -> SizeClass | None:
    """Return the class that a domain category names, or None for another breakdown (sales, area, ...)."""
    name, prefix = column_name(category), column_name(ITEMS[animal].domain) + "_"
    if name in ("not_specified", "total"):
        return ALL_SIZES
    return parse_size_class(name.removeprefix(prefix)) if name.startswith(prefix) else None


def spellings(animals: Sequence[str]) -> dict[str, str]:
    """Map each name that a hand-made table may use to its animal."""
    known = [animal for animal in animals if animal in ITEMS]
    aliases = {alias: animal for animal in known for alias in ITEMS[animal].aliases}
    items = {column_name(ITEMS[animal].name): animal for animal in known}
    return items | aliases | {column_name(animal): animal for animal in animals}


def wide_column(name: str, animals: Sequence[str]) -> tuple[str, SizeClass] | None:
    """Read a header such as `dairy`, `hogs_head` or NASS's `INVENTORY OF HOGS: (1,000 OR MORE HEAD)`."""
    if animal := spellings(animals).get(name.removesuffix("_head").removesuffix("_inventory")):
        return animal, ALL_SIZES
    for animal in animals:
        # The poultry's classes do not say which bird they count.
        named = animal in ITEMS and ITEMS[animal].domain != "INVENTORY" and name.startswith("inventory")
        if named and (sizes := size_class(animal, name)):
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
