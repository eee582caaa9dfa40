"""Turn the engine's kg into the chunks of emissions.nc and counties.nc."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from grids.grid import Grid
from regional.inputs import Inputs
from regional.output.chunks import ChunkedLayout, Chunks, compress
from regional.output.layouts import counties_layout, emissions_layout, field_name, file_attributes, time_axis
from regional.running.cases import Case
from regional.running.engine import Emitted, Field
from regional.running.placing import Placing
from regional.running.steps import Steps
from regional.vocabulary import POLLUTANT_LABELS, POLLUTANTS, SECONDS_PER_DAY


@dataclass(frozen=True)
class CountySteps:
    """Some steps of one case by county, and their sums as (pollutants, steps, animals)."""

    chunks: Chunks
    sums_kg: np.ndarray


@dataclass(frozen=True)
class Series:
    """The shape of the files that have a time axis."""

    grid: Grid
    cells: np.ndarray  # those in use
    per_m2_s: np.ndarray  # for each cell in use: from kg a day to kg m-2 s-1
    fields: Sequence[Field]
    fips: Sequence[str]
    animals: Sequence[str]
    steps: Steps
    attributes: Sequence[Mapping[str, str]]  # for each case

    @classmethod
    def of(cls, inputs: Inputs, cases: Sequence[Case], placing: Placing) -> "Series":
        animals = inputs.catalogue.animals
        gridded = (None, *animals) if inputs.settings.by_animal else (None,)
        area_m2 = inputs.grid.cell_area_m2().ravel()[placing.cells]
        return cls(
            inputs.grid,
            placing.cells,
            (1 / (area_m2 * SECONDS_PER_DAY)).astype(np.float32),
            [(pollutant, animal) for animal in gridded for pollutant in POLLUTANTS],
            inputs.counties["fips"].iloc[placing.counties].tolist(),
            animals,
            Steps.of(inputs.weather.days, inputs.settings.step),
            [file_attributes(case.name, inputs.illustration) for case in cases],
        )

    def grid_layout(self, case: int, steps: slice = slice(0, None)) -> ChunkedLayout:
        edges = self.steps.edges[steps.start : steps.stop and steps.stop + 1]
        time = time_axis(self.steps.first_day, edges)
        return emissions_layout(self.grid, self.fields, time, self.attributes[case])

    def county_layout(self, case: int) -> ChunkedLayout:
        time = time_axis(self.steps.first_day, self.steps.edges)
        return counties_layout(self.fips, self.animals, time, self.attributes[case])

    def pack_grid(self, emitted: Emitted, steps: slice) -> Chunks:
        flux = np.zeros(self.grid.size, np.float32)
        chunks: dict[str, list[bytes]] = {}
        for field, kg in emitted.cells.items():
            chunks[field_name(*field)] = packed = []
            for step_kg, days in zip(kg.T, self.steps.lengths[steps].tolist(), strict=True):
                flux[self.cells] = step_kg * (self.per_m2_s if days == 1 else self.per_m2_s / days)
                packed.append(compress(flux))
        return chunks

    def pack_counties(self, emitted: Emitted) -> CountySteps:
        chunks, sums = {}, []
        for pollutant in POLLUTANTS:
            kg = [emitted.counties[pollutant, animal] for animal in self.animals]
            chunks[pollutant] = [compress(step) for step in np.stack([each.T for each in kg], axis=-1)]
            sums.append(np.transpose([each.sum(axis=0, dtype=np.float64) for each in kg]))
        return CountySteps(chunks, np.array(sums))

    def with_sums(self, factors: xr.Dataset, case: int, sums_kg: np.ndarray) -> xr.Dataset:
        """Add the whole domain's kg by step, so that no reader need go through counties.nc for it."""
        sums = {
            f"{pollutant}_by_step": (("time", "animal"), kg, {"long_name": f"{label} emitted", "units": "kg"})
            for (pollutant, label), kg in zip(POLLUTANT_LABELS.items(), sums_kg, strict=True)
        }
        time = time_axis(self.steps.first_day, self.steps.edges)
        return factors.assign(time.variables).assign(sums).assign_attrs(self.attributes[case])
