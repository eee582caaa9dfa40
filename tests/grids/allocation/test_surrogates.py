import numpy as np
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine

from census.geography.shapes import read_counties
from grids.allocation import raster_surrogate
from grids.allocation.pieces import cut
from grids.allocation.surrogates import read_surrogate
from grids.errors import GridError
from grids.formats.definitions import parse_grid
from tests.grids.shapes import NO_POINTS, US, FlatWeather, degrees, dense, overlay, pieces_of

GRID = degrees(-92, 43, -88, 44, 1)
COUNTIES = [shapely.box(-92, 43, -90, 44), shapely.box(-90, 43, -88, 44)]
HALF_DEGREE = Affine(0.5, 0, -92, 0, -0.5, 44)
VALUES = np.array([[1, 0, 3, 2, 0, 0, 0, 0], [0, 1, 0, 1, 0, 0, 0, 0]], dtype="f4")


def write_raster(path, values=VALUES, transform=HALF_DEGREE, crs=4326, **options):
    values = values.reshape(-1, *values.shape[-2:])
    with rasterio.open(
        path, "w", "GTiff", *values.shape[::-1], crs, transform, values.dtype, **options
    ) as raster:
        raster.write(values)
    return path


def shares(raster, grid=GRID, counties=COUNTIES, cache=None, **options):
    pieces = pieces_of(counties, grid, surrogate=read_surrogate(raster, **options), cache=cache)
    return dense(pieces, grid), pieces


def test_weights_place_a_county_and_one_without_any_falls_back_to_area(tmp_path):
    first, pieces = shares(write_raster(tmp_path / "farms.tif"))
    assert first == pytest.approx([0.25, 0.75, 0, 0])
    assert dense(pieces, GRID, 1) == pytest.approx([0, 0, 0.5, 0.5])
    assert pieces.warnings == (
        "The surrogate farms.tif gives no weight to 1 county (55002), where animals are spread by area.",
    )


def test_arrays_and_netcdf_in_any_axis_order_give_the_same(tmp_path):
    axes = {"lat": [43.75, 43.25], "lon": np.arange(268.25, 272, 0.5)}
    array = xr.DataArray(VALUES, axes, name="farms")
    array.to_netcdf(tmp_path / "farms.nc")
    grid = GRID.refined(2)
    for raster in (array, array.T, array[::-1, ::-1], array.expand_dims("band"), tmp_path / "farms.nc"):
        assert shares(raster, grid)[0] == pytest.approx(VALUES[::-1].ravel() / 8)


@given(seed=st.integers(0, 1000))
def test_raster_sums_equal_a_pixel_by_pixel_overlay(seed):
    random = np.random.default_rng(seed)
    county = shapely.convex_hull(shapely.multipoints(random.uniform((-92.4, 42.8), (-88.2, 44.3), (8, 2))))
    lon, lat = np.arange(-92.15, -87.9, 0.3), np.arange(42.6, 44.5, 0.2)
    values = random.uniform(0, 9, (lat.size, lon.size))
    x, y = np.meshgrid(lon, lat)
    pixels = shapely.intersection(county, shapely.box(x - 0.15, y - 0.1, x + 0.15, y + 0.1))
    cells = shapely.box(np.arange(-92, -88), 43, np.arange(-91, -87), 44)[:, None, None]
    expected = (shapely.area(shapely.intersection(pixels, cells)) * values).sum(axis=(1, 2))
    found, _ = shares(xr.DataArray(values, {"lat": lat, "lon": lon}), GRID, [county])
    assert found == pytest.approx(expected / (shapely.area(pixels) * values).sum(), abs=1e-6)


def test_weight_outside_the_grid_stays_outside(tmp_path):
    first, _ = shares(write_raster(tmp_path / "farms.tif"), degrees(-92, 43, -91, 44, 1))
    assert first == pytest.approx([0.25])


def test_weight_outside_the_weather_stays_outside(tmp_path):
    surrogate = read_surrogate(write_raster(tmp_path / "farms.tif"))
    pieces = pieces_of(COUNTIES, GRID, FlatWeather(degrees(-91, 43, -88, 44, 0.5)), surrogate=surrogate)
    assert dense(pieces, GRID) == pytest.approx([0, 0.75, 0, 0])


def test_chosen_classes_of_a_projected_raster_are_read_in_windows(tmp_path, monkeypatch):
    land = np.full((400, 500), 41, "u1")
    land[150:250, 180:300], land[250:300, 180:300], land[:, 400:] = 81, 82, 255
    path = write_raster(
        tmp_path / "land.tif", land, Affine(500, 0, 280_000, 0, -500, 2_400_000), 5070, nodata=255
    )
    fields = shapely.segmentize(shapely.box(370_000, 2_250_000, 430_000, 2_325_000), 500)
    fields = shapely.transform(
        fields, pyproj.Transformer.from_crs(5070, 4269, always_xy=True).transform, interleaved=False
    )

    windows, read = [], raster_surrogate.RasterSurrogate.read
    monkeypatch.setattr(raster_surrogate, "WINDOW_PIXELS", 5000)
    monkeypatch.setattr(
        raster_surrogate.RasterSurrogate, "read", lambda *a: windows.append(read(*a)) or windows[-1]
    )
    grid = GRID.refined(4)
    first, _ = shares(path, grid, COUNTIES[:1], classes=[81, 82])
    np.testing.assert_allclose(first, overlay(fields.intersection(COUNTIES[0]), grid), rtol=0, atol=1e-4)
    assert 0 < max(weights.size for weights, _ in windows) <= 5000


def test_classes_in_degrees_count_by_ground_area(tmp_path):
    path = write_raster(tmp_path / "land.tif", np.ones((2, 8), "u1"))
    grid = GRID.refined(2)
    assert shares(path, grid, classes=[1])[0] == pytest.approx(overlay(COUNTIES[0], grid))


def test_no_data_has_no_weight_and_much_of_it_is_reported(tmp_path):
    values = np.where(VALUES > 1, VALUES, -9999).astype("i2")
    first, pieces = shares(write_raster(tmp_path / "a.tif", values, nodata=-9999))
    assert first == pytest.approx([0, 1, 0, 0])
    assert "values for under half of 1 county (55001)" in pieces.warnings[1]
    with pytest.raises(GridError, match=r"b\.tif holds the weight -9999"):
        shares(write_raster(tmp_path / "b.tif", values))


def test_a_neighbours_weight_does_not_leak_over_a_shared_pixel_edge(tmp_path):
    values = np.tile(np.arange(47) >= 27, (13, 1)).astype("f4")
    path = write_raster(tmp_path / "east.tif", values, Affine(0.1, 0, -92.7, 0, -0.1, 44.1))
    assert "no weight to 1 county (55001)" in shares(path)[1].warnings[0]


def test_a_sliver_at_the_rasters_edge_does_not_take_a_whole_county(tmp_path):
    _, pieces = shares(write_raster(tmp_path / "west.tif", np.ones((2, 5), "f4")))
    assert "no weight to 1 county (55002)" in pieces.warnings[0]
    assert dense(pieces, GRID, 1) == pytest.approx([0, 0, 0.5, 0.5])


def test_the_cache_follows_the_files_content_and_the_classes(tmp_path):
    path = write_raster(tmp_path / "farms.tif")
    (first, fresh), (again, stored) = (shares(path, cache=tmp_path) for _ in range(2))
    assert (first.tolist(), fresh.warnings) == (again.tolist(), stored.warnings)
    assert shares(path, cache=tmp_path, classes=[3])[0] == pytest.approx([0, 1, 0, 0])
    assert shares(write_raster(path, np.ones_like(VALUES)), cache=tmp_path)[0] == pytest.approx(
        [0.5, 0.5, 0, 0]
    )


def test_unusable_rasters_are_refused(tmp_path):
    with pytest.raises(GridError, match="several bands"):
        read_surrogate(write_raster(tmp_path / "bands.tif", np.stack([VALUES] * 2)))
    with pytest.raises(GridError, match="no coordinate system"):
        read_surrogate(write_raster(tmp_path / "lost.tif", crs=None))
    with pytest.raises(GridError, match="no codes"):
        read_surrogate(write_raster(tmp_path / "farms.tif"), code=100)
    with pytest.raises(GridError, match="cannot be read"):
        read_surrogate(tmp_path / "absent.tif")
    with rasterio.open(write_raster(tmp_path / "land.tif", VALUES.astype("u1")), "r+") as raster:
        raster.write_colormap(1, {1: (0, 99, 0, 255)})
    with pytest.raises(GridError, match="surrogate_classes"):
        read_surrogate(tmp_path / "land.tif")


def test_a_truncated_raster_is_named(tmp_path):
    path = write_raster(tmp_path / "cut.tif", np.ones((100, 400), "f4"), Affine(0.01, 0, -92, 0, -0.01, 44))
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(GridError, match=r"cut\.tif is damaged"):
        shares(path)


SMOKE = """#GRID test -92 43 1 1 3 1 1 LAT-LON degrees 0 0 0 0 0
#SRGDESC=310,Farms
310 55001 1 1 0.2 ! 2 10
310 55001 2 1 0.8 ! 8 10
310 055002 3 1 0.3
"""


def smoke(tmp_path, text=SMOKE, encoding="utf-8"):
    (tmp_path / "srg.txt").write_bytes(text.encode(encoding))
    return tmp_path / "srg.txt"


@pytest.mark.parametrize(
    ("separator", "ending", "encoding"),
    [(" ", "\n", "utf-8"), ("\t", "\r\n", "utf-16"), (",", "\r\n", "utf-8-sig"), (";", "\r", "cp1252")],
)
def test_smoke_fractions_are_kept_and_the_rest_lies_beyond_its_grid(tmp_path, separator, ending, encoding):
    first, pieces = shares(smoke(tmp_path, SMOKE.replace(" ", separator).replace("\n", ending), encoding))
    assert first == pytest.approx([0.2, 0.8, 0, 0])
    assert dense(pieces, GRID, 1) == pytest.approx([0, 0, 0.3, 0.7])
    assert pieces.warnings == ()


def test_on_its_own_grid_what_a_smoke_file_leaves_out_is_outside(tmp_path):
    grid = degrees(-92, 43, -89, 44, 1)
    assert dense(shares(smoke(tmp_path), grid)[1], grid, 1) == pytest.approx([0, 0, 0.3])
    assert shares(smoke(tmp_path), degrees(-91, 43, -89, 44, 1))[0] == pytest.approx([0.8, 0])


def test_on_a_finer_grid_a_fraction_stays_inside_its_county(tmp_path):
    grid = degrees(-92, 43, -90, 44, 0.5)
    first, _ = shares(smoke(tmp_path), grid, [shapely.box(-92, 43, -90.5, 44)])
    assert first.reshape(2, 4).sum(axis=0) == pytest.approx([0.1, 0.1, 0.8, 0])


def test_fractions_that_fall_short_inside_the_grid_are_scaled_and_reported(tmp_path):
    first, pieces = shares(smoke(tmp_path, SMOKE.replace("0.8", "0.6")))
    assert first == pytest.approx([0.25, 0.75, 0, 0])
    assert "less than one for 1 county (55001)" in pieces.warnings[0]


def test_several_smoke_codes_need_a_choice(tmp_path):
    path = smoke(tmp_path, SMOKE + "100 55001 1 1 1\n")
    assert shares(path, code=100)[0].tolist() == [1, 0, 0, 0]
    for code in (None, 200):
        with pytest.raises(GridError, match="surrogate_code to one of: 100, 310"):
            read_surrogate(path, code=code)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#GRID", "#", "no #GRID line"),
        ("LAT-LON", "UTM", "#GRID line cannot be used"),
        ("0.8", "0,8", "line 4: expected five numbers"),
        ("0.8", "", "line 4: expected five numbers"),
        ("0.8", "-0.8", "line 4: the fraction"),
        ("0.8", "nan", "line 4: the fraction"),
        ("0.8", "0.9", "line 3.*more than 1"),
        ("3 1 0.3", "4 1 0.3", "line 5: the cell"),
    ],
)
def test_a_fault_in_a_smoke_file_is_named(tmp_path, old, new, message):
    with pytest.raises(GridError, match=message):
        read_surrogate(smoke(tmp_path, SMOKE.replace(old, new)))


def test_a_real_smoke_surrogate_on_model_and_degree_grids(data):
    surrogate = read_surrogate(data / "formats" / "USA_131_NOFILL.txt")
    shapes = read_counties(None).set_index("fips").geometry[["01073", "01001"]]
    grid = parse_grid("12US1", US)
    pieces = cut(shapes, NO_POINTS, grid, FlatWeather(grid), surrogate=surrogate)
    # The file's column 307 and row 119, on a grid that starts 15 cells further west and 30 further south.
    assert dense(pieces, grid).reshape(grid.shape)[118 - 30, 306 - 15] == pytest.approx(0.52261583258532)
    assert "no weight to 1 county (01001)" in pieces.warnings[0]
    centre = [(dense(pieces, grid) * axis.ravel()).sum() for axis in grid.centres()]

    grid = degrees(-88, 32, -86, 34, 0.05)
    first = dense(cut(shapes, NO_POINTS, grid, FlatWeather(grid), surrogate=surrogate), grid)
    assert first.sum() == 1
    assert [(first * axis.ravel()).sum() for axis in grid.centres()] == pytest.approx(centre, abs=0.005)
