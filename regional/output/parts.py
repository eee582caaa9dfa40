"""The files that a cluster's workers leave in a folder that all can see, one set for each part of the period.

A part is whole once its summary is there, which is written last. So a run can resume, and a part that
two workers compute at once comes to no harm.
"""

import json
import shutil
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np

from grids.storage import whole_file
from regional.engine.blocks import Emitted
from regional.engine.rates import RateSums, SumsByWarming, add_by_key
from regional.output.chunks import Chunks
from regional.output.inventory import PARTS, part_name
from regional.output.series import StepSums, TimeSeries, pack_counties
from regional.vocabulary import POLLUTANTS

# Raise it when these files change, so that no run resumes from the earlier kind.
PARTS_VERSION = 4


@dataclass(frozen=True)
class PartFiles:
    folder: Path
    series: TimeSeries

    def is_whole(self, number: int) -> bool:
        return zipfile.is_zipfile(self._summary(number)) and all(map(Path.exists, self._grids(number)))

    @contextmanager
    def grids(self, number: int, steps: slice) -> Iterator[Callable[[Sequence[Chunks]], None]]:
        """Yield a function that appends steps to the grid of each case."""
        with ExitStack() as stack:
            drafts = [stack.enter_context(whole_file(path)) for path in self._grids(number)]
            files = [
                stack.enter_context(self.series.create_grid_file(draft, case, steps))
                for case, draft in enumerate(drafts)
            ]

            def append(cases: Sequence[Chunks]) -> None:
                for file, chunks in zip(files, cases, strict=True):
                    file.append(chunks)

            yield append

    def write_summary(
        self, number: int, emitted: Sequence[Sequence[Emitted]], by_warming: SumsByWarming
    ) -> None:
        """`emitted` holds the kg of each span of the part, and each case."""
        by_span = [[[case.counties[name] for name in POLLUTANTS] for case in span] for span in emitted]
        arrays = {f"counties_{case}": kg for case, kg in enumerate(np.concatenate(by_span, axis=-1))}
        arrays["stages"] = np.concatenate([[case.stages for case in span] for span in emitted], axis=-1)
        index = [
            (warming, each.held, each.filled, list(each.changes)) for warming, each in by_warming.items()
        ]
        arrays["index"] = np.array(json.dumps(index, default=int))
        for climate, rate_sums in enumerate(by_warming.values()):
            arrays[f"rates_{climate}"] = rate_sums.rates
            arrays[f"changes_{climate}"] = np.array(list(rate_sums.changes.values()))
        with whole_file(self._summary(number)) as draft, draft.open("wb") as file:
            np.savez(file, **arrays)

    def sum_parts(self, numbers: Sequence[int]) -> SumsByWarming:
        """Add up the parts in their order, so that the sum does not depend on who finished first."""
        return reduce(add_by_key, map(self._read_sums, numbers))

    def collect(self, count: int, case: int, folder: Path) -> StepSums:
        """Write a case's emissions/part-*.nc and counties.nc."""
        (folder / PARTS).mkdir()
        sums = []
        with self.series.create_county_file(folder, case) as file:
            for number in range(count):
                _link(self._grids(number)[case], folder / PARTS / part_name(number))
                with np.load(self._summary(number)) as summary:
                    kg = dict(zip(POLLUTANTS, summary[f"counties_{case}"], strict=True))
                    chunks, own = pack_counties(kg, summary["stages"][case])
                file.append(chunks)
                sums.append(own)
        return StepSums.joined(sums)

    def _read_sums(self, number: int) -> SumsByWarming:
        by_warming = {}
        with np.load(self._summary(number)) as summary:
            for climate, (warming, held, filled, keys) in enumerate(json.loads(str(summary["index"]))):
                changes = dict(zip(map(tuple, keys), summary[f"changes_{climate}"], strict=True))
                by_warming[warming] = RateSums(summary[f"rates_{climate}"], held, filled, changes)
        return by_warming

    def _grids(self, number: int) -> list[Path]:
        return [
            self.folder / f"case-{case}-{part_name(number)}" for case in range(len(self.series.attributes))
        ]

    def _summary(self, number: int) -> Path:
        return self.folder / f"summary-{number:05}.npz"


def _link(original: Path, target: Path) -> None:
    """Keep the original, so that a failure from here on can still resume."""
    try:
        target.hardlink_to(original)
    except OSError:
        shutil.copyfile(original, target)
