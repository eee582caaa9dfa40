"""What each provider calls our quantities. A new provider is one more row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from grids.formats.cf import Header, Variable
from grids.weather.quantities import QUANTITIES


@dataclass(frozen=True)
class Provider:
    """`names` gives, for a quantity, its variables from best to worst; `U2M@2` lies 2 m above ground.

    `title` is a pattern that the file's title must hold, for providers who share their names with others.
    `by_long_name` also finds a name in `long_name` or `description`.
    """

    name: str
    names: Mapping[str, str]
    title: str = ""
    by_long_name: bool = False


_PSL = {
    "temperature": "air",
    "temperature_max": "tmax",
    "temperature_min": "tmin",
    "humidity": "rhum",
    "dew_point": "dpt",
    "specific_humidity": "shum",
    "pressure": "pres",
    "wind": "wspd",
    "wind_u": "uwnd",
    "wind_v": "vwnd",
}

PROVIDERS = (
    Provider(
        "ERA5",  # as the Copernicus store, CDO, NCAR's archive and the cloud copies name them
        {
            "temperature": "t2m 2t VAR_2T 2m_temperature",
            "humidity": "r2 2r",
            "dew_point": "d2m 2d VAR_2D 2m_dewpoint_temperature",
            "specific_humidity": "sh2 2sh",
            "pressure": "sp SP",
            "wind": "si10@10 10si@10 10m_wind_speed@10",
            "wind_u": "u10@10 10u@10 VAR_10U@10 10m_u_component_of_wind@10",
            "wind_v": "v10@10 10v@10 VAR_10V@10 10m_v_component_of_wind@10",
        },
    ),
    Provider("NARR", _PSL, title="NARR|North American Regional"),
    Provider("NCEP", _PSL, title="NCEP|NMC"),
    Provider(
        "gridMET",  # the yearly files of maximum and minimum differ only in their long_name
        {
            "temperature_max": "tmmx daily_maximum_temperature",
            "temperature_min": "tmmn daily_minimum_temperature",
            "humidity_max": "rmax daily_maximum_relative_humidity",
            "humidity_min": "rmin daily_minimum_relative_humidity",
            "wind": "vs@10 daily_mean_wind_speed@10",
        },
        by_long_name=True,
    ),
    Provider(
        "MERRA-2",
        {
            "temperature": "T2M T2MMEAN",
            "dew_point": "T2MDEW",
            "specific_humidity": "QV2M",
            "pressure": "PS",
            "wind_u": "U10M@10 U2M@2",
            "wind_v": "V10M@10 V2M@2",
        },
    ),
    Provider(
        "WRF",
        {
            "temperature": "T2",
            "mixing_ratio": "Q2",
            "pressure": "PSFC",
            "wind_u": "U10@10",
            "wind_v": "V10@10",
        },
    ),
    Provider(
        "MCIP", {"temperature": "TEMP2", "mixing_ratio": "Q2", "pressure": "PRSFC", "wind": "WSPD10@10"}
    ),
    Provider(
        "CMIP",
        {
            "temperature": "tas",
            "temperature_max": "tasmax",
            "temperature_min": "tasmin",
            "humidity": "hurs rhs",
            "humidity_max": "hursmax",
            "humidity_min": "hursmin",
            "dew_point": "tdps",
            "specific_humidity": "huss",
            "pressure": "ps",
            "wind": "sfcWind",
            "wind_u": "uas",
            "wind_v": "vas",
        },
    ),
    Provider("CF", _PSL),  # NOAA's names in a file that has lost its title
)

# The keys of the `variables` setting, and the plain table's names, serve as variable names too.
_OWN_NAMES = {name: name for name in QUANTITIES} | {
    "temperature_c": "temperature",
    "humidity_pct": "humidity",
    "wind_m_s": "wind",
}
# So do CF's standard names and a few others, in any case, though less surely.
_LIKELY_NAMES = (
    {name: key for key, one in QUANTITIES.items() for name in one.standard_names}
    | {"surface_pressure": "pressure"}
    | dict.fromkeys(("windspeed", "sfcwind", "wspd", "ws"), "wind")
    | _OWN_NAMES
)
_SOMETHING_ELSE = re.compile(r"gust|skin|soil|potential|^surface_temperature|^sea[ _]")
_NAME_AND_HEIGHT = re.compile(r"(.*?)(?:_?(2|10)m?)?")  # wind_speed_10m, WS10
MAPPED, _BY_PROVIDER, _BY_STANDARD_NAME, _BY_OWN_NAME, LIKELY = 0, 10, 100, 110, 120


@dataclass(frozen=True)
class Match:
    """What a variable is. Of several for one quantity, the lowest `rank` is taken."""

    quantity: str
    provider: str
    rank: int
    height_m: float | None = None


def identify(variable: Variable, header: Header, mapping: Mapping[str, str]) -> Match | None:
    """Recognise a variable by the user's mapping, a provider's name or a CF standard name, in that order."""
    match = _by_provider(variable, header) or _by_standard_name(variable)
    if match:
        match = _as_statistic(match, variable)
    for quantity, name in mapping.items():
        if name == variable.name:
            return Match(
                quantity, match.provider if match else "CF", MAPPED, match.height_m if match else None
            )
    return None if match is None or match.quantity in mapping else match


def _by_provider(variable: Variable, header: Header) -> Match | None:
    title = " ".join(str(header.attributes.get(key, "")) for key in ("title", "dataset_title"))
    described = (variable.text("long_name"), variable.text("description").lower().replace(" ", "_"))
    by_description = [
        entry for text in described for entry in _ENTRIES.get(text, ()) if entry[0].by_long_name
    ]
    for provider, quantity, rank, height_m in [*_ENTRIES.get(variable.name, ()), *by_description]:
        if re.search(provider.title, f"{title} {variable.text('dataset')}"):
            return Match(quantity, provider.name, _BY_PROVIDER + rank, height_m)
    return None


def _by_standard_name(variable: Variable) -> Match | None:
    for name, quantity in QUANTITIES.items():
        if variable.text("standard_name") in quantity.standard_names:
            rank = _BY_STANDARD_NAME + quantity.standard_names.index(variable.text("standard_name"))
            return Match(name, "CF", rank)
    parts = _NAME_AND_HEIGHT.fullmatch(variable.name.lower())
    if not parts or parts[1] not in _LIKELY_NAMES:
        return None
    if any(_SOMETHING_ELSE.search(variable.text(key).lower()) for key in ("standard_name", "long_name")):
        return None
    rank = _BY_OWN_NAME if variable.name in _OWN_NAMES else LIKELY
    return Match(_LIKELY_NAMES[parts[1]], "CF", rank, float(parts[2] or 0) or None)


def _as_statistic(match: Match, variable: Variable) -> Match | None:
    """Keep a day's maximum or minimum, which has the mean's standard name, from passing for the mean."""
    stated = re.findall(r"time: *(max|min)imum", variable.text("cell_methods"))[:1]
    words = " ".join(map(variable.text, ("long_name", "statistic"))).lower()
    found = set(stated or re.findall(r"^(max|min)$", variable.text("GRIB_stepType")))
    found = found or set(re.findall(r"\b(max|min)imum\b", words))
    if len(found) != 1 or match.quantity.endswith(("_max", "_min")):
        return match
    quantity = f"{match.quantity}_{found.pop()}"
    return Match(quantity, match.provider, match.rank) if quantity in QUANTITIES else None


def _entries() -> dict[str, list[tuple[Provider, str, int, float | None]]]:
    entries: dict[str, list] = {}
    for provider in PROVIDERS:
        for quantity, names in provider.names.items():
            for rank, entry in enumerate(names.split()):
                name, _, height = entry.partition("@")
                entries.setdefault(name, []).append((provider, quantity, rank, float(height or 0) or None))
    return entries


_ENTRIES = _entries()
