"""The settings of a run: the keys of its TOML file, its flags, and the arguments of `regional.run`."""

import glob
import os
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from census.geography.states import CONTIGUOUS, state_code
from grids.filenames import on_disk
from grids.formats.definitions import grid_file
from regional.errors import InputError
from regional.models.conditions import WIND_EXPONENT
from regional.paths import user_path
from regional.reading.toml import Strict, check, read_toml
from regional.scope import SCOPES
from regional.uncertainty.spreads import MAX_DRAWS, MIN_DRAWS, Spreads
from regional.vocabulary import Step

MAX_SCENARIOS = 100
NITROGEN_TABLES = ("excretion", "pathways", "spreading", "calendar")
PATH_KEYS = (
    *("census", "earlier_census", "weather", "out", "counties", "facilities"),
    *("surrogate", "mix", "models", "archetypes", "scenario", "totals", *NITROGEN_TABLES),
)


def _path_or(*kinds: type) -> AfterValidator:
    def accept(value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            if not str(value).strip():
                raise ValueError("the path is empty.")
            if "\0" in str(value):
                raise ValueError("a path cannot hold the character \\u0000.")
            return user_path(on_disk(os.fspath(value)))
        if not isinstance(value, kinds):
            choices = " or ".join(["a path", *(f"a {kind.__name__}" for kind in kinds)])
            raise ValueError(f"give {choices}, not a {type(value).__name__}.")
        return value

    return AfterValidator(accept)


def _several(value: Any) -> Any:
    if isinstance(value, set | frozenset | Iterator):
        return sorted(value, key=str)
    arrays = np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray
    return list(value) if isinstance(value, list | tuple | arrays) else [value]


def _states(value: Any) -> tuple[str, ...]:
    names = [name.strip() for each in _several(value) for name in str(each).split(",")]
    names = [each for name in names for each in (CONTIGUOUS if name.upper() == "CONUS" else [name])]
    codes = {name: state_code(name) for name in names}
    for name, code in codes.items():
        if code is None:
            raise ValueError(f"'{name}' is not a state. Use postal codes, as in WI,MN.")
    return tuple(sorted({code for code in codes.values() if code}))


def as_date(value: Any) -> date:
    """Take a date, or its ISO spelling: any other could be read in two ways."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]")
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f"'{value}' is not a date. Write it as YYYY-MM-DD.") from None


GivenTable = Annotated[Any, _path_or(pd.DataFrame)]
GivenTables = Annotated[tuple[GivenTable, ...], BeforeValidator(_several)]
Classes = Annotated[tuple[int, ...], BeforeValidator(_several)]
Day = Annotated[date, BeforeValidator(as_date)]
Year = Annotated[int, Field(ge=1800, le=2300)]


class Settings(Strict):
    """The docstring of `regional.run`, in pipeline/keywords.py, describes each key."""

    census: GivenTables = ()
    weather: Annotated[tuple[Annotated[Any, _path_or(xr.Dataset)], ...], BeforeValidator(_several)] = ()
    year: Year | None = None
    out: Annotated[Any, _path_or()] = None
    grid: Any = None
    states: Annotated[tuple[str, ...], BeforeValidator(_states)] = ()
    start: Day | None = None
    end: Day | None = None
    step: Step = "daily"
    by_animal: bool = False
    counties: Annotated[Any, _path_or(gpd.GeoDataFrame)] = None
    facilities: GivenTable = None
    surrogate: Annotated[Any, _path_or(xr.DataArray)] = None
    mix: GivenTable = None
    models: GivenTable = None
    archetypes: GivenTable = None
    scenario: Annotated[
        tuple[Annotated[Any, _path_or(dict)], ...], BeforeValidator(_several), Field(max_length=MAX_SCENARIOS)
    ] = ()
    uncertainty: Annotated[int, Field(ge=MIN_DRAWS, le=MAX_DRAWS)] | None = None
    scheduler: str | None = None
    scope: Annotated[
        Literal["structures", "all"], BeforeValidator(lambda name: str(name).strip().lower())
    ] = "structures"
    by_stage: bool = False
    county_step: Step | None = None
    totals: GivenTable = None
    excretion: GivenTable = None
    pathways: GivenTable = None
    spreading: GivenTable = None
    calendar: GivenTable = None

    census_year: Year | None = None
    totals_year: Year | None = None
    earlier_census: GivenTables = ()
    weather_source: Literal["narr", "gridmet", "era5"] = "narr"
    weather_variables: dict[str, str] = Field(default_factory=dict)
    wind_height_m: Annotated[float, Field(ge=0.5, le=200)] | None = None
    wind_exponent: Annotated[float, Field(ge=0, le=1)] = WIND_EXPONENT
    lagoon_model: str | None = None
    facility_columns: dict[str, str] = Field(default_factory=dict)
    facility_animals: dict[str, str] = Field(default_factory=dict)
    facility_head: Literal["census", "list"] = "census"
    surrogate_classes: Classes = ()
    spreading_classes: Classes = ()
    grazing_classes: Classes = ()
    surrogate_code: int | None = None
    surrogate_is_weights: bool = False
    spreads: Spreads = Field(default_factory=Spreads)

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if not self.weather and self.year is None:
            raise ValueError("no weather is given. Give --weather PATH, or --year to download it.")
        if not self.census and self.year is None and self.census_year is None:
            raise ValueError("no census is given. Give --census PATH, or --year to download it.")
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start {self.start} is after end {self.end}. Swap them.")
        for day in (self.start, self.end):
            if day and self.year and day.year != self.year:
                raise ValueError(f"{day} is not in the year {self.year}. Change the date, or drop --year.")
        for prefix, needed in (
            ("facility_", "facilities"),
            ("surrogate_", "surrogate"),
            ("totals_", "totals"),
        ):
            for key in sorted(self.model_fields_set):
                if key.startswith(prefix) and getattr(self, needed) is None:
                    raise ValueError(f"{key} has no effect without {needed}. Give --{needed} FILE.")
        if self.land_classes and self.surrogate is None:
            key = f"{next(iter(self.land_classes))}_classes"
            raise ValueError(f"{key} needs a land-cover raster. Give --surrogate FILE.")
        if self.surrogate_is_weights and (self.surrogate_classes or self.land_classes):
            raise ValueError("a raster of weights has no classes. Drop surrogate_is_weights, or the classes.")
        given = [key for key in NITROGEN_TABLES if getattr(self, key) is not None]
        given += [f"{stage}_classes" for stage in self.land_classes]
        if given and not SCOPES[self.scope].follows_nitrogen:
            raise ValueError(f"{given[0]} has no effect in the scope '{self.scope}'. Give --scope all.")
        return self

    @property
    def steps(self) -> tuple[Step, Step]:
        """That of the grid, and that of the county series."""
        return self.step, self.county_step or self.step

    @property
    def land_classes(self) -> dict[str, tuple[int, ...]]:
        """By stage, for those that have their own."""
        classes = {"spreading": self.spreading_classes, "grazing": self.grazing_classes}
        return {stage: own for stage, own in classes.items() if own}

    @property
    def warnings(self) -> list[str]:
        if "spreads" in self.model_fields_set and self.uncertainty is None:
            return ["spreads has no effect without uncertainty. Give --uncertainty DRAWS."]
        of_flow = sorted(self.spreads.model_fields_set & {"excretion_factor", "share_lost_factor"})
        idle = () if SCOPES[self.scope].follows_nitrogen else of_flow
        return [f"spreads.{key} has no effect without --scope all." for key in idle]


def load_settings(file: os.PathLike[str] | str | None, given: Mapping[str, Any]) -> Settings:
    """Check a settings file, if any, with `given` in place of its keys. Its paths start at its folder."""
    values = {key: value for key, value in given.items() if value is not None}
    if file is None:
        return check(Settings, values, "Settings")
    if not isinstance(file, str | os.PathLike):
        raise InputError("The first argument is a settings file. Name the others, as in run(census=...).")
    file = user_path(file)
    stored = read_toml(file)
    for key in stored.keys() & PATH_KEYS:
        stored[key] = _beside(file, stored[key])
    if isinstance(grid := stored.get("grid"), str) and grid_file(str(file.parent / grid)):
        stored["grid"] = str(file.parent / grid)
    return check(Settings, stored | values, str(file))


def _beside(file: Path, value: Any) -> Any:
    if isinstance(value, list):
        return [_beside(file, each) for each in value]
    if not isinstance(value, str) or not value.strip():
        return value
    path = user_path(on_disk(value))
    is_pattern = not (file.parent / path).exists() and any(mark in value for mark in "*?")
    return (Path(glob.escape(str(file.parent))) if is_pattern else file.parent) / path
