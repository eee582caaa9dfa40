"""Read a scenario, and apply it to a herd."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from census.wording import listed, suggest
from regional.errors import InputError
from regional.herds.herd import Herd
from regional.models import Catalogue
from regional.reading.toml import check, read_toml
from regional.scenarios.narrowing import matched, narrowed
from regional.scenarios.rules import MAX_FACTOR, ConvertRule, Scenario
from regional.vocabulary import NOT_CONFINED, PM_SIZES

# Archetypes whose emissions the models miss in part, and what they miss.
INCOMPLETE = {
    "dairy_scrape_no_lagoon": "solid stacks, tanks and under-floor pits",
    "dairy_pasture": "grazing and winter barns",
    NOT_CONFINED: "animals that are not confined",
}
MAX_FOLDER_LENGTH = 50
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def read_scenario(source: Path | str | Mapping[str, Any], catalogue: Catalogue) -> Scenario:
    """Read and check a scenario. One with no name takes its file's."""
    if isinstance(source, Mapping):
        values, name = dict(source), "scenario"
        label = f"Scenario '{values.get('name') or name!s:.60}'"
    else:
        values, name, label = read_toml(Path(source)), Path(source).stem, str(source)
    if not str(values.get("name", "")).strip():
        values["name"] = name
    scenario = check(Scenario, values, label)
    scenario._label = label
    _check_names(scenario, catalogue)
    return scenario


def folder_names(scenarios: Sequence[Scenario]) -> list[str]:
    """Return a plain folder name for each scenario: legal on every system, and distinct in any case."""
    for name, count in Counter(scenario.name for scenario in scenarios).items():
        if count > 1:
            raise InputError(f"{count} scenarios are named '{name:.60}'. Give each its own `name`.")
    folders, taken = [], {"baseline"}
    for scenario in scenarios:
        # A dot stays only between digits, so no name is a path, a hidden folder or one of a run's files.
        name = re.sub(r"(?:(?!(?<=\d)\.\d)[^\w -])+", "_", unicodedata.normalize("NFKC", scenario.name))
        name = name[:MAX_FOLDER_LENGTH].strip("_-. ") or "scenario"
        name = f"scenario_{name}" if WINDOWS_DEVICE.match(name) else name
        folder, number = name, 1
        while (spelling := folder.upper().casefold()) in taken:
            number += 1
            folder = f"{name}_{number}"
        taken.add(spelling)
        folders.append(folder)
    return folders


def apply_scenario(
    scenario: Scenario, herd: Herd, catalogue: Catalogue, sites_inside: np.ndarray | None = None
) -> Herd:
    """Apply the herd and convert rules, and check that the controls have something to act on.

    Each rule must match some head at `sites_inside`, those in the domain.
    """
    rows = herd.rows.assign(inside=sites_inside is None or herd.rows["site"].isin(sites_inside))
    warnings = []
    factor = np.ones(len(rows))
    for position, change in enumerate(scenario.herd):
        place = scenario.place("herd", position)
        subject = (rows["animal"] == change.animal).to_numpy() & (factor > 0)
        chosen, notes = matched(change, rows, subject, f"{change.animal} herd", place)
        factor[chosen] *= change.factor
        if factor.max() > MAX_FACTOR:
            raise InputError(f"{place}: overlapping factors multiply to over {MAX_FACTOR}. Lower them.")
        warnings += notes
    rows = rows.assign(head=rows["head"] * factor, first_row=np.arange(len(rows)))

    for position, convert in enumerate(scenario.convert):
        place = scenario.place("convert", position)
        animal = _animal(convert, catalogue)
        subject = ((rows["archetype"] == convert.origin) & (rows["animal"] == animal)).to_numpy()
        chosen, notes = matched(convert, rows, subject, f"{convert.origin} herd", place)
        rows = _converted(rows, chosen, convert)
        warnings += notes
        if convert.to in INCOMPLETE:
            warnings.append(
                f"{place} converts to {convert.to}, whose emissions are too low because the models leave "
                f"out {INCOMPLETE[convert.to]}. A cut is overstated, and may not be real."
            )

    for position, control in enumerate(scenario.control):
        having = [name for name, each in catalogue.archetypes.items() if control.source in each.sources]
        subject = rows["archetype"].isin(having).to_numpy()
        warnings += matched(control, rows, subject, control.source, scenario.place("control", position))[1]
    if any("nh3" in control.pollutants for control in scenario.control):
        warnings.append(
            "Nitrogen that a control keeps in manure may be lost later in the field, which is not modelled."
        )
    return replace(herd, rows=rows.drop(columns=["first_row", "inside"]), warnings=tuple(warnings))


def remaining(scenario: Scenario, rows: pd.DataFrame) -> dict[tuple[str, str], np.ndarray]:
    """Return the share of each controlled (source, pollutant) that is left in each row."""
    left: dict[tuple[str, str], np.ndarray] = {}
    for control in scenario.control:
        share = np.where(narrowed(control, rows), 1 - control.efficiency * control.adoption, 1.0)
        for pollutant in control.each_pollutant:
            left[control.source, pollutant] = left.get((control.source, pollutant), 1.0) * share
    return left


def _converted(rows: pd.DataFrame, chosen: np.ndarray, rule: ConvertRule) -> pd.DataFrame:
    """Move a share of the chosen head. Parts of a row that meet again merge, which bounds the rows."""
    moved = rows[chosen].assign(head=rows.loc[chosen, "head"] * rule.share)
    moved.loc[:, "archetype"] = rule.to
    kept = rows.assign(head=rows["head"].sub(moved["head"], fill_value=0))
    both = pd.concat([kept, moved], ignore_index=True)
    same = ["first_row", "archetype"]
    both["head"] = both.groupby(same, observed=True, sort=False)["head"].transform("sum")
    return both.drop_duplicates(same, ignore_index=True)


def _animal(rule: ConvertRule, catalogue: Catalogue) -> str:
    return catalogue.archetypes[rule.to if rule.origin == NOT_CONFINED else rule.origin].animal


def _check_names(scenario: Scenario, catalogue: Catalogue) -> None:
    for position, change in enumerate(scenario.herd):
        _require(change.animal, catalogue.animals, "animal", scenario.place("herd", position))

    for position, convert in enumerate(scenario.convert):
        place = scenario.place("convert", position)
        for name in (convert.origin, convert.to):
            _require(name, [*catalogue.archetypes, NOT_CONFINED], "archetype", place)
        if convert.origin == convert.to:
            raise InputError(f"{place}: `from` and `to` are both {convert.to}. Change one.")
        animal = _animal(convert, catalogue)
        own = [name for name, each in catalogue.archetypes.items() if each.animal == animal]
        if convert.to not in (*own, NOT_CONFINED):
            raise InputError(
                f"{place}: {convert.to} is not an archetype of {animal}, and a conversion stays within one "
                f"animal. Choose from: {listed(own)}."
            )

    emitted: dict[str, set[str]] = {}
    for emitter in catalogue.emitters:
        names = ("pm" if name in PM_SIZES else name for name in emitter.standing)
        emitted.setdefault(emitter.source, set()).update(names)
    for position, control in enumerate(scenario.control):
        place = scenario.place("control", position)
        _require(control.source, emitted, "source", place)
        if absent := sorted(set(control.pollutants) - emitted[control.source]):
            raise InputError(
                f"{place} matches nothing for {listed(absent)}, which {control.source} does not emit. "
                f"Choose from: {listed(sorted(emitted[control.source]))}."
            )


def _require(name: str, known: Collection[str], kind: str, place: str) -> None:
    if name not in known:
        raise InputError(f"{place}: unknown {kind} '{name}'. {suggest(name, known)}")
