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
_HRRR = ("kwbc", "83")  # the centre, and its number for the model


def open_grib(cfgrib: ModuleType, path: Path, label: str) -> list[xr.Dataset]:
    """Return a lazy dataset for each kind of level."""
    try:
        # No index file is left beside the user's data, and forecast steps are laid on one time axis.
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
            options = {
                "indexpath": str(Path(scratch) / "{short_hash}.idx"),
                "time_dims": ("valid_time",),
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
        if "longitude" in dataset.dims:
            dataset["longitude"] = ("longitude", _stored_longitudes(variable), dataset["longitude"].attrs)
    return datasets


def in_stored_order(longitude: np.ndarray, variable: Variable) -> np.ndarray:
    """Mend the longitudes of a file that someone else opened with cfgrib, if its last was sorted first."""
    stated = [variable.attributes.get(key, np.nan) for key in (_LAST, _FIRST)]
    if longitude.shape != (_columns(variable),) or longitude.size < 3:
        return longitude
    return _stored_longitudes(variable) if np.allclose(longitude[:2], stated, atol=1e-3) else longitude


def wrong_level(variable: Variable, is_pressure: bool) -> str:
    """Name the kind of level, unless it is the air near the ground, or the ground for a pressure."""
    level = variable.text("GRIB_typeOfLevel")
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
