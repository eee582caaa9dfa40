"""Made-up NARR on its whole grid, and subsets of it laid out as netcdf-java's CFGridCoverageWriter does."""

import numpy as np
import pyproj
import xarray as xr

from tests.grids.weather.layouts import Truth

# THREDDS works in km, on an Earth of its own.
IN_KM = pyproj.Proj(
    "+proj=lcc +lat_1=50 +lat_0=50 +lon_0=-107 +x_0=5632.64222547 +y_0=4612.54565137 +R=6371.229"
)
# Older versions give x and y in km. Others keep metres, and may take them for km in latitude and longitude.
DIALECTS = ("km", "metres", "metres_taken_for_km", "origin_in_metres")


class Continent(Truth):
    """Every cell differs from its neighbours, so that a shift by one shows."""

    def lattice(self, projection, spacing_m):
        x, y = np.arange(349.0) * spacing_m, np.arange(277.0) * spacing_m
        return x, y, *pyproj.Proj(projection)(*np.meshgrid(x, y), inverse=True)

    def daily(self, days, longitude, latitude):
        ripple = np.tensordot(*(np.cos(2 * np.arange(size)) for size in latitude.shape), 0).round(1)
        temperature, humidity, wind = super().daily(days, longitude, latitude)
        return temperature + 10 + 5 * ripple, humidity + 9 * ripple, wind + ripple


def subset(whole, query, target, dialect="metres_taken_for_km"):
    """Cut the file `whole`: the rectangle around the box's corners, by default one time."""
    name, box = (
        query["var"],
        [[float(query[side]) for side in pair] for pair in (("west", "east"), ("south", "north"))],
    )
    x, y = (
        slice(1000 * ends.min() - 16_231, 1000 * ends.max() + 16_231) for ends in IN_KM(*np.meshgrid(*box))
    )
    with xr.open_dataset(whole, decode_cf=False) as source:
        cut = source.drop_vars(["lat", "lon"]).sel(x=x, y=y).drop_encoding().load()
    cut = cut if query.get("time") == "all" else cut.isel(time=[-1])
    scale = 1000 if dialect == "origin_in_metres" else 1
    cut["Lambert_Conformal"].attrs |= {
        "standard_parallel": 50.0,
        "false_easting": 5632.64222547 * scale,
        "false_northing": 4612.54565137 * scale,
        "units": "km",
        "earth_radius": 6371229.0,
    }
    cut[name].attrs["coordinates"] = "time y x "
    if query.get("addLatLon") == "true":
        per_km = 1 if dialect == "metres_taken_for_km" else 1000
        degrees = IN_KM(*np.meshgrid(cut.x / per_km, cut.y / per_km), inverse=True)
        for axis, values, units in zip(("longitude", "latitude"), degrees, ("east", "north"), strict=True):
            cut[axis[:3]] = (("y", "x"), values, {"units": f"degrees_{units}", "standard_name": axis})
        cut[name].attrs["coordinates"] += "lat lon"
    if dialect == "km":
        cut = cut.assign_coords({a: (a, cut[a].values / 1000, cut[a].attrs | {"units": "km"}) for a in "xy"})
    cut.attrs["History"] = "Translated to CF-1.0 Conventions by Netcdf-Java CDM (CFGridCoverageWriter)"
    cut.to_netcdf(target, format="NETCDF4_CLASSIC" if query.get("accept") == "netcdf4" else "NETCDF3_CLASSIC")
    return target
