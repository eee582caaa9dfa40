"""The files that have a time axis, emissions.nc and counties.nc, written as the engine goes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from grids.grid import Grid
from regional.engine.outputs import CountyKg, Field
from regional.engine.steps import Steps
from regional.output.chunks import ChunkedFile, Chunks
from regional.output.deflate import Stencil, compress_if_sparse
from regional.output.layouts import ALL_STEPS, counties_layout, emissions_layout, field_name, time_axis
from regional.vocabulary import POLLUTANTS, SECONDS_PER_DAY

GRID, COUNTIES = "grid", "counties"  # the names of the two series


@dataclass(frozen=True)
class StepSums:
    """One case's kg in the whole domain."""

    by_animal: np.ndarray  # (pollutants, steps, animals)
    nh3_by_stage: np.ndarray  # (steps, STAGES), or no columns without the flow

    @classmethod
    def joined(cls, parts: Sequence["StepSums"]) -> "StepSums":
        by_animal = np.concatenate([part.by_animal for part in parts], axis=1)
        return cls(by_animal, np.concatenate([part.nh3_by_stage for part in parts]))


@dataclass(frozen=True)
class TimeSeries:
    """The shape of those files."""

    grid: Grid
    cells: np.ndarray  # those in use
    fips: Sequence[str]
    animals: tuple[str, ...]
    fields: Sequence[Field]
    steps: Steps
    county_steps: Steps
    attributes: Sequence[Mapping[str, str]]  # for each case

    @cached_property
    def _per_m2_s(self) -> np.ndarray:
        """For each cell in use: from kg a day to kg m-2 s-1."""
        return (1 / (self.grid.cell_area_m2().ravel()[self.cells] * SECONDS_PER_DAY)).astype(np.float32)

    @cached_property
    def _stencil(self) -> Stencil:
        return Stencil(self.cells, self.grid.size)

    def create_grid_file(self, path: Path, case: int, steps: slice = ALL_STEPS) -> ChunkedFile:
        layout = emissions_layout(self.grid, self.fields, time_axis(self.steps, steps), self.attributes[case])
        return ChunkedFile(path, layout)

    def create_county_file(self, path: Path, case: int) -> ChunkedFile:
        layout = counties_layout(self.fips, self.animals, time_axis(self.county_steps), self.attributes[case])
        return ChunkedFile(path, layout)

    def pack_grid(self, by_field: Mapping[Field, np.ndarray], steps: slice) -> Chunks:
        # A product with a diagonal is also the quickest way to bring the steps to the front.
        per_day = np.diag(1 / self.steps.lengths[steps]).astype(np.float32)
        return {
            field_name(*field): list(self._stencil.fill(per_day @ kg.T * self._per_m2_s))
            for field, kg in by_field.items()
        }

    def pack_counties(self, kg: CountyKg, _steps: slice) -> tuple[Chunks, StepSums]:
        chunks = {name: list(map(compress_if_sparse, kg.by_animal[name].T.copy())) for name in POLLUTANTS}
        by_animal = np.array([kg.by_animal[name].sum(axis=1, dtype=np.float64).T for name in POLLUTANTS])
        return chunks, StepSums(by_animal, kg.stages.T)


class CaseFiles(ExitStack):
    """One file for each case, open until the block ends. `create` takes its path and the case's number."""

    def __init__(self, create: Callable[[Path, int], ChunkedFile], paths: Iterable[Path]) -> None:
        super().__init__()
        with ExitStack() as opening:
            self._files = [opening.enter_context(create(path, case)) for case, path in enumerate(paths)]
            self.push(opening.pop_all())

    def append(self, cases: Sequence[Chunks]) -> None:
        for file, chunks in zip(self._files, cases, strict=True):
            file.append(chunks)


class CountyFiles(CaseFiles):
    """Each case's counties.nc, and the sums of what it holds."""

    def __init__(self, series: TimeSeries, folders: Sequence[Path]) -> None:
        super().__init__(series.create_county_file, (folder / "counties.nc" for folder in folders))
        self._sums: list[Sequence[StepSums]] = []

    def store(self, cases: Sequence[tuple[Chunks, StepSums]]) -> None:
        chunks, sums = zip(*cases, strict=True)
        self.append(chunks)
        self._sums.append(sums)

    @property
    def by_step(self) -> list[StepSums]:
        """For each case."""
        return [StepSums.joined(parts) for parts in zip(*self._sums, strict=True)]
