"""Move head between vintages of counties whose borders differ."""

import numpy as np
import pandas as pd

from census.errors import TableError
from census.geography.codes import MERGED
from census.wording import listed

# Old code, new code, and the km2 that they share. From overlaying the Census Bureau's 2018 and 2022
# 1:20,000,000 county files in EPSG:5070 (Alaska: 3338). Slivers under 30 km2 come from simplified borders.
OVERLAPS = pd.DataFrame(
    [
        # Connecticut's counties and planning regions, 2022
        *[(9001, 9120, 385), (9001, 9140, 95), (9001, 9190, 1207)],
        *[(9003, 9110, 1701), (9003, 9140, 69), (9003, 9160, 169)],
        *[(9005, 9140, 286), (9005, 9160, 1933), (9005, 9190, 234)],
        *[(9007, 9130, 1016), (9009, 9140, 651), (9009, 9170, 960)],
        *[(9011, 9130, 184), (9011, 9150, 101), (9011, 9180, 1527)],
        *[(9013, 9110, 961), (9013, 9150, 69), (9015, 9150, 1258), (9015, 9180, 83)],
        # Valdez-Cordova, split into Chugach and Copper River in 2019
        *[(2261, 2063, 34940), (2261, 2066, 65188)],
    ],
    columns=["old", "new", "km2"],
)
OVERLAP_CODES = frozenset(f"{area:05d}" for area in (*OVERLAPS["old"], *OVERLAPS["new"]))


def refuse_both_vintages(animal: str, areas: np.ndarray) -> None:
    """Refuse counts that cover the same land twice."""
    twice = OVERLAPS[np.isin(OVERLAPS["old"], areas) & np.isin(OVERLAPS["new"], areas)]
    if len(twice):
        old, new = twice.iloc[0, :2]
        raise TableError(
            f"The census counts {animal} in both {old:05d} and {new:05d}, which overlap. "
            "Keep the rows of the old counties or of the new ones."
        )


def to_vintage(head: pd.DataFrame, shaped: np.ndarray) -> tuple[pd.DataFrame, list[str]]:
    """Recode `area` in rows of head to the counties in `shaped`. Rows may then repeat a county and class."""
    head = head.assign(area=head["area"].replace({int(old): int(new) for old, new in MERGED.items()}))
    warnings = []
    for source, target in (("old", "new"), ("new", "old")):
        states = OVERLAPS["old"] // 1000
        has = {side: states.isin(states[np.isin(OVERLAPS[side], shaped)]) for side in (source, target)}
        links = OVERLAPS[has[target] & ~has[source]]
        moving = np.isin(head["area"], links[source])
        if moving.any():
            codes = listed(f"{area:05d}" for area in np.unique(head["area"][moving]))
            warnings.append(
                f"The county shapes are of another vintage: the head of {codes} is moved by area."
            )
            links = links.rename(columns={source: "area", target: "to", "km2": "weight"})
            head = pd.concat([head[~moving], share_out(head[moving], links)], ignore_index=True)
    return head, warnings


def share_out(head: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Divide rows of head among the areas `to` of `links` (`area`, `to`, `weight`), and mark them estimated.

    Each row's parts are whole head, but for any fraction that the row had, and add up to it exactly.
    """
    running = links.groupby("area")["weight"].cumsum()
    links = links.assign(upto=running / running.groupby(links["area"]).transform("max"))
    parts = head.assign(row=np.arange(len(head))).merge(links, on="area").sort_values(["row", "upto"])
    upto = np.floor(parts["head"] * parts["upto"]).where(parts["upto"] < 1, parts["head"])
    shares = upto - upto.groupby(parts["row"]).shift(fill_value=0)
    return parts.assign(area=parts["to"], head=shares, filled=True, split_estimated=True)[head.columns]
