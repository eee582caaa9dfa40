"""A case's formulas for its two time series: on the grid, and in counties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regional.engine.allocation import Allocation, Zones
from regional.engine.formula import Formula, Masses, SitePlaces
from regional.vocabulary import STAGES


class Field(NamedTuple):
    """A gridded output: a pollutant in all, or that of one animal or one stage."""

    pollutant: str
    animal: str | None = None
    stage: str | None = None


@dataclass(frozen=True)
class OnGrid:
    """The formulas are keyed by the animal and stage of each of their groups."""

    formulas: Mapping[tuple[tuple[str | None, str | None], ...], Formula]

    @classmethod
    def of(cls, places: SitePlaces, cells: Zones, fields: Sequence[Field]) -> "OnGrid":
        formulas: dict[tuple, Formula] = {((None, None),): Formula.of(places, cells)}
        if animals := list(dict.fromkeys(field.animal for field in fields if field.animal)):
            formulas[tuple((name, None) for name in animals)] = Formula.of(places, cells, "animal", animals)
        if stages := [field.stage for field in fields if field.stage]:
            formulas[tuple((None, name) for name in stages)] = Formula.of(
                places, cells, "stage", stages, ["nh3"]
            )
        return cls(formulas)

    def emit(self, rates: np.ndarray) -> Mapping[Field, np.ndarray]:
        """Return kg on (cells in use, steps)."""
        return {
            Field(pollutant, *name): kg
            for names, formula in self.formulas.items()
            for pollutant, groups in formula.emit(rates).items()
            for name, kg in zip(names, groups, strict=True)
        }


@dataclass(frozen=True)
class CountyKg:
    by_animal: Masses  # (animals, counties, steps)
    stages: np.ndarray  # (STAGES, steps): the domain's NH3, or no rows without the flow


@dataclass(frozen=True)
class InCounties:
    by_animal: Formula
    by_stage: Formula | None

    @classmethod
    def of(cls, places: SitePlaces, allocation: Allocation, animals: Sequence[str]) -> "InCounties":
        has_flow = places.terms["by_flow"].any()
        by_stage = Formula.of(places, allocation.to_strips, "stage", STAGES, ["nh3"]) if has_flow else None
        return cls(Formula.of(places, allocation.to_counties, "animal", animals), by_stage)

    def emit(self, rates: np.ndarray) -> CountyKg:
        by_animal = self.by_animal.emit(rates)
        stages = self.by_stage.emit(rates)["nh3"] if self.by_stage else by_animal["nh3"][:0]
        return CountyKg(by_animal, stages.sum(axis=1, dtype=np.float64))
