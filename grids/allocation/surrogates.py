"""Surrogates: maps of where in a county the animals are likely to be."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from grids.allocation.weights import Weights
from grids.errors import GridError
from grids.formats.files import first_text, is_text_raster
from grids.grid import Grid
from grids.storage import sha256_of

if TYPE_CHECKING:  # a run without a surrogate is spared these imports
    from grids.allocation.raster_surrogate import RasterSurrogate
    from grids.allocation.smoke_surrogate import SmokeSurrogate


@dataclass(frozen=True)
class Surrogate:
    """Each `kind` has `amounts`, which gives site, flat cell (-1 outside), amount and the sites in doubt.

    Its `doubt` is what to say of those counties, with {} for them.
    """

    label: str
    kind: RasterSurrogate | SmokeSurrogate
    files: tuple[Path, ...]  # none for data in memory, whose weights are not cached
    choice: str  # the classes or the code
    cautions: tuple[str, ...] = ()  # about the file as a whole

    def fingerprint(self) -> str:
        """A digest of the files' content and of what was chosen from them."""
        return " ".join([self.choice, *map(sha256_of, self.files)])

    def apply(
        self, area: Weights, shapes: np.ndarray, fips: np.ndarray, grid: Grid
    ) -> tuple[Weights, np.ndarray, np.ndarray]:
        """Return new weights, which sites kept their area weights, and which are in doubt."""
        site, cell, amount, doubtful = self.kind.amounts(area, shapes, fips, grid)
        by_area = (np.bincount(site, amount, minlength=len(shapes)) == 0) & (area.inside > 0)
        kept, rest = by_area[area.site], np.flatnonzero(by_area)
        weights = Weights.of(
            np.concatenate([site, area.site[kept], rest]),
            np.concatenate([cell, area.cell[kept], np.full(rest.size, -1)]),
            np.concatenate([amount, area.share[kept], 1 - area.inside[rest]]),
            len(shapes),
        )
        return weights, by_area, doubtful & ~by_area

    def warnings(self, by_area: list[str], doubtful: list[str]) -> tuple[str, ...]:
        notes = (
            ("gives no weight to {}, where animals are spread by area", by_area),
            (self.kind.doubt, doubtful),
        )
        return self.cautions + tuple(
            f"The surrogate {self.label} {note.format(named_counties(fips))}." for note, fips in notes if fips
        )


def read_surrogate(
    given: Path | xr.DataArray,
    *,
    classes: Sequence[int] = (),
    code: int | None = None,
    is_weights: bool = False,
) -> Surrogate:
    """Open a raster of weights, a land-cover raster with its chosen `classes`, or a SMOKE surrogate file."""
    if not isinstance(given, xr.DataArray):
        given = Path(given)
        start = first_text(given)
        if start is not None and not is_text_raster(start):
            from grids.allocation.smoke_surrogate import read_smoke

            if classes:
                raise GridError(
                    f"{given} is not a raster, so it has no classes. Leave out surrogate_classes."
                )
            return Surrogate(given.name, read_smoke(given, code), (given,), f"code {code}")

    from grids.allocation.raster_surrogate import read_raster

    label = given.name if isinstance(given, Path) else "raster"
    if code is not None:
        raise GridError(
            f"The surrogate {label} is not a SMOKE file, so it has no codes. Leave out surrogate_code."
        )
    raster = read_raster(given, tuple(classes), is_weights)
    return Surrogate(label, raster, raster.files, f"classes {sorted(classes)}", raster.warnings)


def named_counties(fips: list[str]) -> str:
    shown = ", ".join(fips[:10]) + (f" and {len(fips) - 10:,} more" if len(fips) > 10 else "")
    return f"{len(fips):,} {'county' if len(fips) == 1 else 'counties'} ({shown})"
