"""What a scenario file may say."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from census.geography.states import STATE_OF_CODE
from census.wording import suggest
from regional.models import Catalogue
from regional.reading.areas import parse_county, parse_state
from regional.reading.toml import Strict
from regional.vocabulary import NOT_CONFINED, PM_SIZES, POLLUTANTS

MAX_FACTOR = 100
MAX_DIET_FACTOR = 10
MAX_WARMING_C = 15
MAX_RULES = 5_000
MAX_NAME_LENGTH = 1_000
CONTROLLED = ("pm", *(name for name in POLLUTANTS if name not in PM_SIZES))


def _one_or_more(value: Any) -> Any:
    """An empty list is refused, because it could mean nowhere or everywhere."""
    if isinstance(value, list | tuple) and not value:
        raise ValueError("the list is empty. Fill it, or remove the key.")
    return [value] if isinstance(value, str | int) else value


def _controlled(text: object) -> str:
    name = str(text).strip().lower()
    if name.replace(".", "").replace("_", "") in PM_SIZES:
        raise ValueError(f"'{text}' cannot be controlled alone, or the sizes would cross. Write 'pm'.")
    if name not in CONTROLLED:
        raise ValueError(f"unknown pollutant '{text}'. {suggest(name, CONTROLLED)}")
    return name


Listed = BeforeValidator(_one_or_more)
Name = Annotated[str, BeforeValidator(lambda text: text.strip().lower() if isinstance(text, str) else text)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class Rule(Strict):
    """The ways to narrow a rule. Head must meet all that are given."""

    states: Annotated[tuple[Annotated[str, BeforeValidator(parse_state)], ...] | None, Listed] = None
    counties: Annotated[tuple[Annotated[str, BeforeValidator(parse_county)], ...] | None, Listed] = None
    min_farm_head: int | None = Field(None, ge=1, le=10**9)

    @model_validator(mode="after")
    def _counties_are_in_states(self) -> "Rule":
        for code in self.counties or ():
            if self.states and STATE_OF_CODE[code[:2]] not in self.states:
                raise ValueError(
                    f"county {code} is not in `states`, and head must meet both. Write two entries."
                )
        return self


class HerdRule(Rule):
    animal: Name
    factor: float = Field(ge=0, le=MAX_FACTOR)


class ConvertRule(Rule):
    origin: Name = Field(alias="from")
    to: Name
    share: Fraction = 1.0

    def animal_in(self, catalogue: Catalogue) -> str:
        return catalogue.archetypes[self.to if self.origin == NOT_CONFINED else self.origin].animal


class ControlRule(Rule):
    source: Name
    animal: Name | None = None
    pollutants: Annotated[tuple[Annotated[str, BeforeValidator(_controlled)], ...], Listed]
    efficiency: Fraction
    adoption: Fraction = 1.0

    @property
    def each_pollutant(self) -> list[str]:
        """The pollutants once each, with `pm` as its three sizes."""
        return [name for name in POLLUTANTS if ("pm" if name in PM_SIZES else name) in self.pollutants]


class DietRule(Rule):
    animal: Name
    nitrogen_factor: float = Field(ge=1 / MAX_DIET_FACTOR, le=MAX_DIET_FACTOR)


class SpreadingRule(Rule):
    animal: Name | None = None
    origin: Name = Field(alias="from")
    to: Name
    share: Fraction = 1.0


class Climate(Strict):
    warming_c: float = Field(0.0, ge=-MAX_WARMING_C, le=MAX_WARMING_C)


class Scenario(Strict):
    """Changes to a baseline, which apply in the order of these fields."""

    name: str = Field(max_length=MAX_NAME_LENGTH)
    herd: tuple[HerdRule, ...] = ()
    convert: tuple[ConvertRule, ...] = ()
    control: tuple[ControlRule, ...] = ()
    diet: tuple[DietRule, ...] = ()
    spreading: tuple[SpreadingRule, ...] = ()
    climate: Climate = Field(default_factory=lambda: Climate.model_validate({}))
    _label: str = PrivateAttr("scenario")

    @field_validator("herd", "convert", "control", "diet", "spreading", mode="before")
    @classmethod
    def _is_short_list(cls, entries: Any, field: Any) -> Any:
        if not isinstance(entries, list | tuple):
            raise ValueError(f"this is a list of entries. Start each with [[{field.field_name}]].")
        if len(entries) > MAX_RULES:
            raise ValueError(f"over {MAX_RULES:,} entries. Name several counties in one entry.")
        return entries

    @property
    def warming_c(self) -> float:
        return self.climate.warming_c

    @property
    def label(self) -> str:
        """Its file, to start a message."""
        return self._label

    def place(self, kind: str, position: int) -> str:
        """Name the file and an entry of it, to start a message."""
        return f"{self._label}, {kind} entry {position + 1}"
