"""Which variables the files offer and at what height, and which of them are used."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from grids.errors import GridError
from grids.formats.cf import Header, Variable
from grids.formats.netcdf_thread import on_netcdf_thread
from grids.weather.derive import RECIPES, Recipe
from grids.weather.geometry import Layout, read_layout
from grids.weather.grib import check_once, wrong_level
from grids.weather.providers import LIKELY, MAPPED, Match, identify
from grids.weather.quantities import QUANTITIES, WINDS, Decoder, unit_key
from grids.weather.stores import Store
from grids.weather.time import DAY_S, TimeAxis, find_time, read_time
from grids.weather.values import Field

USUAL_HEIGHT_M = {name: 10.0 if name in WINDS else 2.0 for name in QUANTITIES}
_HEIGHT_IN_WORDS = re.compile(
    r"(?<![\d.])(\d+(?:\.\d+)?)[ _-]?(?:m|met(?:er|re)s?)(?![a-z/*^]| s)", re.IGNORECASE
)
_OTHER_LEVELS = re.compile(
    r"(?<!above )(?<!above mean )sea[ -]level|tropopause|cloud (top|base|bottom)", re.I
)

_EXAMPLES = {
    "temperature": "of the air at 2 m, such as ERA5's t2m",
    "humidity": "relative humidity, a dew point such as ERA5's d2m, or specific humidity with pressure",
    "wind": "a speed such as ERA5's si10, or both components, u10 and v10",
}


class NotAtSurfaceError(GridError):
    """A variable from the upper air, which is passed over if another file has it near the ground."""


@dataclass(frozen=True)
class Offer:
    """A variable that could serve. A fault in it matters only if it is needed, so it is kept, not raised."""

    name: str
    match: Match
    height_m: float | None
    field: Field | GridError

    @property
    def distance_m(self) -> float:
        """How far from the usual height it lies. A stated usual height beats an unstated one."""
        return 0.5 if self.height_m is None else abs(self.height_m - USUAL_HEIGHT_M[self.match.quantity])


@on_netcdf_thread  # once for a file, and not for each of its coordinates
def survey(
    store: Store, header: Header, mapping: Mapping[str, str], layouts: dict[str, Layout]
) -> list[Offer]:
    """Return the best variable for each quantity that the store holds."""
    by_quantity: dict[str, list[Offer]] = {}
    times: dict[str, TimeAxis] = {}
    placed: dict[tuple, Layout] = {}
    for variable in header.variables.values():
        match = identify(variable, header, mapping) if variable.kind in "fiu" else None
        if match is None or variable.dimensions in ((), (variable.name,)):
            continue
        field: Field | GridError
        height_m = None
        try:
            height_m = match.height_m or _stated_height_m(store, header, variable, match)
            if variable.dimensions not in placed:
                placed[variable.dimensions] = read_layout(store, header, variable, layouts)
            time = find_time(header, variable, store.label)
            if time.name not in times:
                times[time.name] = read_time(store, header, time)
            layout, axis = placed[variable.dimensions], times[time.name]
            name = f"{store.label}: {variable.name}"
            _check_one_level(variable, (*axis.dimensions, layout.y_dimension, layout.x_dimension), name)
            check_once(variable, name)
            if match.rank != MAPPED:
                _check_near_ground(header, variable, match, height_m, name)
            decoder = Decoder.of(variable, match.quantity, name)
            field = Field(store, variable, match.quantity, layout, axis, decoder).without_padding()
        except GridError as error:
            field = error
        by_quantity.setdefault(match.quantity, []).append(Offer(variable.name, match, height_m, field))
    return [_best(offers, store.label) for offers in by_quantity.values()]


def _best(offers: list[Offer], label: str) -> Offer:
    def merit(offer: Offer) -> tuple:
        return offer.match.rank, isinstance(offer.field, GridError), offer.distance_m

    best, *others = sorted(offers, key=merit)
    if others and merit(best) == merit(others[0]) and isinstance(best.field, Field):
        quantity = best.match.quantity
        doubt = GridError(
            f"{label}: both {best.name} and {others[0].name} could be the {QUANTITIES[quantity].words}. "
            f'Choose under [weather_variables] in the settings: {quantity} = "{best.name}".'
        )
        return Offer(best.name, best.match, best.height_m, doubt)
    return best


def _levels(header: Header, variable: Variable) -> list[Variable]:
    """Return the coordinates of one value that belong to a variable."""
    names = [*variable.dimensions, *variable.text("coordinates").split()]
    if "coordinates" not in variable.attributes:
        names += ["height", "level", "pressure_level"]  # a dataset built in memory lists none
    found = [header.variables[name] for name in names if name in header.variables]
    return [other for other in found if other.shape in ((), (1,)) and other.kind in "fiu"]


def _stated_height_m(store: Store, header: Header, variable: Variable, match: Match) -> float | None:
    for level in _levels(header, variable):
        vertical = re.search("height|lev|^z$", level.name.lower()) or level.text("standard_name") == "height"
        if vertical and level.text("units").lower() in ("m", "meter", "meters", "metre", "metres"):
            # Merging files leaves one `height` for temperature and wind, which cannot be right for both.
            rival = QUANTITIES["temperature" if match.quantity in WINDS else "wind"].conversions
            others = (other for other in header.variables.values() if unit_key(other.text("units")) in rival)
            if not any(level.name == one.name for other in others for one in _levels(header, other)):
                return float(store.read(level.name).item())
    for attribute in ("level_desc", "long_name", "description"):
        if found := _HEIGHT_IN_WORDS.search(variable.text(attribute)):
            return float(found[1])
    return USUAL_HEIGHT_M[match.quantity] if match.provider == "CMIP" else None


def _check_one_level(variable: Variable, used: tuple[str, ...], name: str) -> None:
    for dimension, size in zip(variable.dimensions, variable.shape, strict=True):
        if dimension not in used and size != 1 and (dimension, size) != ("expver", 2):
            raise NotAtSurfaceError(
                f"{name} has {size} values along '{dimension}' for each place and time. "
                "Give one level near the ground, and one ensemble member."
            )


def _check_near_ground(
    header: Header, variable: Variable, match: Match, height_m: float | None, name: str
) -> None:
    pressures = QUANTITIES["pressure"].conversions
    # A name such as u10 outweighs a level that merging has left on every variable.
    named = match.height_m or match.provider in ("ERA5", "MERRA-2")
    if not named and any(unit_key(level.text("units")) in pressures for level in _levels(header, variable)):
        where = "on a pressure level"
    elif not named and (level := wrong_level(header, variable, match.quantity == "pressure")):
        where = "at the surface itself, not in the air" if level == "surface" else f"on the level '{level}'"
    elif found := _OTHER_LEVELS.search(" ".join(map(variable.text, ("level_desc", "long_name")))):
        where = f"on the level '{found[0]}'"
    elif (match.provider, match.quantity, variable.text("level_desc")) == ("NARR", "temperature", "Surface"):
        where = "at the surface itself, not in the air"
    elif height_m is not None and height_m > (200 if match.quantity in WINDS else 10):
        where = f"{height_m:g} m above the ground"
    else:
        return
    raise NotAtSurfaceError(
        f"{name} lies {where}. Give temperature and humidity at 2 m, wind at 10 m, and surface pressure."
    )


def choose(
    offers: Sequence[Offer], label: str, names: Sequence[str]
) -> tuple[dict[str, Recipe], dict[str, list[Offer]]]:
    """Return a recipe for each result, and the offers for the quantities that they need.

    `names` are all the variables in the files, for the message when something is lacking.
    """
    by_quantity: dict[str, list[Offer]] = {}
    for offer in offers:
        by_quantity.setdefault(offer.match.quantity, []).append(offer)
    by_quantity = {quantity: _of_one_height(found) for quantity, found in by_quantity.items()}
    recipes, lacking = {}, []
    for result, ways in RECIPES.items():
        possible = [way for way in ways if all(need in by_quantity for need in way.needs)]
        if possible:
            recipes[result] = max(possible, key=lambda way: _merit(way, by_quantity))  # the first of equals
        else:
            lacking.append(result)
    if lacking:
        listed = ", ".join(names[:15]) + (f" and {len(names) - 15} more" if len(names) > 15 else "")
        keys, words = zip(*(_wanted(result, by_quantity) for result in lacking), strict=True)
        raise GridError(
            f"{label}: lacks {'; and '.join(words)}. "
            f"It holds {listed or 'no variables'}. Add files with what is lacking, or, if it is there under "
            f'another name, say so under [weather_variables] in the settings: {keys[0]} = "NAME".'
        )
    return recipes, {need: by_quantity[need] for recipe in recipes.values() for need in recipe.needs}


def fields_of(offers: Sequence[Offer]) -> list[Field]:
    """Return the offers' fields, or raise the first fault among them."""
    fields = []
    for offer in offers:
        if isinstance(offer.field, GridError):
            raise offer.field
        fields.append(offer.field)
    return fields


def _of_one_height(offers: list[Offer]) -> list[Offer]:
    """Keep the stated height nearest to the usual one, and after those the files that state none."""
    offers = [offer for offer in offers if not isinstance(offer.field, NotAtSurfaceError)] or offers
    nearest = min((offer.distance_m for offer in offers if offer.height_m is not None), default=None)
    stated = [offer for offer in offers if offer.height_m is not None and offer.distance_m == nearest]
    return stated + [offer for offer in offers if offer.height_m is None]


def _merit(recipe: Recipe, by_quantity: Mapping[str, list[Offer]]) -> tuple[bool, int, bool, int]:
    """Prefer what the user named, then the most days, a sure name, and what lies nearest the usual height."""
    groups = [by_quantity[need] for need in recipe.needs]
    named = any(
        offers[0].match.rank == MAPPED and offers[0].match.quantity != "pressure" for offers in groups
    )
    days, best = [_days_held(offers) for offers in groups], groups[0][0]
    # Daily u and v are a quarter too low, which is worse than a doubt about the speed's name.
    is_daily_speed = best.match.quantity == "wind" and days[0].size == np.unique(days[0]).size
    is_sure = best.match.rank < LIKELY or is_daily_speed
    return named, min(np.unique(each).size for each in days), is_sure, -int(best.distance_m)


def _days_held(offers: list[Offer]) -> np.ndarray:
    """Return the day of each distinct time."""
    seconds = [offer.field.time.seconds for offer in offers if isinstance(offer.field, Field)]
    return np.unique(np.concatenate([[], *seconds])) // DAY_S


def _wanted(result: str, held: Mapping[str, list[Offer]]) -> tuple[str, str]:
    """Return the quantity that would complete a result, and words for it."""
    for recipe in RECIPES[result]:
        has = [need for need in recipe.needs if need in held and need != "pressure"]
        if has:
            missing = next(need for need in recipe.needs if need not in held)
            return missing, f"{result} ({QUANTITIES[missing].words} must come with {held[has[0]][0].name})"
    return result, f"{result} ({_EXAMPLES[result]})"
