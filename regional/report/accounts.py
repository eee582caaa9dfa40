"""What a run's record says of its inputs, its scenario, and what was filled, guarded or left out."""

from pathlib import PureWindowsPath

from census.wording import listed
from regional.output.record import (
    EmissionGuard,
    OrganicNitrogenGuard,
    Record,
    SizeGuard,
    StateScaling,
    WeatherGuard,
    WindHeightGuard,
)
from regional.report.pages import PageTable
from regional.report.wording import POLLUTANT_NAMES, number, percent, spelled, tonnes
from regional.scenarios.rules import Rule, Scenario

GUARDS = {
    "size": "Structure size held within the monitored range",
    "temperature": "Temperature held within the tested range",
    "humidity": "Humidity held within the tested range",
    "wind": "Wind held within the tested range",
    "wind_height": "Wind brought to the models' height",
    "negative": "Negative daily emissions set to zero",
    "pm_order": "PM2.5 capped at PM10, and TSP raised to it",
    "organic_nitrogen": "Modelled losses beyond the TAN, paid from the organic nitrogen",
}
MOST_INPUTS_LISTED = 30


def basis(record: Record) -> list[str]:
    """The census and the weather, a few words each."""
    return [*census(record), f"weather read as {record.weather.provider}"]


def census(record: Record) -> list[str]:
    """The year of the head, where the input says it."""
    said = [f"animals of the {record.census_year} census"] if record.census_year else []
    if scaled := record.scaled_to_totals:
        said.append(f"scaled to state totals of {scaled.year}" if scaled.year else "scaled to state totals")
    return said


def scaling(record: Record) -> PageTable | None:
    """By how much the state totals changed each animal's head."""
    by_animal: dict[str, list[StateScaling]] = {}
    for each in record.scaled_to_totals.states if record.scaled_to_totals else ():
        by_animal.setdefault(each.animal, []).append(each)
    rows = []
    for animal in filter(by_animal.__contains__, record.animals):
        states = by_animal[animal]
        before, after = sum(each.census for each in states), sum(each.total for each in states)
        least, most = min(each.factor for each in states), max(each.factor for each in states)
        head = f"{before:,.0f}", f"{after:,.0f}", percent(after - before, before, signed=True)
        factors = " to ".join(dict.fromkeys([f"{least:.3f}", f"{most:.3f}"]))
        rows.append([spelled(animal), str(len(states)), *head, factors])
    return PageTable(["Animal", "States", "Census", "Totals", "Change", "Factors"], rows) if rows else None


def rules(scenario: Scenario | None) -> list[str]:
    """A scenario's rules as sentences, in the order in which they apply."""
    if not scenario:
        return []
    said: list[tuple[Rule, str]] = [
        *((rule, f"{spelled(rule.animal)}: head × {rule.factor:g}") for rule in scenario.herd),
        *((rule, f"{100 * rule.share:g} % of {rule.origin} becomes {rule.to}") for rule in scenario.convert),
    ]
    for rule in scenario.control:
        names = listed(POLLUTANT_NAMES.get(name, name.upper()) for name in rule.pollutants)
        effect = f"removes {100 * rule.efficiency:g} % of {names}, at {100 * rule.adoption:g} % adoption"
        whose = f" of {spelled(rule.animal).lower()}" if rule.animal else ""
        said.append((rule, f"A control on {rule.source}{whose} {effect}"))
    said += [
        (rule, f"{spelled(rule.animal)}: excreted nitrogen × {rule.nitrogen_factor:g}")
        for rule in scenario.diet
    ]
    for change in scenario.spreading:
        manure = f"the {spelled(change.animal).lower()} manure" if change.animal else "the manure"
        said.append(
            (change, f"{100 * change.share:g} % of {manure} that is {change.origin} is {change.to} instead")
        )
    sentences = [f"{sentence}{_narrowing(rule)}." for rule, sentence in said]
    if scenario.warming_c:
        sentences.append(f"Temperature changes by {scenario.warming_c:+g} °C, at the same relative humidity.")
    return sentences or ["It has no rules, so it equals the baseline."]


def measures(record: Record) -> PageTable | None:
    """Each measure's cut in NH3 at its source, beside its net cut."""
    rows = []
    for each in record.measures or ():
        lost_kg = each.cut_at_source_kg - each.net_cut_kg
        cuts = tonnes(each.cut_at_source_kg), tonnes(each.net_cut_kg)
        rows.append(
            [each.measure[0].upper() + each.measure[1:], *cuts, percent(lost_kg, each.cut_at_source_kg)]
        )
    return PageTable(["Measure", "Cut at the source", "Net cut", "Lost again later"], rows) if rows else None


def _narrowing(rule: Rule) -> str:
    parts = [
        f", in {listed(rule.states, 60)}" if rule.states else "",
        f", in counties {listed(rule.counties, 60)}" if rule.counties else "",
        f", on farms of {rule.min_farm_head:,.0f} head or more" if rule.min_farm_head else "",
    ]
    return "".join(parts)


def head(record: Record) -> PageTable:
    """Where every animal of the census went."""
    rows = []
    for animal, each in record.head.items():
        counts = (each.census, each.modelled, each.not_confined, each.outside_domain)
        shares = (percent(part, each.census) for part in (each.filled, each.derived) if part is not None)
        rows.append([spelled(animal), *map("{:,.0f}".format, counts), *shares])
    header = ["Animal", "Head", "Modelled", "Not confined", "Outside the domain", "Filled"]
    if record.scope.follows_nitrogen:  # whose herds on pasture are modelled, though they are not confined
        header = ["Animal", "Head", "Modelled", "Small holdings", "Outside the domain", "Filled", "Derived"]
    return PageTable(header, rows)


def guards(record: Record) -> PageTable:
    """What each guard changed."""
    rows = [[GUARDS[name], _changed(guard)] for name, guard in record.guards if guard]
    rows.append(["Missing weather filled in", f"{record.weather.filled_values:,} values"])
    return PageTable(["Guard", "What it changed"], rows, left=2)


def _changed(guard: SizeGuard | WeatherGuard | WindHeightGuard | EmissionGuard | OrganicNitrogenGuard) -> str:
    if isinstance(guard, WindHeightGuard):
        return f"From {guard.from_m:g} m to {guard.to_m:g} m: × {guard.factor:.3f}"
    if not guard.changed:
        return "Nothing"
    text = f"{guard.changed:,.0f} {guard.unit}"
    if not isinstance(guard, SizeGuard):
        text += f" ({percent(guard.changed, guard.of)})"
    if isinstance(guard, OrganicNitrogenGuard):
        text += f": {tonnes(guard.paid_kg)} t of N"
        if guard.soil_below_zero:
            short = f"{guard.soil_below_zero:,} of them, by {tonnes(guard.soil_below_zero_kg)} t"
            text += f". Even that was too little in {short}, so their soil is below zero"
    added_kg = guard.added_kg if isinstance(guard, EmissionGuard) else {}
    added = [f"{POLLUTANT_NAMES[name]} {tonnes(kg, signed=True)} t" for name, kg in added_kg.items() if kg]
    return f"{text}: {listed(added)}" if added else text


def inputs(record: Record) -> PageTable:
    """The files read. Their folders are left out, since the page gets passed around."""
    rows = [
        # A Windows path splits at either kind of slash.
        [PureWindowsPath(each.path).name, each.checksum, number(each.bytes / 1e6)]
        for each in record.inputs
    ]
    if len(rows) > MOST_INPUTS_LISTED:
        rows[MOST_INPUTS_LISTED:] = [[f"and {len(rows) - MOST_INPUTS_LISTED:,} more in run.json", "", ""]]
    return PageTable(["File", "Checksum", "MB"], rows, left=2)
