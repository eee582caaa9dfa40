"""Apply a scenario to a herd: which rows each rule acts on, and what it does to them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from census.wording import listed
from regional.errors import InputError
from regional.herds.farm_sizes import size_label, size_range
from regional.herds.herd import Herd
from regional.models import Catalogue
from regional.reading.areas import unknown_counties
from regional.scenarios.rules import MAX_DIET_FACTOR, MAX_FACTOR, ConvertRule, Rule, Scenario
from regional.vocabulary import METHODS, NOT_CONFINED


def apply_scenario(
    scenario: Scenario, herd: Herd, catalogue: Catalogue, sites_inside: np.ndarray | None = None
) -> Herd:
    """Apply the herd and convert rules, and check that the measures have something to act on.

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

    warnings += _check_measures(scenario, rows, catalogue)
    if not catalogue.scope.follows_nitrogen and any(
        "nh3" in control.pollutants for control in scenario.control
    ):
        warnings.append(f"Nitrogen that a control keeps in manure {catalogue.scope.kept_nitrogen}.")
    if _changes_nothing(scenario, herd.rows, rows):
        warnings.append(
            f"{scenario.label} changes nothing, so its results are the baseline's. Add an entry, or check "
            "its factors and shares."
        )
    return replace(herd, rows=rows.drop(columns=["first_row", "inside"]), warnings=tuple(warnings))


def _changes_nothing(scenario: Scenario, before: pd.DataFrame, after: pd.DataFrame) -> bool:
    """Go by the effect, since entries may also undo each other."""
    if scenario.warming_c or any(change.share for change in scenario.spreading):
        return False
    origin = before.iloc[after["first_row"]]
    stayed = after["archetype"].to_numpy() == origin["archetype"].to_numpy()
    return np.allclose(after["head"], origin["head"] * stayed, rtol=1e-12, atol=0) and all(
        np.allclose(left, 1, rtol=1e-12, atol=0)
        for left in (diet_factor(scenario, after), *remaining(scenario, after).values())
    )


def _check_measures(scenario: Scenario, rows: pd.DataFrame, catalogue: Catalogue) -> Iterator[str]:
    """Refuse a control, diet or change in spreading that matches nothing, and yield warnings."""

    def having(source: str, animal: str | None) -> np.ndarray:
        names = [
            name
            for name, each in catalogue.archetypes.items()
            if source in (*each.sources, *catalogue.flow_sources.get(name, ()))
            and animal in (None, each.animal)
        ]
        return rows["archetype"].isin(names).to_numpy()

    for position, control in enumerate(scenario.control):
        what = f"{control.source} of {control.animal}" if control.animal else control.source
        subject = having(control.source, control.animal)
        yield from _matched(control, rows, subject, what, scenario.place("control", position))[1]

    for position, diet in enumerate(scenario.diet):
        subject = ((rows["animal"] == diet.animal) & (rows["archetype"] != NOT_CONFINED)).to_numpy()
        yield from _matched(diet, rows, subject, f"{diet.animal} herd", scenario.place("diet", position))[1]
    if (np.abs(np.log(diet_factor(scenario, rows))) > np.log(MAX_DIET_FACTOR) + 1e-9).any():
        place = scenario.place("diet", len(scenario.diet) - 1)
        raise InputError(
            f"{place}: overlapping diets change the nitrogen over {MAX_DIET_FACTOR} times. Ease them."
        )

    for position, change in enumerate(scenario.spreading):
        place = scenario.place("spreading", position)
        spread, movable = (having(f"spreading_{name}", change.animal) for name in (change.origin, change.to))
        what = f"{change.animal or 'livestock'} manure that is {change.origin} and can be {change.to}"
        yield from _matched(change, rows, spread & movable, what, place)[1]
        if (stuck := rows[spread & ~movable & _narrowed(change, rows) & rows["inside"]])["head"].any():
            yield (
                f"{place} leaves the manure of {listed(stuck['archetype'].unique(), 6)} as it is, since it "
                f"cannot be {change.to}."
            )


def diet_factor(scenario: Scenario, rows: pd.DataFrame) -> np.ndarray:
    """Return what each row's excreted nitrogen is multiplied by."""
    factor = np.ones(len(rows))
    for diet in scenario.diet:
        factor[_narrowed(diet, rows)] *= diet.nitrogen_factor
    return factor


def spread_by(scenario: Scenario, rows: pd.DataFrame, usual: np.ndarray) -> np.ndarray:
    """Return the shares of spreading on (rows, METHODS). Where `usual` is NaN, a method cannot be used."""
    shares = usual.copy()
    for change in scenario.spreading:
        origin, to = METHODS.index(change.origin), METHODS.index(change.to)
        chosen = _narrowed(change, rows) & ~np.isnan(shares[:, [origin, to]]).any(axis=1)
        moved = shares[chosen, origin] * change.share
        shares[chosen, origin] -= moved
        shares[chosen, to] += moved
    return shares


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
    """Return which rows meet the rule's animal, states, counties and farm size."""
    chosen = _in_area(rule, rows)
    if animal := getattr(rule, "animal", None):
        chosen &= (rows["animal"] == animal).to_numpy()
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
