"""Apply a scenario to a herd: which rows each rule acts on, and what it does to them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from census.wording import listed
from regional.errors import InputError
from regional.herds.areas import unknown_counties
from regional.herds.farm_sizes import size_label, size_range
from regional.herds.herd import Herd
from regional.models import Catalogue
from regional.scenarios.rules import MAX_FACTOR, ConvertRule, Rule, Scenario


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
        chosen, notes = _matched(change, rows, subject, f"{change.animal} herd", place)
        factor[chosen] *= change.factor
        if factor.max() > MAX_FACTOR:
            raise InputError(f"{place}: overlapping factors multiply to over {MAX_FACTOR}. Lower them.")
        warnings += notes
    rows = rows.assign(head=rows["head"] * factor, first_row=np.arange(len(rows)))

    for position, convert in enumerate(scenario.convert):
        place = scenario.place("convert", position)
        animal = convert.animal_in(catalogue)
        subject = ((rows["archetype"] == convert.origin) & (rows["animal"] == animal)).to_numpy()
        chosen, notes = _matched(convert, rows, subject, f"{convert.origin} herd", place)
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
        warnings += _matched(control, rows, subject, control.source, scenario.place("control", position))[1]
    if any("nh3" in control.pollutants for control in scenario.control):
        warnings.append(f"Nitrogen that a control keeps in manure {catalogue.scope.kept_nitrogen}.")
    return replace(herd, rows=rows.drop(columns=["first_row", "inside"]), warnings=tuple(warnings))


def remaining(scenario: Scenario, rows: pd.DataFrame) -> dict[tuple[str, str], np.ndarray]:
    """Return the share of each controlled (source, pollutant) that is left in each row."""
    left: dict[tuple[str, str], np.ndarray] = {}
    for control in scenario.control:
        share = np.where(_narrowed(control, rows), 1 - control.efficiency * control.adoption, 1.0)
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


def _narrowed(rule: Rule, rows: pd.DataFrame) -> np.ndarray:
    """Return which rows meet the rule's states, counties and farm size."""
    chosen = _in_area(rule, rows)
    if (rule.min_farm_head or 1) > 1:
        chosen &= rows["farm_head_min"].to_numpy() >= rule.min_farm_head
    return chosen


def _matched(
    rule: Rule, rows: pd.DataFrame, subject: np.ndarray, what: str, place: str
) -> tuple[np.ndarray, list[str]]:
    """Narrow `subject`, the rows that hold `what`. Refuse a rule that matches nothing, or cuts a class."""
    subject = subject & (rows["head"].to_numpy() > 0)
    chosen = subject & _narrowed(rule, rows)
    hit = rows.loc[chosen & rows["inside"].to_numpy(), ["state", "fips"]]
    idle_counties = sorted(set(rule.counties or ()).difference(hit["fips"].unique()))
    if idle_counties and (unknown := unknown_counties(idle_counties, rows["fips"].unique())):
        raise InputError(f"{place}: no county has the code {listed(unknown)}. Correct it.")
    warnings = []
    if rule.min_farm_head and rule.min_farm_head > 1:
        warnings += _check_size(rule.min_farm_head, rows, subject & _in_area(rule, rows), what, place)
    if hit.empty:
        areas = rule.counties or rule.states
        where = f" in {listed(areas)}" if areas else ""
        size = f" on farms of {size_label(rule.min_farm_head, np.inf)}" if rule.min_farm_head else ""
        raise InputError(
            f"{place} matches nothing: after the entries before it, the domain has no {what}{where}{size}. "
            "Widen the entry or remove it."
        )
    if idle := idle_counties or sorted(set(rule.states or ()).difference(hit["state"].unique())):
        warnings.append(f"{place} changes nothing in {listed(idle)}, where the run has no such {what}.")
    return chosen, warnings


def _in_area(rule: Rule, rows: pd.DataFrame) -> np.ndarray:
    inside = np.ones(len(rows), bool)
    for column, names in (("state", rule.states), ("fips", rule.counties)):
        if names:
            inside &= rows[column].isin(names).to_numpy()
    return inside


def _check_size(size: int, rows: pd.DataFrame, in_area: np.ndarray, what: str, place: str) -> list[str]:
    own = rows[in_area]
    unknown = (own["farm_head_min"].isna() & own["farm_head_max"].isna()).to_numpy()
    if not len(own):
        return []
    if unknown.all():
        raise InputError(
            f"{place}: the census gives no farm sizes for this {what}, so min_farm_head cannot apply. "
            "Remove it, or give a census table with farm_head_min and farm_head_max."
        )
    start, stop = np.unique(np.column_stack(size_range(own[~unknown])), axis=0).T
    sized = rows[rows["animal"].isin(own["animal"].unique())].dropna(subset="farm_head_min")
    edges = np.union1d(*size_range(sized))
    # A listed facility's size is exact, so any threshold can be applied to it.
    exact = (stop - start == 1).any()
    if ((start < size) & (size < stop)).any() or not (exact or size in edges):
        edges = edges[np.isfinite(edges) & (edges > 1)]
        cuts = ((start < edges[:, None]) & (edges[:, None] < stop)).any(axis=1)
        choices = listed(f"{edge:.0f}" for edge in edges[~cuts])
        remedy = f"Choose from: {choices}." if choices else "Remove it."
        raise InputError(f"{place}: min_farm_head = {size} is not a boundary of the size classes. {remedy}")
    if unknown.any():
        return [f"{place} skips {own.loc[unknown, 'head'].sum():,.0f} head whose farm size is not known."]
    return []
