"""What a run's record says of its inputs, its scenario, and what was filled, guarded or left out."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from census.wording import listed
from regional.report.canvas import Table
from regional.report.wording import POLLUTANT_NAMES, number, percent, spelled, tonnes

GUARDS = {
    "size": "Structure size held within the monitored range",
    "temperature": "Temperature held within the tested range",
    "humidity": "Humidity held within the tested range",
    "wind": "Wind held within the tested range",
    "wind_height": "Wind brought to the models' height",
    "negative": "Negative daily emissions set to zero",
    "pm_order": "PM2.5 capped at PM10, and TSP raised to it",
}
MOST_INPUTS_LISTED = 30


def basis(record: Mapping[str, Any]) -> list[str]:
    """The census and the weather, a few words each."""
    return [*census(record), f"weather read as {record['weather']['source']}"]


def census(record: Mapping[str, Any]) -> list[str]:
    """The year of the head, where the input says it."""
    return [f"animals of the {record['census_year']} census"] if record["census_year"] else []


def rules(scenario: Mapping[str, Any] | None) -> list[str]:
    """A scenario's rules as sentences, in the order in which they apply."""
    if not scenario:
        return []
    said = [(rule, f"{spelled(rule['animal'])}: head × {rule['factor']:g}") for rule in scenario["herd"]]
    for rule in scenario["convert"]:
        said.append((rule, f"{100 * rule['share']:g} % of {rule['from']} becomes {rule['to']}"))
    for rule in scenario["control"]:
        names = listed(POLLUTANT_NAMES.get(name, name.upper()) for name in rule["pollutants"])
        effect = (
            f"removes {100 * rule['efficiency']:g} % of {names}, at {100 * rule['adoption']:g} % adoption"
        )
        said.append((rule, f"A control on {rule['source']} {effect}"))
    sentences = [f"{sentence}{_narrowing(rule)}." for rule, sentence in said]
    if warming_c := (scenario.get("climate") or {}).get("warming_c"):
        sentences.append(f"Temperature changes by {warming_c:+g} °C, at the same relative humidity.")
    return sentences or ["It has no rules, so it equals the baseline."]


def _narrowing(rule: Mapping[str, Any]) -> str:
    parts = [
        f", in {listed(rule['states'], 60)}" if rule.get("states") else "",
        f", in counties {listed(rule['counties'], 60)}" if rule.get("counties") else "",
        f", on farms of {rule['min_farm_head']:,.0f} head or more" if rule.get("min_farm_head") else "",
    ]
    return "".join(parts)


def head(record: Mapping[str, Any]) -> Table:
    """Where every animal of the census went."""
    counted = ("census", "modelled", "not_confined", "outside_domain")
    rows = [
        [spelled(animal), *(f"{each[key]:,.0f}" for key in counted), percent(each["filled"], each["census"])]
        for animal, each in record["head"].items()
    ]
    return Table(["Animal", "Head", "Modelled", "Not confined", "Outside the domain", "Filled"], rows)


def guards(record: Mapping[str, Any]) -> Table:
    """What each guard changed."""
    rows = [[GUARDS.get(name, spelled(name)), _changed(guard)] for name, guard in record["guards"].items()]
    rows.append(["Missing weather filled in", f"{record['weather']['filled_values']:,} values"])
    return Table(["Guard", "What it changed"], rows, left=2)


def _changed(guard: Mapping[str, Any]) -> str:
    if "factor" in guard:
        return f"From {guard['from_m']:g} m to {guard['to_m']:g} m: × {guard['factor']:.3f}"
    if not guard["changed"]:
        return "Nothing"
    text = f"{guard['changed']:,.0f} {guard['unit']}"
    if guard.get("of"):
        text += f" ({percent(guard['changed'], guard['of'])})"
    added = [
        f"{POLLUTANT_NAMES[pollutant]} {tonnes(kg, signed=True)} t"
        for pollutant, kg in guard.get("added_kg", {}).items()
        if kg
    ]
    return f"{text}: {listed(added)}" if added else text


def inputs(record: Mapping[str, Any]) -> Table:
    """The files read. Their folders are left out, since the page gets passed around."""
    rows = [
        # A Windows path splits at either kind of slash.
        [PureWindowsPath(each["path"]).name, str(each["checksum"]), number((each["bytes"] or 0) / 1e6)]
        for each in record["inputs"]
    ]
    if len(rows) > MOST_INPUTS_LISTED:
        rows[MOST_INPUTS_LISTED:] = [[f"and {len(rows) - MOST_INPUTS_LISTED:,} more in run.json", "", ""]]
    return Table(["File", "Checksum", "MB"], rows, left=2)
