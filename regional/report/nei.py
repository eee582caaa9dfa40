"""A run's NH3 beside that of EPA's National Emissions Inventory (NEI), which is data/nei.csv."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from regional.data import read_rows
from regional.nitrogen.flow import NH3_PER_N
from regional.output.record import Record
from regional.report.pages import PageTable
from regional.report.wording import number, percent, spelled, tonnes
from regional.vocabulary import KG_PER_SHORT_TON

YEARS = (2020, 2023)
# The NEI's animals: a label, and the animals of the whole scope that each holds.
GROUPS = {
    "dairy": ("Dairy with heifers", ("dairy", "dairy_heifer")),
    "beef": ("Beef, feedlot and other cattle", ("beef", "feedlot", "other_cattle")),
    "layer": ("Layers with pullets", ("layer", "pullet")),
    "swine": ("Swine", ("swine",)),
    "broiler": ("Broilers", ("broiler",)),
}
# Animals are national when they are kept in most states and nearly all of them lie inside the domain.
NATIONAL_STATES = 40
NATIONAL_MOST_OUTSIDE = 0.02


@dataclass(frozen=True)
class Figure:
    """The NEI's NH3 for one animal in one year. That of `all` has no head."""

    kg: float
    head: float


@dataclass(frozen=True)
class Comparison:
    """The whole scope beside the NEI. `verdict` gives the range of the differences from 2020."""

    nh3: PageTable
    head: PageTable
    verdict: str


def published() -> dict[tuple[int, str], Figure]:
    """By year and animal."""
    return {
        (int(row["year"]), row["animal"]): Figure(
            float(row["nh3_short_tons"]) * KG_PER_SHORT_TON, float(row.get("head", "nan"))
        )
        for row in read_rows("nei")
    }


def by_animal(record: Record, counties: pd.DataFrame) -> PageTable | None:
    """The default scope beside 2020, for those animals of which the run is a whole national year."""
    rows, nei = [], published()
    for animal in record.scope.animals:
        if _is_national(record, counties, [animal]):
            ours, theirs = _kg(record, [animal]), nei[2020, animal]
            heads = number(record.head[animal].census), number(theirs.head)
            rows.append([spelled(animal), tonnes(ours), *_beside(ours, theirs), *heads])
    header = ["Animal", "This run, t", "2020 NEI, t", "Difference", "Head here", "Head in the NEI"]
    return PageTable(header, rows) if rows else None


def by_group(record: Record, counties: pd.DataFrame) -> Comparison | None:
    """The whole scope, for those groups of which the run is a whole national year. The total needs all."""
    groups = {name: each for name, each in GROUPS.items() if _is_national(record, counties, each[1])}
    if not groups:
        return None
    nei, rows, heads, ratios = published(), [], [], {}

    def row(label: str, name: str, animals: Sequence[str]) -> list[str]:
        kg = _kg(record, animals)
        return [label, tonnes(kg), *(cell for year in YEARS for cell in _beside(kg, nei.get((year, name))))]

    for name, (label, animals) in groups.items():
        rows.append(row(label, name, animals))
        head = sum(record.head[animal].census for animal in animals)
        heads.append([label, number(head), *(number(nei[year, name].head) for year in YEARS)])
        ratios[label.lower()] = _kg(record, animals) / nei[2020, name].kg
    verdict = ""
    if whole := len(groups) == len(GROUPS):
        grouped = [animal for _, animals in groups.values() for animal in animals]
        rows.append(row("Other animals", "", [each for each in record.animals if each not in grouped]))
        rows.append(row("All livestock", "all", record.animals))
        low, *_, high = sorted(ratios, key=ratios.__getitem__)
        verdict = (
            f"This run's total is {percent(record.total_kg['nh3'], nei[2020, 'all'].kg)} of the 2020 NEI's, "
            f"but its parts run from {percent(ratios[low])} for {low} to {percent(ratios[high])} for {high}."
        )
    header = [
        "Animals",
        "This run, t",
        *(text for year in YEARS for text in (f"{year} NEI, t", "Difference")),
    ]
    return Comparison(
        PageTable(header, rows, has_total=whole),
        PageTable(["Animals", "This run", *(f"{year} NEI" for year in YEARS)], heads),
        verdict,
    )


def swine_share_of_excreted() -> float:
    """The nitrogen in the 2020 NEI's swine NH3, over what the NEI's own head excrete at the built-in rate."""
    swine = published()[2020, "swine"]
    (rate,) = (row for row in read_rows("nitrogen/excretion") if row["animal"] == "swine")
    return swine.kg / NH3_PER_N / (swine.head * float(rate["nitrogen_kg_per_year"]))


def _is_national(record: Record, counties: pd.DataFrame, animals: Sequence[str]) -> bool:
    if record.states or record.scenario or record.period.days not in (365, 366):
        return False
    heads = [record.head[animal] for animal in animals]
    kept = counties[[f"{animal}_head" for animal in animals]].sum(axis=1) > 0
    return counties["state"][kept].nunique() >= NATIONAL_STATES and all(
        head.census and head.outside_domain <= NATIONAL_MOST_OUTSIDE * head.census for head in heads
    )


def _kg(record: Record, animals: Sequence[str]) -> float:
    return sum(record.totals_kg[animal]["nh3"] for animal in animals)


def _beside(kg: float, theirs: Figure | None) -> list[str]:
    return [tonnes(theirs.kg), percent(kg - theirs.kg, theirs.kg, signed=True)] if theirs else ["–", "–"]
