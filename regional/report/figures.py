"""The page's tables of results: totals and uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from regional.output.folder import Result
from regional.output.inventory import Inventory
from regional.output.record import Record
from regional.report.pages import PageTable
from regional.report.wording import (
    KG_PER_TONNE,
    POLLUTANT_NAMES,
    number,
    percent,
    spelled,
    tonnes,
    tonnes_between,
)
from regional.vocabulary import KG_PER_SHORT_TON, POLLUTANTS

VARIANCE_INPUTS = {
    "model_bias": "Model bias",
    "mix": "Farm mix",
    "filled_head": "Filled head",
    "excretion": "Excretion",
    "shares_lost": "Shares lost",
}


@dataclass(frozen=True)
class Card:
    """One pollutant's headline figures."""

    pollutant: str
    tonnes: str
    short_tons: str
    interval: str


def whole_domain(uncertainty: pd.DataFrame | None) -> list[Any]:
    """Return each pollutant's row of uncertainty.csv for all animals and counties, if there is one."""
    if uncertainty is None:
        return []
    nation = uncertainty[uncertainty["level"].to_numpy() == "nation"].itertuples()
    return sorted(
        (row for row in nation if row.animal == "all"), key=lambda row: POLLUTANTS.index(row.pollutant)
    )


def cards(record: Record, whole: Sequence[Any]) -> list[Card]:
    """Each pollutant's total, with its interval if there is one."""
    spans = {row.pollutant: tonnes_between(row.low_kg, row.high_kg) for row in whole}
    return [
        Card(pollutant, tonnes(kg), number(kg / KG_PER_SHORT_TON), spans.get(pollutant, ""))
        for pollutant, kg in record.total_kg.items()
    ]


def totals(record: Record, kg_per_unit: float, modelled: Mapping[str, Sequence[str]]) -> PageTable:
    """Animals by pollutants. `modelled` has the pollutants of each animal that is shown."""
    kg = {animal: {name: record.totals_kg[animal][name] for name in own} for animal, own in modelled.items()}
    table = pd.DataFrame(kg, POLLUTANTS, dtype=float).T
    return by_animal(table.rename(columns=POLLUTANT_NAMES), kg_per_unit)


def by_animal(kg: pd.DataFrame, kg_per_unit: float = KG_PER_TONNE) -> PageTable:
    """A row for each animal, and their sum. What is NaN shows as a dash."""
    rows = [
        *((spelled(animal), each) for animal, each in kg.iterrows()),
        ("All animals", kg.sum(min_count=1)),
    ]
    cells = [[name, *map(number, each / kg_per_unit)] for name, each in rows]
    return PageTable(["Animal", *kg.columns], cells, has_total=True)


def modelled(record: Record, run: Result | Inventory) -> dict[str, list[str]]:
    """Return the animals to show, with their pollutants. Most of the whole scope's have only some."""
    if not record.scope.follows_nitrogen:
        return {animal: list(POLLUTANTS) for animal in record.animals}
    used = run.factors["places"].sum("county").to_dataframe().query("places > 0")
    pairs = set(zip(used["term_animal"], used["pollutant"], strict=True))
    found = {
        animal: [name for name in POLLUTANTS if kg[name] or (animal, name) in pairs]
        for animal, kg in record.totals_kg.items()
    }
    return {animal: own for animal, own in found.items() if own or record.head[animal].modelled} or found


def partly_modelled(modelled: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Return a caution for each pollutant that some of the animals have no model of."""
    counts = {name: sum(name in own for own in modelled.values()) for name in POLLUTANTS}
    whole = len(modelled)
    return {
        name: f"modelled for {n} of {whole} animal{'s' * (whole > 1)}"
        for name, n in counts.items()
        if n < whole
    }


def intervals(whole: Sequence[Any]) -> PageTable | None:
    """The whole domain's intervals, and for a scenario those of its change."""
    if not whole:
        return None
    changes = any(pd.notna(row.change_kg) for row in whole)
    header = ["Pollutant", "Total, t", "95 % interval, t", "EPA's random error alone, t"]
    header += ["Change from baseline, t", "Its 95 % interval, t"]
    rows = [
        [
            POLLUTANT_NAMES[row.pollutant],
            tonnes(row.kg),
            tonnes_between(row.low_kg, row.high_kg),
            f"±{tonnes(row.epa_random_error_kg)}" if row.epa_random_error_kg > 0 else "not given",
            tonnes(row.change_kg, signed=True),
            tonnes_between(row.change_low_kg, row.change_high_kg, signed=True),
        ]
        for row in whole
    ]
    shown = 6 if changes else 4
    return PageTable(header[:shown], [row[:shown] for row in rows])


def variance(shares: pd.DataFrame | None) -> PageTable | None:
    """Each input's share of the variance of the domain's totals."""
    if shares is None:
        return None
    share = {
        (row.pollutant, row.input): row.share
        for row in shares[shares["level"].to_numpy() == "nation"].itertuples()
    }
    drawn = set(shares["input"])
    inputs = {name: label for name, label in VARIANCE_INPUTS.items() if name in drawn}
    rows = [
        [label, *(percent(share.get((pollutant, name), float("nan"))) for name in inputs)]
        for pollutant, label in POLLUTANT_NAMES.items()
    ]
    return PageTable(["Pollutant", *inputs.values()], rows) if inputs else None
