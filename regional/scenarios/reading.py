"""Read a scenario, and check its names against the catalogue."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from census.wording import listed, suggest
from grids.filenames import as_text
from regional.errors import InputError
from regional.models import Catalogue
from regional.nitrogen.pathways import built_in_names
from regional.reading.toml import check, read_toml
from regional.scenarios.rules import Scenario
from regional.vocabulary import METHODS, NOT_CONFINED, PM_SIZES


def read_scenario(given: Path | str | Mapping[str, Any], catalogue: Catalogue) -> Scenario:
    """Read and check a scenario. One with no name takes its file's."""
    if isinstance(given, Mapping):
        values, name = dict(given), "scenario"
        label = f"Scenario '{values.get('name') or name!s:.60}'"
    else:
        values, name, label = read_toml(Path(given)), as_text(Path(given).stem), str(given)
    if not str(values.get("name", "")).strip():
        values["name"] = name
    scenario = check(Scenario, values, label)
    scenario._label = label
    _check_names(scenario, catalogue)
    return scenario


def _check_names(scenario: Scenario, catalogue: Catalogue) -> None:
    def require(name: str, known: Collection[str], kind: str, place: str) -> None:
        if name not in known:
            elsewhere = not catalogue.scope.follows_nitrogen and name in built_in_names()
            hint = suggest(name, known) + " The whole scope has that name: give --scope all." * elsewhere
            raise InputError(f"{place}: unknown {kind} '{name}'. {hint}")

    for kind in ("herd", "control", "diet", "spreading"):
        for position, rule in enumerate(getattr(scenario, kind)):
            if rule.animal is not None:
                require(rule.animal, catalogue.animals, "animal", scenario.place(kind, position))

    for position, change in enumerate(scenario.spreading):
        place = scenario.place("spreading", position)
        if not catalogue.scope.follows_nitrogen:
            raise InputError(f"{place}: this scope has no spreading. Run it with --scope all.")
        for name in (change.origin, change.to):
            require(name, METHODS, "method", place)
        if change.origin == change.to:
            raise InputError(f"{place}: `from` and `to` are both {change.to}. Change one.")

    for position, convert in enumerate(scenario.convert):
        place = scenario.place("convert", position)
        for name in (convert.origin, convert.to):
            require(name, [*catalogue.archetypes, NOT_CONFINED], "archetype", place)
        if convert.origin == convert.to:
            raise InputError(f"{place}: `from` and `to` are both {convert.to}. Change one.")
        animal = convert.animal_in(catalogue)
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
    for sources in catalogue.flow_sources.values():
        for source, pollutants in sources.items():
            emitted.setdefault(source, set()).update(pollutants)
    for position, control in enumerate(scenario.control):
        place = scenario.place("control", position)
        require(control.source, emitted, "source", place)
        if absent := sorted(set(control.pollutants) - emitted[control.source]):
            raise InputError(
                f"{place} matches nothing for {listed(absent)}, which {control.source} does not emit. "
                f"Choose from: {listed(sorted(emitted[control.source]))}."
            )
