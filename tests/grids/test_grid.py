import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyproj
import pytest
import xarray as xr

from grids.errors import GridError
from grids.formats.ioapi import grid_from_ioapi, ioapi_attributes
from grids.formats.wrf import grid_from_wrf
from grids.grid import DEGREES, Grid
from tests.grids.shapes import US12, degrees


def test_centres_and_map_factors_match_a_real_mcip_file(data):
    with xr.open_dataset(data / "formats" / "GRIDCRO2D_12OTC2_161231.nc") as mcip:
        grid = grid_from_ioapi(mcip.attrs, "12OTC2")
        np.testing.assert_allclose(grid.centres(), [mcip.LON[0, 0], mcip.LAT[0, 0]], rtol=0, atol=1e-4)
        np.testing.assert_allclose(grid.cell_area_m2(), 12_000**2 / mcip.MSFX2[0, 0], rtol=2e-5)
        for key, value in ioapi_attributes(grid).items():
            assert (value, value.dtype) == (mcip.attrs[key], mcip.attrs[key].dtype)


def test_a_cut_wrf_file_is_placed_by_its_corner_or_refused(data):
    with xr.open_dataset(data / "weather" / "samples" / "ci_test_file.nc") as wrf:
        truth = wrf.XLONG.values[0], wrf.XLAT.values[0]
        grid = grid_from_wrf(wrf.attrs, (48, 48), "wrf", (truth[0][0, 0], truth[1][0, 0]))
        np.testing.assert_allclose(grid.centres(), truth, rtol=0, atol=1e-4)
        with pytest.raises(GridError, match="cut from a larger"):
            grid_from_wrf(wrf.attrs, (48, 48), "wrf")


def test_a_wrf_nest_with_the_centre_of_12us1_is_12us1():
    longitude, latitude = pyproj.Proj(US12.crs)(US12.x.mean(), US12.y.mean(), inverse=True)
    header = {
        "MAP_PROJ": 1,
        "TRUELAT1": 33,
        "TRUELAT2": 45,
        "STAND_LON": -97,
        "MOAD_CEN_LAT": 40,
        "DX": 12e3,
        "DY": 12e3,
    }
    header |= {"CEN_LON": np.float32(longitude), "CEN_LAT": np.float32(latitude)}
    assert ioapi_attributes(grid_from_wrf(header, US12.shape, "wrf")) == ioapi_attributes(US12)


def test_threads_and_pickled_copies_project_alike():
    points = np.meshgrid(np.linspace(-125, -66, 200), np.linspace(24, 50, 200))
    expected = pyproj.Proj(US12.crs)(*points)
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(
            lambda grid: grid.project(*points), [US12, pickle.loads(pickle.dumps(US12))] * 4
        ):
            np.testing.assert_array_equal(found, expected)


def test_degree_cells_cover_the_sphere():
    world = Grid.from_centres("world", DEGREES, np.arange(0, 360, 2.5), np.arange(90, -91, -2))
    assert world.cell_area_m2().sum() == pytest.approx(4 * np.pi * 6_371_000**2)
    assert world.locate([179.5, 180.5, -180], [0, 0, 0]).tolist() == [45 * 144] * 3


@pytest.mark.parametrize(("code", "origin"), [(5070, (-2e6, 2e6)), (2228, (6e6, 2e6)), (32615, (7e5, 4e6))])
def test_projected_cells_have_their_geodesic_area(code, origin):
    grid = Grid.regular("test", pyproj.CRS(code), origin, (5000, 5000), (20, 20))
    corners = grid.unproject(grid.x_edges[[3, 4, 4, 3]], grid.y_edges[[7, 7, 8, 8]])
    assert grid.cell_area_m2()[7, 3] == pytest.approx(
        grid.crs.get_geod().polygon_area_perimeter(*corners)[0], rel=1e-6
    )


def test_single_precision_centres_give_round_edges():
    grid = Grid.from_centres("test", DEGREES, np.float32([260.1, 260.2, 260.3]), np.float32([40.2, 40.1]))
    assert grid.x_edges.tolist() == [-99.95, -99.85, -99.75, -99.65]
    assert grid.y.tolist() == [40.1, 40.2]


def test_a_region_across_the_date_line_stays_in_one_piece():
    grid = Grid.from_centres("test", DEGREES, np.arange(170, 231, 10), [50, 60])
    assert grid.x.tolist() == [-190, -180, -170, -160, -150, -140, -130]
    assert grid.locate([172, -131, 100], [50, 50, 50]).tolist() == [0, 6, -1]


def test_locate_counts_rows_from_the_south_and_refuses_the_rest():
    found = degrees(-100, 40, -97, 42, 1).locate([-99.5, -97.5, -96.9, np.nan], [40.5, 41.5, 41, 41])
    assert found.tolist() == [0, 5, -1, -1]
    assert US12.locate([-97, 83, 0], [40.01, -90, 95]).tolist() == [144 * 459 + 213, -1, -1]


def test_sameness_ignores_names_but_not_the_earths_shape():
    assert pickle.loads(pickle.dumps(US12)).fingerprint == US12.fingerprint
    assert Grid("other", pyproj.CRS(US12.crs.to_wkt("WKT1_GDAL")), US12.x_edges, US12.y_edges).same_as(US12)
    on_wgs84 = pyproj.CRS("+proj=lcc +lat_1=33 +lat_2=45 +lat_0=40 +lon_0=-97 +datum=WGS84")
    other = Grid("12US1", on_wgs84, US12.x_edges, US12.y_edges)
    assert not other.same_as(US12)
    assert other.fingerprint != US12.fingerprint
    with pytest.raises(GridError, match="6,370 km sphere"):
        ioapi_attributes(other)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1, 1, 2], [1, 2], "repeated"),
        ([1, np.nan], [1, 2], "missing"),
        ([1], [1, 2], "2 by 2"),
        ([1, 2], [0, 4e5], "pole"),
    ],
)
def test_impossible_centres_are_refused(x, y, message):
    with pytest.raises(GridError, match=message):
        Grid.from_centres("test", DEGREES, x, y)
