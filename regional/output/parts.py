"""The files that a cluster's workers leave in a folder that all can see, one set for each part of the period.

A part is whole once its summary is there, which is written last. So a run can resume, and a part that
two workers compute at once comes to no harm.
"""

import json
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from grids.storage import whole_file
from grids.weather import Impossible
from regional.engine.blocks import Block
from regional.engine.outputs import CountyKg
from regional.engine.rates import RateSums, SumsByWarming
from regional.engine.steps import Steps
from regional.output.inventory import PARTS, part_name
from regional.output.series import COUNTIES, CaseFiles, TimeSeries
from regional.vocabulary import POLLUTANTS

# Raise it when these files change, so that no run resumes from the earlier kind.
PARTS_VERSION = 5


@dataclass(frozen=True)
class PartFiles:
    folder: Path
    series: TimeSeries

    def is_whole(self, number: int) -> bool:
        return zipfile.is_zipfile(self._summary(number)) and all(map(Path.exists, self._grids(number)))

    @contextmanager
    def grids(self, number: int, days: slice) -> Iterator[CaseFiles]:
        """Yield the files for each case's daily grid. There are none with a longer step."""
        with ExitStack() as stack:
            drafts = [stack.enter_context(whole_file(path)) for path in self._grids(number)]
            yield stack.enter_context(CaseFiles(partial(self.series.create_grid_file, steps=days), drafts))

    def write_summary(
        self, number: int, counties: Sequence[Sequence[CountyKg]], by_warming: SumsByWarming
    ) -> None:
        """`counties` has the days of each block for each case, or nothing with a longer step."""
        arrays: dict[str, Any] = {}
        for case, blocks in enumerate(zip(*counties, strict=True)):
            by_block = [[block.by_animal[name] for name in POLLUTANTS] for block in blocks]
            arrays[f"counties_{case}"] = np.concatenate(by_block, axis=-1)
            arrays[f"stages_{case}"] = np.concatenate([block.stages for block in blocks], axis=-1)
        index = [
            (warming, each.held, each.filled, vars(each.impossible), list(each.changes))
            for warming, each in by_warming.items()
        ]
        arrays["index"] = np.array(json.dumps(index, default=int))
        for climate, rate_sums in enumerate(by_warming.values()):
            arrays[f"rates_{climate}"] = rate_sums.rates
            arrays[f"changes_{climate}"] = np.array(list(rate_sums.changes.values()))
        with whole_file(self._summary(number)) as draft, draft.open("wb") as file:
            np.savez(file, **arrays)

    def read(self, number: int, days: slice) -> Block:
        """Return a part as if it had been computed here, but without its grid."""
        by_warming, counties = {}, []
        with np.load(self._summary(number)) as summary:
            index = json.loads(str(summary["index"]))
            for climate, (warming, held, filled, impossible, keys) in enumerate(index):
                changes = dict(zip(map(tuple, keys), summary[f"changes_{climate}"], strict=True))
                rates = summary[f"rates_{climate}"]
                by_warming[warming] = RateSums(rates, held, filled, Impossible(**impossible), changes)
            for case in self._cases(self.series.county_steps):
                kg = dict(zip(POLLUTANTS, summary[f"counties_{case}"], strict=True))
                counties.append(self.series.pack_counties(CountyKg(kg, summary[f"stages_{case}"]), days))
        return Block(days, by_warming, {COUNTIES: counties} if counties else {})

    def link_grids(self, number: int, folders: Sequence[Path]) -> None:
        """Keep the originals, so that a failure from here on can still resume."""
        for original, target in zip(self._grids(number), grid_parts(folders, number), strict=True):
            try:
                target.hardlink_to(original)
            except OSError:
                shutil.copyfile(original, target)

    def _cases(self, steps: Steps) -> range:
        """Workers compute only the series that are daily."""
        return range(len(self.series.attributes) if steps.daily else 0)

    def _grids(self, number: int) -> list[Path]:
        return [self.folder / f"case-{case}-{part_name(number)}" for case in self._cases(self.series.steps)]

    def _summary(self, number: int) -> Path:
        return self.folder / f"summary-{number:05}.npz"


def grid_parts(folders: Sequence[Path], number: int) -> list[Path]:
    """Return the place of a part of the grid in each case's folder."""
    for folder in folders:
        (folder / PARTS).mkdir(exist_ok=True)
    return [folder / PARTS / part_name(number) for folder in folders]
