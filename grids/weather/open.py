"""Open any set of weather files as one `Weather`."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from types import MappingProxyType

import numpy as np
import xarray as xr

from grids.errors import GridError
from grids.weather.daily import Weather
from grids.weather.derive import DerivedWeather
from grids.weather.discover import Listing, discover
from grids.weather.doubts import file_warnings, method_warnings
from grids.weather.gaps import covered_days
from grids.weather.geometry import Layout
from grids.weather.grib import maker
from grids.weather.quantities import QUANTITIES, WINDS
from grids.weather.time import DAY_S, MONTH_S
from grids.weather.values import Field, common_step, join
from grids.weather.variables import USUAL_HEIGHT_M, Offer, choose, fields_of, survey


def open_weather(
    given: Sequence[Path | Listing | xr.Dataset],
    *,
    variables: Mapping[str, str] = MappingProxyType({}),
    wind_height_m: float | None = None,
    cache: Path | None = None,
) -> Weather:
    """Read the headers of files, Zarr folders and datasets.

    `variables` maps a key of QUANTITIES to its name in the files. `wind_height_m` overrules the height that
    they state. Zips are unpacked into `cache`, or else a temporary folder.
    """
    _check_settings(given, variables, wind_height_m)
    label = _label(given)
    offers: list[Offer] = []
    names: dict[str, None] = {}
    paths, headers = {}, {}
    layouts: dict[str, Layout] = {}
    with ExitStack() as stack:
        for store, path in discover(given, cache):
            stack.callback(store.close)
            header = store.header()
            names |= {name: None for name, variable in header.variables.items() if len(variable.shape) > 1}
            offers += survey(store, header, variables, layouts)
            paths[store], headers[store] = path, header
        for quantity, name in variables.items():
            if name not in names:
                raise GridError(
                    f"{label}: has no variable '{name}', which the settings give for {quantity}."
                    f"{_suggestion(name, list(names))} Correct the name."
                )
        recipes, chosen = choose(offers, label, list(names))
        fields = {quantity: fields_of(found) for quantity, found in chosen.items()}
        every = [field for found in fields.values() for field in found]
        _check_one_grid(every)
        step_s = common_step(list(fields.values())) or _lone_step(every[0])
        series = {quantity: join(found, step_s) for quantity, found in fields.items()}
        days, dropped = covered_days(series, max(DAY_S // step_s, 1), label)
        derived = DerivedWeather(label, every[0].layout.domain, step_s, days, recipes, series)
        provider = next(iter(chosen.values()))[0].match.provider
        height_m, unstated = _wind_height(chosen, wind_height_m)
        warnings = (
            *method_warnings(derived, every, provider),
            *file_warnings(every, headers),
            *unstated,
            *dropped,
        )
        provider = maker(headers[every[0].store], every[0].variable) or provider
    used = {field.store for field in every}
    files = tuple(dict.fromkeys(path for store, path in paths.items() if path and store in used))
    illustration = any("illustration" in headers[store].attributes for store in used)
    return Weather(derived, days, provider, files, height_m, warnings, illustration=illustration)


def _check_settings(given: Sequence, variables: Mapping[str, str], wind_height_m: float | None) -> None:
    if not len(given):
        raise GridError("No weather was given. Give a file, a folder or a glob.")
    for quantity in variables:
        if quantity not in QUANTITIES:
            raise GridError(
                f"weather_variables: '{quantity}' is not known.{_suggestion(quantity, list(QUANTITIES))} "
                f"Use one of {', '.join(QUANTITIES)}."
            )
    if len(set(variables.values())) < len(variables):
        raise GridError("weather_variables: one name is given for two quantities. Give each its own.")
    if wind_height_m is not None and not 0 < wind_height_m <= 200:
        raise GridError(
            f"The wind's height is given as {wind_height_m:g} m. Give more than 0, and 200 at most."
        )


def _suggestion(name: str, known: list[str]) -> str:
    by_lower = {one.lower(): one for one in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return f" Did you mean '{by_lower[close[0]]}'?" if close else ""


def _label(given: Sequence) -> str:
    names = [str(item) if isinstance(item, Path | Listing) else "weather dataset" for item in given]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"


def _check_one_grid(fields: Sequence[Field]) -> None:
    first = fields[0]
    for layout, field in {field.layout: field for field in fields}.items():
        same = layout.domain.same_as(first.layout.domain) and all(
            np.array_equal(mine < 0, theirs < 0)
            for mine, theirs in ((layout.rows, first.layout.rows), (layout.columns, first.layout.columns))
        )
        if not same:
            one, other = (
                "{} by {} cells from {}".format(*domain.shape, domain.place(0))
                for domain in (first.layout.domain, layout.domain)
            )
            raise GridError(
                f"{first.name} ({one}) and {field.name} ({other}) are on different grids. "
                "Give files of one product and one region."
            )


def _lone_step(field: Field) -> int:
    """Tell whether the only time of the files stands for a day or a month."""
    second, span_s = int(field.time.seconds[0]), field.time.span_s
    if 27 * DAY_S <= span_s <= 31 * DAY_S:  # CDO's bounds run from the first stamp to the last
        return MONTH_S
    if span_s > DAY_S:
        raise GridError(
            f"{field.name} is one mean over {span_s / DAY_S:.0f} days. Give hourly, daily or monthly values."
        )
    is_summary = field.quantity != "temperature" or "time: mean" in field.variable.text("cell_methods")
    if 0.7 * DAY_S <= span_s <= DAY_S or (not span_s and (is_summary or second % DAY_S == 0)):
        return DAY_S
    raise GridError(
        f"{field.name} lacks a whole day: it holds only {np.datetime64(second // 60, 'm')} UTC. "
        "Give all hours of a day, or daily means. If it is a day's or a month's mean, add time bounds."
    )


def _wind_height(chosen: Mapping[str, list[Offer]], given_m: float | None) -> tuple[float, tuple[str, ...]]:
    if given_m is not None:
        return given_m, ()
    winds = {offer.height_m: offer.name for name in WINDS for offer in chosen.get(name, ())}
    stated = sorted(height for height in winds if height)
    if len(stated) > 1:
        raise GridError(
            f"The weather's {winds[stated[0]]} lies at {stated[0]:g} m, but {winds[stated[1]]} at "
            f"{stated[1]:g} m. Give wind of one height."
        )
    usual_m = USUAL_HEIGHT_M["wind"]
    return (
        (stated[0], ())
        if stated
        else (usual_m, (f"The weather does not state the wind's height; {usual_m:g} m is assumed.",))
    )
