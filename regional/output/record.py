"""run.json: what went in, what was changed or left out on the way, and what came out."""

import json
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_serializer

from regional.errors import InputError
from regional.scenarios.rules import Scenario
from regional.scope import SCOPES, STRUCTURES, Scope
from regional.vocabulary import POLLUTANTS

FORMAT_VERSION = 1
RECORD = "run.json"
MAX_DEPTH = 20  # of lists and objects; a run writes 6


class _Section(BaseModel):
    """A field whose default is None belongs to some runs only, and the others' records leave it out."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_serializer(mode="wrap")
    def _without_unused(self, serialise: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        fields = type(self).model_fields
        unused = [name for name, value in self if value is None and not fields[name].is_required()]
        return {key: value for key, value in serialise(self).items() if key not in unused}


class Period(_Section):
    start: date
    end: date  # included
    days: int
    step: str


class GridSummary(_Section):
    name: str
    rows: int
    columns: int


class WeatherSummary(_Section):
    provider: str = Field(alias="source")
    step_hours: float
    filled_values: int


class Fingerprint(_Section):
    """One input. An object that was given in place of a file has its type for a path."""

    path: str
    bytes: int
    checksum: str


class HeadCount(_Section):
    """The three after `census` sum to it.

    `filled` is the part of it that was estimated. In the whole scope, `derived` is the part that the census
    counts only together with other cattle.
    """

    census: float
    modelled: float
    not_confined: float
    outside_domain: float
    filled: float
    derived: float | None = None


class SizeGuard(_Section):
    changed: int
    unit: str = "models"


class WeatherGuard(_Section):
    changed: int
    of: int
    unit: str = "cell-days"


class WindHeightGuard(_Section):
    from_m: float
    to_m: float
    factor: float


class EmissionGuard(_Section):
    changed: int
    of: int
    unit: str = "model-cell-days"
    added_kg: dict[str, float]  # by pollutant, before controls; below zero where mass was removed


class OrganicNitrogenGuard(_Section):
    """Where a structure's model emits more than the TAN that is there. The kg are of N."""

    changed: int
    of: int
    unit: str = "archetypes at sites"
    paid_kg: float  # by the organic N
    soil_below_zero: int  # where even that was too little
    soil_below_zero_kg: float


class Guards(_Section):
    size: SizeGuard
    temperature: WeatherGuard
    humidity: WeatherGuard
    wind: WeatherGuard
    wind_height: WindHeightGuard
    negative: EmissionGuard
    pm_order: EmissionGuard
    organic_nitrogen: OrganicNitrogenGuard | None = None


class StateScaling(_Section):
    """One animal's head in one state, before and after."""

    state: str
    animal: str
    census: float
    total: float
    factor: float


class Scaling(_Section):
    """How the census was scaled to state totals. The head of any other state or animal is the census's."""

    year: int | None
    states: list[StateScaling]


class Measure(_Section):
    """What a measure of a scenario cuts, in kg of NH3, after the measures before it."""

    measure: str
    cut_at_source_kg: float
    net_cut_kg: float


class Record(_Section):
    """The fields are the file's keys, in its order."""

    format_version: int
    version: str
    name: str
    illustration: bool
    period: Period
    grid: GridSummary
    census_year: int | None
    weather: WeatherSummary
    settings: dict[str, Any]  # every key of that release, as plain values
    scenario: Scenario | None
    inputs: list[Fingerprint]
    warnings: list[str]
    head: dict[str, HeadCount]  # by animal
    guards: Guards
    totals_kg: dict[str, dict[str, float]]  # by animal and pollutant
    scenario_folders: list[str]  # beside a baseline
    parts: int  # the number of files that a cluster wrote in place of emissions.nc
    scaled_to_totals: Scaling | None = None
    nitrogen_kg: dict[str, dict[str, float]] | None = None  # nitrogen.csv, summed by animal
    measures: list[Measure] | None = None  # of a scenario in the whole scope

    @property
    def scope(self) -> Scope:
        return SCOPES[self.settings.get("scope", STRUCTURES.name)]

    @property
    def animals(self) -> list[str]:
        return list(self.head)

    @property
    def total_kg(self) -> dict[str, float]:
        """By pollutant, of all animals."""
        return {name: sum(kg[name] for kg in self.totals_kg.values()) for name in POLLUTANTS}

    @property
    def states(self) -> list[str]:
        """Those that the run was narrowed to, if any."""
        return self.settings["states"]

    @property
    def county_step(self) -> str:
        return self.settings.get("county_step") or self.period.step

    @property
    def county_step_flag(self) -> str:
        """The flag that decided the step of the county series."""
        return "--county-step" if self.settings.get("county_step") else "--step"

    @property
    def draws(self) -> int | None:
        return self.settings["uncertainty"]

    @property
    def weather_variables(self) -> dict[str, str]:
        return self.settings["weather_variables"]

    def write(self, folder: Path) -> None:
        text = json.dumps(self.model_dump(by_alias=True), indent=2, allow_nan=False, default=date.isoformat)
        (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def read_plain_record(folder: Path) -> dict[str, Any]:
    """Return a folder's run.json as it stands, if it has a format that this release knows."""
    try:
        plain = json.loads((folder / RECORD).read_text(encoding="utf-8-sig"))
        version = int(plain["format_version"])
    except OSError as error:
        raise InputError(
            f"{folder} is not a finished run: it has no {RECORD}. Give the --out of `afo run`."
        ) from error
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise _damaged(folder, error) from error
    if _nests_deeper(plain, MAX_DEPTH):
        raise _damaged(folder, f"it is nested over {MAX_DEPTH} deep")
    if version > FORMAT_VERSION:
        raise InputError(f"{folder} has format {version}, from a newer afo-regional. Upgrade to open it.")
    return plain


def _nests_deeper(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inside = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_nests_deeper(each, levels - 1) for each in inside)


def typed_record(plain: dict[str, Any], folder: Path) -> Record:
    """Check a folder's record. This is where an older format is converted."""
    try:
        return Record.model_validate(plain)
    except ValidationError as error:
        problem = error.errors()[0]
        raise _damaged(folder, f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}") from error


def _damaged(folder: Path, cause: object) -> InputError:
    return InputError(f"{folder / RECORD} is damaged ({cause}). Restore it, or run again.")
