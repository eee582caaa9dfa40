"""What the whole scope's page says of the nitrogen: where it goes, and the NH3 of each stage."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from regional.nitrogen.describe import BASES
from regional.output.record import Record
from regional.report import sankey
from regional.report.colours import NITROGEN
from regional.report.figures import by_animal
from regional.report.pages import PageTable
from regional.report.wording import percent, spelled, tonnes
from regional.vocabulary import STAGES

# In the order in which the nitrogen leaves: each fate's column, its label, and its label when below zero.
FATES = {
    "housing": ("Housing", "NH₃ from housing", ""),
    "storage": ("Storage", "NH₃ from storage", ""),
    "other_gases": ("Other gases", "N₂, N₂O and NO", ""),
    "stored": ("Change in store", "Added to the store", "Taken from the store"),
    "spreading": ("Spreading", "NH₃ from spreading", ""),
    "grazing": ("Grazing", "NH₃ from grazing", ""),
    "soil": ("Soil", "Reaches the soil", "Missing from the soil"),
}
ROUNDING = 1e-9  # of the excreted nitrogen


@dataclass(frozen=True)
class Budget:
    """`kg` is the nitrogen of all animals, by column of nitrogen.csv. `outside` are not in the flow."""

    kg: Mapping[str, float]
    diagram: sankey.Diagram
    table: PageTable
    outside: list[str]

    @property
    def share_as_nh3(self) -> str:
        return percent(sum(self.kg[stage] for stage in STAGES), self.kg["excreted"])


def budget(record: Record) -> Budget | None:
    """Where the nitrogen went, if any was followed."""
    kg = pd.DataFrame(record.nitrogen_kg).T.reindex(columns=["excreted", *FATES]).query("excreted > 0")
    if kg.empty:
        return None
    kg = kg.mask(kg.abs().lt(ROUNDING * kg["excreted"], axis=0), 0)
    kg = kg if kg["stored"].any() else kg.drop(columns="stored")
    table = by_animal(kg.rename(columns={"excreted": "Excreted"} | {n: each[0] for n, each in FATES.items()}))
    outside = [name for name, head in record.head.items() if head.modelled and name not in kg.index]
    whole = kg.sum().to_dict()
    return Budget(whole, _diagram(whole), table, outside)


def _diagram(kg: Mapping[str, float]) -> sankey.Diagram:
    """A fate that is below zero gives nitrogen, so it enters beside what was excreted."""

    def stream(name: str, label: str) -> sankey.Stream:
        amount = abs(kg[name])
        share = "" if name == "excreted" else f" · {percent(amount, kg['excreted'])}"
        return sankey.Stream(label, f"{tonnes(amount)} t N{share}", amount, NITROGEN[name])

    entering = [stream(name, label) for name, (*_, label) in FATES.items() if kg.get(name, 0) < 0]
    leaving = [stream(name, label) for name, (_, label, _) in FATES.items() if kg.get(name, 0) > 0]
    return sankey.diagram([stream("excreted", "Excreted"), *entering], leaving)


def nh3_by_stage(factors: xr.Dataset, animals: list[str]) -> PageTable:
    """Tonnes of NH3, which include those of archetypes outside the flow."""
    terms = factors["kg"].astype(float).sum("county").to_dataframe().query("pollutant == 'nh3'")
    kg = terms.groupby(["term_animal", "term_stage"])["kg"].sum().unstack()
    kg = kg.reindex(index=animals, columns=STAGES).fillna(0)
    return by_animal(kg.assign(all=kg.sum(axis=1)).rename(columns=spelled))


def bases(record: Record) -> list[tuple[str, str]]:
    """What each of the flow's built-in figures rests on, and whether the user gave a table in its place."""
    said = []
    for each in BASES:
        own = f" Here the user's own --{each.setting} replaces some or all of it."
        text = f"{spelled(each.standing)}. {each.source}{own if record.settings.get(each.setting) else ''}"
        said.append((each.figures, text))
    return said
