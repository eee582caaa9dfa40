import json

import numpy as np
import pyproj
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

from grids.errors import GridError
from grids.formats.cf import dimensions, field_attributes, grid_dataset, grid_of
from grids.formats.definitions import parse_grid
from grids.formats.ioapi import model_crs
from grids.grid import DEGREES, Grid
from grids.weather import open_weather
from tests.grids.shapes import US, degrees
from tests.grids.weather.layouts import Truth, curvilinear
from tests.grids.weather.reading import plain

TULARE = (-118.8, 36.2)


def around_tulare(crs, step=20_000):
    x, y = np.round(pyproj.Proj(crs)(*TULARE), -3)
    return Grid.regular("Tulare", crs, (x - 3.5 * step, y - 1.5 * step), (step, step), (7, 9))


GRIDS = {
    "degrees": degrees(*US, 0.5),
    "36US3": parse_grid("36US3", US),
    "tangent": around_tulare(model_crs("", proj="lcc", lat_1=50, lat_2=50, lat_0=50, lon_0=-107)),
    "one parallel": around_tulare(model_crs("", proj="lcc", lat_1=40, lat_0=40, lon_0=-107)),
    "polar": around_tulare(model_crs("", proj="stere", lat_0=90, lat_ts=45, lon_0=-98)),
    "mercator": around_tulare(model_crs("", proj="merc", lat_ts=20, lon_0=-120)),
    "albers": around_tulare(pyproj.CRS(5070)),
    "utm": around_tulare(pyproj.CRS(32611)),
    "feet": around_tulare(pyproj.CRS(2228)),
}


def write(grid, path):
    dataset = grid_dataset(grid).assign_attrs(title="Test", history="Written by a test")
    values = (np.arange(grid.size) == grid.locate(*TULARE)).reshape(grid.shape).astype("f4")
    for name in ("nh3", "h2s"):
        dataset[name] = dimensions(grid), values, {"long_name": name, "units": "kg", **field_attributes(grid)}
    dataset.to_netcdf(path, encoding={"nh3": {"zlib": True}})
    return path


# The checker fails every Mercator file: it takes each letter of a required attribute for an attribute.
@pytest.mark.parametrize("name", ["degrees", "36US3", "one parallel", "polar", "albers"])
def test_files_pass_the_cf_checker(name, tmp_path):
    CheckSuite.load_all_available_checkers()
    path, report = write(GRIDS[name], tmp_path / "grid.nc"), tmp_path / "report.json"
    ComplianceChecker.run_checker(
        str(path), ["cf:1.8"], 0, "strict", output_filename=str(report), output_format="json"
    )
    results = json.loads(report.read_text())["cf:1.8"]["all_priorities"]
    assert [message for result in results for message in result["msgs"]] == []


@pytest.mark.parametrize("name", GRIDS)
def test_gdal_and_rioxarray_put_tulare_county_where_it_is(name, tmp_path):
    path = write(GRIDS[name], tmp_path / "grid.nc")
    with rasterio.open(f'NETCDF:"{path}":nh3') as raster:
        point = pyproj.Transformer.from_crs(4326, raster.crs, always_xy=True).transform(*TULARE)
        assert next(raster.sample([point])) == 1
    for decode_coords in (True, "all"):
        with xr.open_dataset(path, decode_coords=decode_coords) as dataset:
            field = dataset["h2s"]
            point = pyproj.Transformer.from_crs(4326, field.rio.crs, always_xy=True).transform(*TULARE)
            assert field[rasterio.transform.rowcol(field.rio.transform(), *point)] == 1


OTHERS = {
    "one cell": degrees(-119, 36, -118, 37, 1),
    "uneven": Grid.from_centres("uneven", DEGREES, [-120, -119, -116.5], [30, 36, 37]),
    "global": Grid.from_centres("global", DEGREES, np.arange(0, 360, 30), np.arange(-90, 91, 30)),
}


@pytest.mark.parametrize("name", GRIDS | OTHERS)
def test_a_grid_comes_back_from_its_file_exactly(name, tmp_path):
    grid = (GRIDS | OTHERS)[name]
    back = parse_grid(write(grid, tmp_path / "grid.nc"), US)
    assert (back.name, back.fingerprint, back.y.tolist()) == (grid.name, grid.fingerprint, grid.y.tolist())
    with xr.open_dataset(tmp_path / "grid.nc", decode_coords="all") as dataset:
        assert grid_of(dataset).fingerprint == grid.fingerprint
        dataset.to_netcdf(tmp_path / "saved again.nc")


def made_up_weather():
    return plain(Truth(days=1))


def spelled(longitude, latitude, attribute):
    dataset = made_up_weather()
    if attribute is None:
        dataset.lon.attrs, dataset.lat.attrs = {}, {}
        return dataset.rename(lon=longitude, lat=latitude)
    dataset.lon.attrs, dataset.lat.attrs = {attribute: longitude}, {attribute: latitude}
    return dataset.rename(lon="across", lat="up")


def assert_serves_as_both(dataset, tmp_path):
    dataset.to_netcdf(tmp_path / "both.nc")
    for given in (dataset, tmp_path / "both.nc"):
        grid = parse_grid(given, US)
        assert grid.shape == (21, 25)
        assert grid.same_as(open_weather([given]).grid)


DEGREE_SPELLINGS = [
    ("lon", "lat", None),
    ("Longitude", "Latitude", None),
    ("XLONG", "XLAT", None),
    ("nav_lon", "nav_lat", None),
    ("longitude", "latitude", "standard_name"),
    *((f"{unit}_east", f"{unit}_north", "units") for unit in ("degrees", "degree")),
    *((f"{unit}_E", f"{unit}_N", "units") for unit in ("degrees", "degree")),
]


@pytest.mark.parametrize("spelling", DEGREE_SPELLINGS)
def test_degrees_that_serve_as_weather_serve_as_a_grid(spelling, tmp_path):
    assert_serves_as_both(spelled(*spelling), tmp_path)


@pytest.mark.parametrize(
    ("along", "numbered"),
    [(("y", "x"), False), (("y", "x"), True), (("x", "y"), True), (("time", "y", "x"), False)],
)
def test_degrees_that_are_repeated_for_every_cell_serve_as_a_grid(along, numbered, tmp_path):
    dataset = made_up_weather().rename(lon="x", lat="y")
    like = dataset.tas if "time" in along else dataset.tas.isel(time=0, drop=True)
    repeated = {
        name: dataset[axis].broadcast_like(like).transpose(*along).variable
        for name, axis in (("nav_lon", "x"), ("nav_lat", "y"))
    }
    dataset = dataset.drop_vars(["x", "y"]).assign_coords(repeated)
    assert_serves_as_both(dataset.assign_coords(x=range(25), y=range(21)) if numbered else dataset, tmp_path)


@pytest.mark.parametrize(
    "spelling",
    [
        ("x", "y", None),
        ("easting", "northing", None),
        ("rlon", "rlat", None),
        ("projection_x_coordinate", "projection_y_coordinate", "standard_name"),
        ("grid_longitude", "grid_latitude", "standard_name"),
    ],
)
def test_projected_axes_that_serve_as_weather_serve_as_a_grid(spelling, tmp_path):
    assert_serves_as_both(spelled(*spelling).assign(crs=((), 0, pyproj.CRS(5070).to_cf())), tmp_path)


def test_curved_and_rotated_cells_are_no_output_grid(tmp_path):
    [path] = curvilinear(tmp_path, Truth(days=1))
    with pytest.raises(GridError, match=r"no grid found|no coordinate system"):
        parse_grid(path, US)
    pole = {"grid_north_pole_latitude": 45.0, "grid_north_pole_longitude": 88.0}
    rotated = spelled("rlon", "rlat", None)
    rotated["pole"] = ((), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole})
    for dataset in (
        rotated,
        rotated.assign_coords(lon=rotated.rlat * rotated.rlon * 0, lat=rotated.rlat * rotated.rlon * 0),
    ):
        with pytest.raises(GridError, match="neither plain longitude"):
            parse_grid(dataset, US)


@pytest.mark.parametrize("grid", [GRIDS["36US3"], GRIDS["feet"], around_tulare(pyproj.CRS(5070), step=30)])
def test_corners_go_anticlockwise_round_each_cells_own_area(grid, tmp_path):
    dataset = xr.load_dataset(write(grid, tmp_path / "grid.nc"))
    lon, lat = (dataset[dataset[axis].attrs["bounds"]].values for axis in ("lon", "lat"))
    for cell in [(0, 0), (0, -1), (3, 4), (-1, -1)]:
        signed_area, _ = grid.crs.get_geod().polygon_area_perimeter(lon[cell], lat[cell])
        assert signed_area == pytest.approx(dataset["cell_area"].values[cell], rel=1e-4)
        assert (
            grid.locate(lon[cell].mean(), lat[cell].mean()) == np.arange(grid.size).reshape(grid.shape)[cell]
        )
