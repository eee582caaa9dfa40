"""Every provider's layout gives the same weather, from files and from xarray."""

import pickle
from datetime import date

import numpy as np
import pytest
import xarray as xr

from grids.weather import open_weather
from tests.grids.weather import layouts
from tests.grids.weather.layouts import LAYOUTS, Truth
from tests.grids.weather.reading import LATITUDE, LONGITUDE, at_places, expected, listed, plain, read, refusal

TRUTH = Truth(days=4)


@pytest.mark.parametrize("writer", LAYOUTS, ids=lambda writer: writer.__name__)
def test_layout_gives_the_truth_also_on_a_worker(writer, tmp_path):
    paths = writer(tmp_path, TRUTH)
    weather, values = read(tmp_path)
    np.testing.assert_allclose(values, expected(TRUTH), atol=2e-3)
    assert (weather.provider, weather.wind_height_m) == (LAYOUTS[writer], 10)
    assert weather.days.equals(TRUTH.times(24))
    assert set(weather.files) == {path.resolve() for path in paths}
    assert not [warning for warning in weather.warnings if "height" in warning or "overlap" in warning]
    with pickle.loads(pickle.dumps(weather)) as copy:
        np.testing.assert_array_equal(at_places(copy)[0], values)
    assert sorted(tmp_path.iterdir()) == sorted(paths)


@pytest.mark.parametrize("decode", [True, False])
@pytest.mark.parametrize("name", ["era5", "era5_old", "narr", "gridmet", "wrf", "mcip", "cmip"])
def test_layout_opened_by_xarray_gives_the_truth(name, decode, tmp_path):
    paths = getattr(layouts, name)(tmp_path, TRUTH)
    datasets = [xr.load_dataset(path, decode_cf=decode) for path in paths]
    before = [dataset.copy(deep=True) for dataset in datasets]
    np.testing.assert_allclose(read(*datasets)[1], expected(TRUTH), atol=2e-3)
    assert all(map(xr.Dataset.identical, datasets, before))


def test_dask_arrays_are_read():
    np.testing.assert_allclose(read(plain(TRUTH, 6).chunk(time=5, lat=7))[1], expected(TRUTH), atol=1e-3)


@pytest.mark.parametrize("writer", [layouts.narr, layouts.wrf, layouts.mcip])
def test_projected_weather_keeps_its_own_grid(writer, tmp_path):
    writer(tmp_path, Truth(days=1))
    grid = open_weather(listed(tmp_path)).grid
    spacing_m, radius_m = (32_463, 6_371_200) if writer is layouts.narr else (36_000, 6_370_000)
    np.testing.assert_allclose(np.diff(grid.x_edges), spacing_m)
    assert grid.crs.ellipsoid.semi_minor_metre == radius_m


def test_projection_that_contradicts_the_degrees_is_not_believed(tmp_path):
    datasets = [xr.load_dataset(path) for path in layouts.narr(tmp_path, TRUTH)]
    for dataset in datasets:
        dataset.Lambert_Conformal.attrs["false_easting"] = 5632.64222547
    weather, values = read(*datasets)
    assert weather.grid.is_geographic
    np.testing.assert_allclose(values, expected(TRUTH), atol=1e-3)


def test_projection_in_kilometres_serves_without_degrees(tmp_path):
    datasets = [xr.load_dataset(path).drop_vars(["lon", "lat"]) for path in layouts.narr(tmp_path, TRUTH)]
    for dataset in datasets:
        for axis in "xy":
            dataset[axis] = (axis, dataset[axis].values / 1000, {"units": "km"})
        for name in ("false_easting", "false_northing"):  # CF gives them in the units of the axes
            dataset.Lambert_Conformal.attrs[name] /= 1000
    np.testing.assert_allclose(read(*datasets)[1], expected(TRUTH), atol=1e-3)
    assert "lack a projection" in refusal(*(dataset.drop_vars("Lambert_Conformal") for dataset in datasets))


def test_rotated_pole_is_placed_by_its_grid_mapping():
    # With the pole at 45 N, 88 E, the rotated origin lies at 45 N, 92 W.
    dataset = plain(TRUTH, axes=(np.arange(-4, 4.1, 0.5), np.arange(-4, 4.1, 0.5))).rename(
        lon="rlon", lat="rlat"
    )
    dataset.rlon.attrs, dataset.rlat.attrs = {"units": "degrees"}, {"units": "degrees"}
    pole = {"grid_north_pole_latitude": 45.0, "grid_north_pole_longitude": 88.0}
    dataset["pole"] = ((), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole})
    cells = open_weather([dataset]).locate([-92, -92, -92], [45, 47, 50])[0]
    assert cells.tolist() == [8 * 17 + 8, 12 * 17 + 8, -1]


def test_curvilinear_domain_ends_half_a_cell_past_its_last_centre(tmp_path):
    [path] = layouts.curvilinear(tmp_path, Truth(days=1))
    dataset, weather = xr.load_dataset(path), open_weather([path])
    edge, inner = (np.array([dataset.lon[row, 10], dataset.lat[row, 10]]) for row in (0, 1))
    points = np.array([edge + share * (edge - inner) for share in (0.4, 0.6, 30)])
    assert weather.locate(*points.T)[0].tolist() == [10, -1, -1]
    assert weather.cell_size_m == pytest.approx(30_000, rel=0.02)


@pytest.mark.parametrize("first", [0, -180])
def test_global_file_keeps_the_united_states(first):
    axes = (np.arange(first, first + 360.1, 2.0), np.arange(89.0, -90, -2))
    weather, values = read(plain(TRUTH, axes=axes))
    np.testing.assert_allclose(values, expected(TRUTH), atol=1e-3)
    assert weather.grid.bounds_degrees == (-179, 16, -63, 72)
    anchorage_honolulu_paris = weather.locate([-149.9, -157.9, 2.3], [61.2, 21.3, 48.9])[0]
    assert (anchorage_honolulu_paris >= 0).tolist() == [True, True, False]


def test_no_cell_is_stretched_over_a_hole_in_an_axis():
    longitude, latitude = TRUTH.axes()
    weather, values = read(plain(TRUTH, axes=(longitude[(longitude < -94) | (longitude > -90.5)], latitude)))
    np.testing.assert_allclose(values, expected(TRUTH), atol=1e-3)
    np.testing.assert_allclose(np.diff(weather.grid.x_edges), 0.5)
    assert weather.locate([-92.2], [44.0])[0].tolist() == [-1]


def test_scattered_points_are_no_grid():
    scattered = plain(TRUTH, axes=(np.array([-96, -95.9999, -95.9998, -89]), TRUTH.axes()[1]))
    assert "scattered points" in refusal(scattered)


def test_files_may_differ_in_direction_and_longitude_convention():
    dataset = plain(TRUTH)
    turned = dataset[["hurs"]].isel(lat=slice(None, None, -1)).assign_coords(lon=dataset.lon % 360)
    np.testing.assert_allclose(read(dataset.drop_vars("hurs"), turned)[1], expected(TRUTH), atol=1e-3)


def test_files_on_different_grids_are_refused():
    dataset = plain(TRUTH)
    shifted = dataset[["hurs"]].assign_coords(lon=dataset.lon + 0.25)
    assert "are on different grids" in refusal(dataset.drop_vars("hurs"), shifted)


def test_single_point_is_read_with_a_warning():
    weather = open_weather([plain(TRUTH).sel(lon=[-89.5], lat=[43.0])]).select(None, None)
    values = at_places(weather, longitude=LONGITUDE[:1], latitude=LATITUDE[:1])[0]
    np.testing.assert_allclose(values, expected(TRUTH)[:, :, :1], atol=1e-3)
    assert "single point" in " ".join(weather.warnings)


@pytest.mark.parametrize(("step_hours", "first_hour"), [(1, 0), (3, 0), (6, 3)])
def test_hours_follow_the_daily_cycle(step_hours, first_hour):
    dataset = plain(TRUTH, step_hours, minutes=60 * first_hour)
    weather = open_weather([dataset]).select(date(2021, 6, 29), date(2021, 6, 29))
    cell = weather.locate(LONGITUDE[:1], LATITUDE[:1])[0]
    temperature, wind = weather.read_hours(date(2021, 6, 29), cell)
    assert weather.read_hours(date(2021, 6, 29), cell[:0])[0].shape == (24, 0)
    truth = TRUTH.fields(TRUTH.times(1), LONGITUDE[:1], LATITUDE[:1])
    for values, exact in ((temperature, truth["kelvin"] - 273.15), (wind, truth["speed"])):
        stamps = np.arange(first_hour, 72, step_hours)
        np.testing.assert_allclose(
            values[:, 0], np.interp(range(24, 48), stamps, exact[stamps, 0]), atol=1e-3
        )
