"""How well withheld head is filled: hide published counties, fill them, and compare.

    python benchmarks/filling.py [CENSUS_PATH [EARLIER_PATH]]

The defaults are the 2022 bulk file and the 2017 totals under AFO_TEST_DATA.
"""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from census.formats.detect import read_tallies
from census.formats.tallies import merge
from census.geography.locating import Gazetteer
from census.geography.shapes import read_counties
from census.read import centres_km, read_earlier
from census.withheld.filling import fill
from regional.reading.census import census_files
from regional.scope import STRUCTURES

SEEDS = range(8)
MOST_TOP_FARMS = 30
HIDDEN_SHARE = 0.2


def hiding_errors(path: Path, earlier: Path | None = None, seeds: Iterable[int] = SEEDS) -> pd.DataFrame:
    """Return, by method and animal, the mean over draws of summed absolute error over hidden head."""
    counties = read_counties(None)
    centres, gazetteer, animals = centres_km(counties), Gazetteer(counties), STRUCTURES.animals
    tallies, _, _ = merge(read_tallies(census_files([path], animals), animals, gazetteer)[0], None)
    before = read_earlier(census_files([earlier] if earlier else [], animals), animals, gazetteer, False)
    errors = {}
    for animal in animals:
        rows = tallies[tallies["animal"] == animal]
        errors[animal] = pd.DataFrame(
            [draw(rows, centres, before.get(animal), seed) for seed in seeds]
        ).mean()
    return pd.DataFrame(errors)


def draw(
    tallies: pd.DataFrame, centres: pd.DataFrame, earlier: pd.Series | None, seed: int
) -> dict[str, float]:
    """Hide a fifth of the published counties that have few big farms, in states with a published total."""
    is_county = tallies["area"] % 1000 > 0
    totals = tallies[~tallies["farms"] & (tallies["low"] == 1) & np.isinf(tallies["high"])]
    totals = totals.set_index("area")["value"].sort_index()
    counties = totals[totals.index % 1000 > 0]
    state_totals = pd.Series(totals.reindex(counties.index // 1000 * 1000).to_numpy(), counties.index)
    # Broilers have no size classes, so none of their counties is left out for its top class.
    top = tallies[is_county & tallies["farms"] & (tallies["low"] > 1) & np.isinf(tallies["high"])]
    top_farms = top.set_index("area")["value"].reindex(counties.index, fill_value=0)
    eligible = counties.index[counties.notna() & state_totals.notna() & (top_farms <= MOST_TOP_FARMS)]
    hidden = np.random.default_rng(seed).choice(eligible, round(HIDDEN_SHARE * len(eligible)), replace=False)

    concealed = tallies["value"].mask(tallies["area"].isin(hidden) & ~tallies["farms"])

    def fitted(earlier_head: pd.Series) -> pd.Series:
        filling = fill(tallies.assign(value=concealed), centres, earlier_head)
        return pd.Series(filling.head.sum(axis=1), filling.strata.counties.areas)

    by_state = counties.mask(counties.index.isin(hidden)).groupby(counties.index // 1000)
    even = (state_totals - by_state.transform("sum")) / (
        by_state.transform("size") - by_state.transform("count")
    )
    truth = counties[hidden]
    estimates = {"even split": even, "afo": fitted(pd.Series(dtype=float))}
    if earlier is not None:
        estimates["afo --earlier"] = fitted(earlier)
    return {name: (each[hidden] - truth).abs().sum() / truth.sum() for name, each in estimates.items()}


def main() -> None:
    """Print the table."""
    path, *earlier = list(map(Path, sys.argv[1:3])) or [
        Path(os.environ.get("AFO_TEST_DATA", ""), "census", name) for name in ("bulk_2022", "saved_by_r_2017")
    ]
    print(f"Summed absolute error over hidden head, mean of {len(SEEDS)} draws")
    print(hiding_errors(path, next(iter(earlier), None)).to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
