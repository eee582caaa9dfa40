"""Models and archetypes together: the structures of a farm, and the emitters of a region."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from census.wording import suggest
from regional.errors import InputError
from regional.models import lagoon_2012, voc
from regional.models.archetypes import Archetype, Part
from regional.models.conditions import Array, Size, Values
from regional.models.daily import DailyModel
from regional.models.emitter import Emitter
from regional.models.structure import Model, Structure
from regional.vocabulary import ANIMALS, NOT_CONFINED

# Where a dairy is, as far as its VOC factors go.
ZONES = ("district controlled", "California", "elsewhere")
# Where an archetype gives no size, one structure is that of EPA's examples. Only random error depends on it.
EXAMPLE_HEAD = 500.0
EXAMPLE_AREA_M2 = 10_000.0


@dataclass(frozen=True)
class Catalogue:
    """`models` holds each structure's daily model for each pollutant."""

    models: Mapping[str, Mapping[str, DailyModel]]
    archetypes: Mapping[str, Archetype]
    lagoon_model: str | None = None
    warnings: tuple[str, ...] = ()

    @cached_property
    def animals(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*ANIMALS, *(each.animal for each in self.archetypes.values())]))

    @property
    def emitters(self) -> tuple[Emitter, ...]:
        return self._layout[0]

    def places_per_head(self, herd: pd.DataFrame, large_dairy_share: Mapping[str, float]) -> Array:
        """Return float64 (rows, emitters), from fips, state, farm_head_min, farm_head_max and archetype."""
        names = pd.Index([*self.archetypes, NOT_CONFINED])
        codes, found = pd.factorize(herd["archetype"], use_na_sentinel=False)
        positions = names.get_indexer(found)
        if (positions < 0).any():
            unknown = str(found[positions < 0][0])
            raise InputError(f"There is no archetype '{unknown}'. {suggest(unknown, names)}")
        archetype = positions[codes]
        district, california, elsewhere = self._layout[1]
        places = elsewhere[archetype]
        rows = np.flatnonzero((herd["state"] == "CA").to_numpy())
        controlled = voc.controlled_share(herd.iloc[rows], large_dairy_share)
        kinds = archetype[rows]
        places[rows] = california[kinds] + controlled[:, None] * (district - california)[kinds]
        return places

    def structure(
        self,
        kind: str,
        *,
        head: Values = None,
        area_m2: Values = None,
        live_weight_kg: Values = None,
        lagoon_model: str | None = None,
        measures: Collection[str] = (),
        in_california: bool = False,
    ) -> Structure:
        """Return a farm's structure, or one of `voc.kinds()`. Sizes are floats or arrays by day.

        `lagoon_model` acts on lagoons only, and `measures` and `in_california` on dairy VOC only. An
        InputError names the kind and the remedy; the caller adds the file and the entry.
        """
        given = (head, area_m2, live_weight_kg)
        size = Size(*(None if each is None else np.asarray(each, float)[()] for each in given))
        if kind in voc.kinds():
            structure = Structure(kind, {"voc": voc.model(kind, measures, in_california=in_california)}, size)
        elif kind in self.models:
            models = self._models(kind, lagoon_model or self.lagoon_model)
            ranged = {
                name: self.with_range(m) if isinstance(m, DailyModel) else m for name, m in models.items()
            }
            animals = (each.animal for each in self.archetypes.values() if kind in each.sources)
            structure = _structure(kind, ranged, size, next(animals, None))
        else:
            raise InputError(f"There is no structure '{kind}'. {suggest(kind, [*self.models, *voc.kinds()])}")
        for name in structure.needs:
            if getattr(size, name) is None:
                raise InputError(f"{kind} needs {name}. Add it.")
            if not np.all((getattr(size, name) >= 0) & np.isfinite(getattr(size, name))):
                raise InputError(f"{kind}: {name} must be a number, zero or more.")
        structure.check_plausible()
        return structure

    def with_range(self, model: DailyModel) -> DailyModel:
        """Give a model that grows with size, and has no known range, that of the archetypes' sizes."""
        if not model.size or model.head_min is not None:
            return model
        parts = (part for archetype in self.archetypes.values() for part in archetype.parts)
        sizes = [
            p.head_per_structure for p in parts if p.structure == model.structure and p.head_per_structure
        ]
        return replace(model, head_min=min(sizes), head_max=max(sizes)) if sizes else model

    def _models(self, kind: str, lagoon_model: str | None) -> dict[str, Model]:
        models: dict[str, Model] = dict(self.models[kind])
        if lagoon_model and kind in lagoon_2012.REGIONAL_SITES:
            models["nh3"] = lagoon_2012.lagoon_model(lagoon_model, kind)
        return models

    @cached_property
    def _layout(self) -> tuple[tuple[Emitter, ...], Array]:
        """The emitters, and places per head on (zone, archetype and then not_confined, emitter)."""
        entries = [
            (zones, row, emitter, part.places_per_head)
            for row, archetype in enumerate(self.archetypes.values())
            for part in archetype.parts
            for zones, emitter in self.emitters_of(archetype.animal, part)
        ]
        emitters = {emitter.key: emitter for _, _, emitter, _ in entries}
        column = {key: position for position, key in enumerate(emitters)}
        table = np.zeros((len(ZONES), len(self.archetypes) + 1, len(emitters)))
        for zones, row, emitter, places in entries:
            table[zones, row, column[emitter.key]] += places
        return tuple(emitters.values()), table

    def emitters_of(self, animal: str, part: Part) -> Iterator[tuple[int | slice, Emitter]]:
        """Yield the emitters of an archetype's part, each with the positions in ZONES at which it applies."""
        kind = part.structure
        if kind in voc.processes():
            for zone, name in enumerate(ZONES):
                model = voc.model(kind, voc.measures() if zone == 0 else (), in_california=zone < 2)
                yield (
                    zone,
                    Emitter(f"{animal} {kind}, {name}", animal, Structure(kind, {"voc": model}, Size(1)), 1),
                )
            return
        models = self._models(kind, self.lagoon_model)
        area = part.area_m2_per_head
        places = part.head_per_structure or (EXAMPLE_AREA_M2 / area if area else EXAMPLE_HEAD)
        size = Size(places, area and area * places, part.live_weight_kg)
        if area and isinstance(models.get("nh3"), lagoon_2012.LagoonModel):
            size = lagoon_2012.REGIONAL_SITES[kind]
            places = size.area_m2 / area
        key = f"{animal} {part.label}"
        yield slice(None), Emitter(key, animal, _structure(kind, models, size, animal), places)


def _structure(kind: str, models: Mapping[str, Model], size: Size, animal: str | None) -> Structure:
    has_own_voc = animal in ("dairy", None) or "voc" in models
    return Structure(kind, models, size, voc_from_nh3="nh3" in models and not has_own_voc)
