"""GRIB through cfgrib, and what the GRIB keys that it leaves among the attributes say of a variable."""

import tempfile
import warnings
from pathlib import Path
from types import ModuleType

import numpy as np
import xarray as xr

from grids.errors import GridError, damaged
from grids.formats.cf import Header, Variable, header_of

_FIRST, _LAST = (f"GRIB_longitudeOf{end}GridPointInDegrees" for end in ("First", "Last"))
_START = ("dataDate", "dataTime")
_TWICE = "GRIB_day_held_twice"  # our own
_PLACE = ("paramId", "typeOfLevel", "level", "number", "stepType", "validityDate", "validityTime")
_HRRR = ("kwbc", "83")  # the centre, and its number for the model


def open_grib(cfgrib: ModuleType, path: Path, label: str) -> list[xr.Dataset]:
    """Return a lazy dataset for each kind of level."""
    try:
        forecasts_overlap, twice = _repeats(path)
        # No index file is left beside the user's data.
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
            options = {
                "indexpath": str(Path(scratch) / "{short_hash}.idx"),
                "time_dims": ("time", "step") if forecasts_overlap else ("valid_time",),
                "read_keys": [*_START, "generatingProcessIdentifier"],
            }
            datasets = cfgrib.open_datasets(str(path), backend_kwargs=options, cache=False)
    except Exception as error:  # ecCodes has a class for each of its codes
        raise damaged(label, error) from error
    for dataset in datasets:
        variable = header_of(dataset).variables[next(iter(dataset.data_vars))]
        if variable.text("GRIB_jPointsAreConsecutive") == "1":
            raise GridError(
                f"{label}: its values are stored column by column, which cfgrib would scramble. "
                "Convert it to NetCDF, as with cdo -f nc copy."
            )
        for each in dataset.data_vars.values():
            each.attrs[_TWICE] = twice.get((each.GRIB_paramId, each.GRIB_typeOfLevel), "")
        if "longitude" in dataset.dims:
            dataset["longitude"] = ("longitude", _stored_longitudes(variable), dataset["longitude"].attrs)
    return datasets


def _repeats(path: Path) -> tuple[bool, dict[tuple[int, str], str]]:
    """Of several messages for one time, cfgrib would take any.

    Tell whether forecasts overlap, and give a day on which a parameter and kind of level has rival values.
    """
    import eccodes

    starts: dict[tuple, dict] = {}
    twice: dict = {}
    with path.open("rb") as file:
        while message := eccodes.codes_grib_new_from_file(file):
            *place, day, clock, packed, lowest = (
                eccodes.codes_get(message, key) if eccodes.codes_is_defined(message, key) else None
                for key in (*_PLACE, *_START, "md5DataSection", "referenceValue")
            )
            eccodes.codes_release(message)
            digest = packed, lowest  # GRIB 2 keeps the reference value apart from the data
            if starts.setdefault(tuple(place), {}).setdefault((day, clock), digest) != digest:
                twice[place[0], place[1]] = str(place[-2])
    return any(len(own) > 1 and "instant" in place for place, own in starts.items()), twice


def check_once(variable: Variable, name: str) -> None:
    if day := variable.text(_TWICE):
        raise GridError(
            f"{name} holds {day[:4]}-{day[4:6]}-{day[6:]} twice, with different values. "
            "Give only one of them for each time."
        )


def in_stored_order(longitude: np.ndarray, variable: Variable) -> np.ndarray:
    """Mend the longitudes of a file that someone else opened with cfgrib, if its last was sorted first."""
    stated = [variable.attributes.get(key, np.nan) for key in (_LAST, _FIRST)]
    if longitude.shape != (_columns(variable),) or longitude.size < 3:
        return longitude
    return _stored_longitudes(variable) if np.allclose(longitude[:2], stated, atol=1e-3) else longitude


def wrong_level(header: Header, variable: Variable, is_pressure: bool) -> str:
    """Name the kind of level, unless it is the air near the ground, or the ground for a pressure."""
    level = variable.text("GRIB_typeOfLevel")
    # CDO's conversion gives each height an axis, and the surface none.
    if variable.name == "t" and "CDI" in header.attributes and "height" in header.variables:
        level = "surface" if len(variable.shape) < 4 else level
    # ECMWF files everything near the ground under "surface", and puts the height in the name: 2t, 10u.
    if level in ("", "heightAboveGround") or variable.text("GRIB_shortName")[:1].isdigit():
        return ""
    return "" if is_pressure and level == "surface" else level


def start_of(variable: Variable) -> int:
    """Return when the forecast of the first message began, as the digits YYYYMMDDHHMM, or else 0."""
    day, clock = (int(variable.attributes.get(f"GRIB_{key}", 0)) for key in _START)
    return day * 10_000 + clock


def maker(header: Header, variable: Variable) -> str:
    """Name where GRIB data come from, unless from ECMWF. cfgrib gives everyone's the names of ERA5."""
    centre = str(header.attributes.get("GRIB_centre", "ecmf"))
    if (centre, variable.text("GRIB_generatingProcessIdentifier")) == _HRRR:
        return "HRRR"
    return "" if centre == "ecmf" else f"GRIB from {header.attributes.get('GRIB_centreDescription', centre)}"


def _columns(variable: Variable) -> int:
    return int(variable.attributes.get("GRIB_Nx") or variable.attributes.get("GRIB_Ni", 0))


def _stored_longitudes(variable: Variable) -> np.ndarray:
    """cfgrib sorts the longitudes but not the values, which moves a grid that wraps or runs westwards."""
    first, last = (float(variable.attributes[key]) for key in (_FIRST, _LAST))
    sign = -1 if variable.text("GRIB_iScansNegatively") == "1" else 1
    return first + sign * np.linspace(0, sign * (last - first) % 360 or 360, _columns(variable))
