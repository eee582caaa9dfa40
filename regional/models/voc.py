"""The San Joaquin Valley district's dairy VOC factors, and where its controls apply."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from math import prod

import numpy as np
import pandas as pd

from census.wording import suggest
from regional.data import read_rows
from regional.errors import InputError
from regional.models.conditions import M2_PER_FT2, Array
from regional.models.daily import DailyModel
from regional.vocabulary import KG_PER_LB

DISTRICT_COUNTIES = ("06019", "06029", "06031", "06039", "06047", "06077", "06099", "06107")
CONTROLLED_FROM_HEAD = 1000
ALL_PROCESSES = "dairy_voc"
# Where a dairy is, as far as these factors go.
AREAS = CONTROLLED, CALIFORNIA, ELSEWHERE = "district controlled", "California", "elsewhere"
# California's cows on farms of 1,000 or more, over those on 500 or more (2022 Census of Agriculture).
LARGE_DAIRY_SHARE = (518_014 + 1_025_716) / 1_657_610


@dataclass(frozen=True)
class Measure:
    """A control measure of appendix 8, which removes `efficiency` of each of its processes' VOC."""

    efficiency: float
    processes: tuple[str, ...]
    description: str


@dataclass(frozen=True)
class Process:
    """One of the nine processes, in lb per head and year, with the built-in archetypes that have it."""

    name: str
    controlled_lb: float
    uncontrolled_lb: float
    archetypes: tuple[str, ...]
    citation: str

    def lb_per_head_year(self, in_use: Collection[str]) -> float:
        """Return the controlled factor without the measures not in use. With none it is the printed one."""
        own = {name: each for name, each in measures().items() if self.name in each.processes}
        missing = [each for name, each in own.items() if name not in in_use]
        if len(missing) == len(own):
            return self.uncontrolled_lb
        return self.controlled_lb / prod(1 - each.efficiency for each in missing)


@cache
def processes() -> Mapping[str, Process]:
    return {
        row["process"]: Process(
            row["process"],
            float(row["controlled_lb_per_head_year"]),
            float(row["uncontrolled_lb_per_head_year"]),
            tuple(row["archetypes"].split()),
            row["source"],
        )
        for row in read_rows("dairy_voc")
    }


@cache
def measures() -> Mapping[str, Measure]:
    return {
        row["measure"]: Measure(float(row["efficiency"]), tuple(row["processes"].split()), row["description"])
        for row in read_rows("dairy_voc_measures")
    }


@cache
def feeds() -> Mapping[str, tuple[float, str]]:
    """Return each feed's lb per exposed ft2 and day, and its citation."""
    return {row["feed"]: (float(row["lb_per_ft2_day"]), row["source"]) for row in read_rows("dairy_voc_feed")}


def kinds() -> tuple[str, ...]:
    """Return the processes, which go by head, and the feeds, which go by exposed area."""
    return (*processes(), *feeds())


def model(kind: str, in_use: Collection[str] = (), *, in_california: bool) -> DailyModel:
    """Return the factor of a process or a feed. With all of `measures()` in use it is the controlled one."""
    for name in in_use:
        if name not in measures():
            raise InputError(f"There is no control measure '{name}'. {suggest(name, measures())}")
    if kind in feeds():
        lb_per_ft2, citation = feeds()[kind]
        lb, per = lb_per_ft2 / M2_PER_FT2, "m2"
    else:
        process = processes()[kind]
        lb, per, citation = process.lb_per_head_year(in_use) / 365, "head", process.citation
    standing = "published" if in_california else "borrowed_factor"
    return DailyModel(kind, "voc", "linear", lb * KG_PER_LB, "kg", per, standing=standing, citation=citation)


def area_model(kind: str, area: str) -> DailyModel:
    """Return the factor of a process in one of AREAS."""
    return model(kind, measures() if area == CONTROLLED else (), in_california=area != ELSEWHERE)


def area_shares(rows: pd.DataFrame, large_dairy_share: Mapping[str, float]) -> Array:
    """Return the share of each row's cows in each of AREAS, as (areas, rows)."""
    smallest, largest = (rows[name].to_numpy(float) for name in ("farm_head_min", "farm_head_max"))
    large = np.select(
        [smallest >= CONTROLLED_FROM_HEAD, largest < CONTROLLED_FROM_HEAD],
        [1.0, 0.0],
        large_dairy_share.get("CA", LARGE_DAIRY_SHARE),
    )
    in_california = (rows["state"] == "CA").to_numpy()
    controlled = large * rows["fips"].isin(DISTRICT_COUNTIES).to_numpy()
    return np.array([controlled, in_california - controlled, ~in_california])
