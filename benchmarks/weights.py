"""County weights on a 4 km grid, against emiproc: `python -m benchmarks.weights`.

Each side is a whole process that reads the default county shapes, finds the share of each county in each cell
of 12US2 at 4 km, and saves the result. Neither has a cache. It needs the `benchmark` extra.
"""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

LAMBERT = "+proj=lcc +lat_1=33 +lat_2=45 +lat_0=40 +lon_0=-97 +R=6370000 +units=m"
ORIGIN, CELL_M, ROWS, COLUMNS = (-2_412_000, -1_620_000), 4_000, 738, 1188

# emiproc measures area on the map and we on the ground. Across the largest counties the two drift apart by
# a few parts in a thousand.
LARGEST_SHARE_MOVED = 0.005


def counties():
    from census.geography.shapes import read_counties

    shapes = read_counties(None)
    return shapes[~shapes["state"].isin(["AK", "HI", "PR", "AS", "GU", "MP", "VI"])].reset_index().geometry


def ours():
    import pyproj

    from grids.allocation.weights import area_weights
    from grids.grid import Grid

    grid = Grid.regular("4US2", pyproj.CRS(LAMBERT), ORIGIN, (CELL_M, CELL_M), (ROWS, COLUMNS))
    weights = area_weights(counties().to_numpy(), grid)
    return weights.site, weights.cell, weights.share


def emiproc():
    import geopandas as gpd
    from emiproc.grids import RegularGrid
    from emiproc.regrid import calculate_weights_mapping

    grid = RegularGrid(*ORIGIN, nx=COLUMNS, ny=ROWS, dx=CELL_M, dy=CELL_M, crs=LAMBERT)
    cells = gpd.GeoSeries(grid.cells_as_polylist, crs=LAMBERT)
    mapping = calculate_weights_mapping(counties().to_crs(LAMBERT), cells, loop_over_inv_objects=True)
    column, row = np.divmod(mapping["output_indexes"], ROWS)
    return mapping["inv_indexes"], row * COLUMNS + column, mapping["weights"]


def measure(side: str, out: Path) -> tuple[float, float]:
    """Return seconds on the clock and seconds of processor time."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "benchmarks.weights", side, out], cwd=Path(__file__).parents[1], check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    from scipy import sparse

    seconds, matrices = {}, []
    with TemporaryDirectory() as folder:
        for side in SIDES:
            out = Path(folder) / f"{side}.npz"
            seconds[side], processor = measure(side, out)
            print(f"{side:<8}{seconds[side]:7.2f} s, {processor:7.2f} s of processor time")
            with np.load(out) as saved:
                site, cell, share = saved.values()
            matrices.append(sparse.csr_array((share, (site, cell)), shape=(site.max() + 1, ROWS * COLUMNS)))
    moved = abs(matrices[0] - matrices[1]).sum(axis=1) / 2
    print(f"emiproc / ours: {seconds['emiproc'] / seconds['ours']:.1f}   target: at least 5")
    print(f"Share of a county placed differently: median {np.median(moved):.4%}, largest {moved.max():.4%}")
    if not moved.max() < LARGEST_SHARE_MOVED:
        sys.exit("The two sets of weights disagree.")


SIDES = {"ours": ours, "emiproc": emiproc}

if __name__ == "__main__":
    if len(sys.argv) == 3:
        np.savez(sys.argv[2], *SIDES[sys.argv[1]]())
    else:
        main()
