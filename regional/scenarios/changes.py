"""Apply a scenario to a herd."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regional.errors import InputError
from regional.herds.herd import Herd
from regional.models import Catalogue
from regional.scenarios.narrowing import matched, narrowed
from regional.scenarios.rules import MAX_FACTOR, ConvertRule, Scenario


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
        animal = convert.animal_in(catalogue)
        subject = ((rows["archetype"] == convert.origin) & (rows["animal"] == animal)).to_numpy()
        chosen, notes = matched(convert, rows, subject, f"{convert.origin} herd", place)
        rows = _converted(rows, chosen, convert)
        warnings += notes
        if convert.to in catalogue.scope.incomplete:
            warnings.append(
                f"{place} converts to {convert.to}, whose emissions are too low because the models leave "
                f"out {catalogue.scope.incomplete[convert.to]}. A cut is overstated, and may not be real."
            )

    for position, control in enumerate(scenario.control):
        having = [name for name, each in catalogue.archetypes.items() if control.source in each.sources]
        subject = rows["archetype"].isin(having).to_numpy()
        warnings += matched(control, rows, subject, control.source, scenario.place("control", position))[1]
    if any("nh3" in control.pollutants for control in scenario.control):
        warnings.append(f"Nitrogen that a control keeps in manure {catalogue.scope.kept_nitrogen}.")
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
