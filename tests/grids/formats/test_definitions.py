import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine

from grids.allocation.surrogates import read_surrogate
from grids.errors import GridError
from grids.formats.cf import grid_dataset
from grids.formats.definitions import parse_grid
from grids.formats.ioapi import CELL_KEYS, PROJECTION_KEYS, grid_from_ioapi, griddesc_text, ioapi_attributes
from tests.grids.shapes import US, US12, degrees

GRIDDESC = (
    "' '\n'LAM'\n2 33 45 -97 -97 40\n' '\n'12US1'\n'LAM' -2556000 -1728000 12000 12000 459 299 1\n' '\n"
)


@pytest.mark.parametrize(
    ("file", "entry", "name"),
    [
        *[("GRIDDESC_aqmbc", name, name) for name in ("12US1", "12US2", "36US3")],
        ("griddesc_simplified.txt", "12US1_459X299", "12US1"),
        ("griddesc_simplified.txt", "36US3", "36US3"),
    ],
)
def test_named_grids_are_those_of_real_griddesc_files(data, file, entry, name):
    grid = parse_grid(f"{data / 'formats' / file}:{entry}", US)
    assert grid.name == entry
    assert grid.same_as(parse_grid(name.lower(), US))


def test_the_hemispheric_grid_is_centred_on_the_pole(data):
    grid = parse_grid(f"{data / 'formats' / 'GRIDDESC_aqmbc'}:108NHEMI2", US)
    longitude, latitude = grid.centres()
    assert latitude[93, 93] == pytest.approx(90)
    # On a polar stereographic map that is true at 45 degrees, r = R (1 + sin 45) tan(colatitude / 2).
    colatitude = 2 * np.arctan(50 * 108_000 / (6_370_000 * (1 + np.sqrt(0.5))))
    assert (longitude[43, 93], latitude[43, 93]) == pytest.approx((-98, 90 - np.degrees(colatitude)))


def test_a_real_entry_with_an_undefined_projection_is_named(data):
    with pytest.raises(GridError, match=r"line 26.*HTAP.*LAT_40N97W"):
        parse_grid(f"{data / 'formats' / 'griddesc_simplified.txt'}:HTAP", US)


@st.composite
def headers(draw):
    meridian, latitude = draw(st.integers(-160, -60)), draw(st.integers(20, 50))
    projection = draw(
        st.sampled_from(
            [
                (1, 0, 0, 0, 0, 0),
                (2, 30, 60, meridian, meridian, latitude),
                (2, latitude, latitude, meridian, meridian, latitude),
                (2, 33, 45, meridian, meridian + 5.5, latitude),
                (6, 1, 45, meridian, meridian, 90),
                (7, 20, 0, meridian, meridian, latitude),
            ]
        )
    )
    step = draw(st.sampled_from([0.1, 0.25] if projection[0] == 1 else [1333.333, 4000, 36000]))
    origin = [round(step * draw(st.integers(-100, 100)), 3) for _ in "xy"]
    cells = (*origin, step, step, draw(st.integers(1, 200)), draw(st.integers(1, 200)))
    return dict(zip(PROJECTION_KEYS + CELL_KEYS, projection + cells, strict=True))


@given(
    header=headers(),
    separator=st.sampled_from([" ", "\t", ", ", ","]),
    number=st.sampled_from([str, lambda value: f"{value:.9E}".replace("E", "D")]),
    ending=st.sampled_from(["\n", "\r\n", "  ! it's a remark, 1 2\n", "\n\n"]),
    first=st.sampled_from(["' '", "! coordinates: name; type"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_griddesc_reads_the_same_however_it_is_written(
    tmp_path_factory, header, separator, number, ending, first, encoding
):
    projection, cells = (
        separator.join(number(header[key]) for key in keys) for keys in (PROJECTION_KEYS, CELL_KEYS)
    )
    grid_line = separator.join(["'P 1'", cells, "1"])
    lines = [
        first,
        "'P 1'",
        projection,
        "' '",
        "'OTHER'",
        "'P 1' 0 0 1 1 1 1 1",
        "'MINE  '",
        grid_line,
        "' '",
    ]
    path = tmp_path_factory.mktemp("griddesc") / "GRIDDESC"
    path.write_bytes(ending.join(lines).encode(encoding))
    assert ioapi_attributes(parse_grid(f"{path}:mine", US)) == pytest.approx(header, abs=1e-6)


@given(header=headers())
def test_the_griddesc_that_we_write_reads_back(tmp_path_factory, header):
    grid, path = (
        grid_from_ioapi(header, "it's a long name of mine"),
        tmp_path_factory.mktemp("griddesc") / "GRIDDESC",
    )
    path.write_text(griddesc_text(grid))
    assert parse_grid(path, US).same_as(grid)


@given(
    start=st.integers(0, len(GRIDDESC)), length=st.integers(0, 12), junk=st.text("' ,!\n0-.Dx", max_size=4)
)
def test_a_mangled_griddesc_gives_a_grid_or_a_message(tmp_path_factory, start, length, junk):
    path = tmp_path_factory.mktemp("griddesc") / "GRIDDESC"
    path.write_text(GRIDDESC[:start] + junk + GRIDDESC[start + length :])
    try:
        assert parse_grid(f"{path}:12US1", US).size > 0
    except GridError as error:
        assert "GRIDDESC" in str(error)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("'12US1'", "'4US1'", "no grid named '12US1'.*4US1"),
        ("459 299 1", "459", "line 6: NROWS"),
        ("12000 12000", "12000 12km", "line 6: YCELL"),
        ("12000 12000", "0 0", "above zero"),
        ("12000 12000", "12000,5 12000,5", "line 6.*too many"),
        ("459 299", "90000 90000", "limit of 25,000,000"),
        ("459 299", "459 9e12", "1,000,000"),
        ("2 33", "5 33", "projection type 5"),
        ("33 45", "33 -33", "no projection"),
    ],
)
def test_a_fault_in_a_griddesc_is_named(tmp_path, old, new, message):
    (tmp_path / "GRIDDESC").write_text(GRIDDESC.replace(old, new))
    with pytest.raises(GridError, match=message):
        parse_grid(f"{tmp_path / 'GRIDDESC'}:12US1", US)


def test_the_colon_of_a_windows_drive_is_part_of_the_path(tmp_path):
    drive = tmp_path if tmp_path.drive else tmp_path / "C:"
    drive.mkdir(exist_ok=True)
    (drive / "GRIDDESC").write_text(GRIDDESC)
    assert parse_grid(f"{drive / 'GRIDDESC'}:12US1", US).same_as(US12)
    assert parse_grid(str(drive / "GRIDDESC"), US).same_as(US12)


@pytest.mark.parametrize(
    ("spacing", "bounds", "expected"),
    [
        ("0.1", (-92.87, 42.3, -86.75, 47.3), (-92.9, 42.3, -86.7, 47.3)),
        (2, (-125.125, 23.875, -65.875, 50.125), (-126, 22, -64, 52)),
        (0.5, (-180.125, -90, 179.875, 90), (-180, 15, -60, 72)),
    ],
)
def test_a_spacing_snaps_outward(spacing, bounds, expected):
    assert parse_grid(spacing, bounds).bounds_degrees == expected


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("12US", "12US1, 12US2"),
        ("", "12US1"),
        ("0,5", "such as 0.1"),
        ("0.001", "limit"),
        *[(s, "spacing") for s in ("0", "-1", "nan", "12")],
    ],
)
def test_a_wrong_grid_is_refused(spec, message):
    with pytest.raises(GridError, match=message):
        parse_grid(spec, US)


def write_raster(path, crs, transform):
    with rasterio.open(path, "w", "GTiff", 4, 3, 1, crs, transform, "uint8"):
        return path


def test_rasters_are_matched_in_any_crs(tmp_path):
    grid = parse_grid(write_raster(tmp_path / "albers.tif", 5070, Affine(1000, 0, 5e5, 0, -2000, 2e6)), US)
    assert (grid.name, grid.crs.to_epsg(), grid.x_edges[-1], grid.y_edges[0]) == (
        "albers",
        5070,
        504_000,
        1_994_000,
    )
    grid = parse_grid(write_raster(tmp_path / "east.tif", 4326, Affine(1, 0, 260, 0, 1, 40)), US)
    assert grid.same_as(degrees(-100, 40, -96, 43, 1))
    grid = parse_grid(write_raster(tmp_path / "world.tif", 4326, Affine(90, 0, 0, 0, -60, 90)), US)
    assert grid.bounds_degrees == (-180, -90, 180, 90)


@pytest.mark.parametrize(
    ("crs", "tilt", "message"), [(None, 0, "no coordinate system"), (5070, 100, "rotated")]
)
def test_a_raster_that_cannot_be_placed_is_refused(tmp_path, crs, tilt, message):
    with pytest.raises(GridError, match=message):
        parse_grid(write_raster(tmp_path / "a.tif", crs, Affine(1000, tilt, 5e5, tilt, -1000, 2e6)), US)


def test_netcdf_with_descending_latitude_and_longitude_to_360(tmp_path):
    dataset = xr.Dataset(coords={"latitude": [42.5, 41.5, 40.5], "longitude": [260.5, 261.5]})
    dataset.to_netcdf(tmp_path / "era.nc")
    for spec in (dataset, tmp_path / "era.nc"):
        assert parse_grid(spec, US).same_as(degrees(-100, 40, -98, 43, 1))


def test_projected_netcdf_in_kilometres():
    mapping = {key: value for key, value in US12.crs.to_cf().items() if key != "crs_wkt"}
    mapping["false_easting"] = 100
    axes = {
        "x": ("x", US12.x / 1000 + 100, {"units": "km"}),
        "y": ("y", US12.y[::-1] / 1000, {"units": "km"}),
    }
    grid = parse_grid(xr.Dataset({"lambert": ((), 0, mapping)}, axes), US)
    np.testing.assert_allclose(grid.centres(), US12.centres(), rtol=0, atol=1e-9)
    with pytest.raises(GridError, match="no coordinate system"):
        parse_grid(xr.Dataset(coords=axes), US)


def test_an_unstated_earth_is_found_from_the_files_own_degrees():
    dataset = grid_dataset(parse_grid("36US3", US))
    mapping = dataset["crs"].attrs
    kept = (
        "grid_mapping_name",
        "standard_parallel",
        "latitude_of_projection_origin",
        "longitude_of_central_meridian",
    )
    dataset["crs"].attrs = {key: mapping[key] for key in kept}
    assert parse_grid(dataset, US).same_as(parse_grid("36US3", US))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_truncated_netcdf_file_is_named(tmp_path, kind):
    path = tmp_path / "cut.nc"
    grid_dataset(degrees(*US, 1)).to_netcdf(path, format=kind)
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(GridError, match=r"cut\.nc.*cut short"):
        parse_grid(path, US)


def test_real_files_are_matched(data):
    mcip = parse_grid(data / "formats" / "GRIDCRO2D_12OTC2_161231.nc", US)
    assert (mcip.name, mcip.shape) == ("12OTC2", (246, 273))
    samples = data / "weather" / "samples"
    assert parse_grid(samples / "ci_test_file.nc", US).crs.to_cf()["grid_mapping_name"] == "mercator"
    gaussian = parse_grid(samples / "air.2m.mon.ltm.1991-2020.nc", US)
    assert (gaussian.is_global, gaussian.shape, gaussian.y[-1]) == (True, (94, 192), 88.542)
    assert gaussian.crs == pyproj.CRS(4326)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"lon": 2 * 10**9}, "lon has 2,000,000,000 values"),
        ({"time": 2 * 10**9}, "time has 2,000,000,000 values"),
        ({"label": 2 * 10**9}, "names has 2,000,000,000 values"),
        ({"lat": 1_000_001}, "3 columns by 1,000,001 rows"),
    ],
)
def test_a_small_file_that_declares_a_vast_axis_is_refused_unread(tmp_path, sizes, message):
    with netCDF4.Dataset(tmp_path / "vast.nc", "w") as file:
        for name, size in ({"time": 1, "lat": 3, "lon": 3, "label": 1} | sizes).items():
            file.createDimension(name, size)
            kind = ("names", str) if name == "label" else (name, "f8")
            file.createVariable(*kind, (name,), chunksizes=(1,))
    for read in (lambda path: parse_grid(path, US), read_surrogate):
        with pytest.raises(GridError, match=rf"vast\.nc: {message}"):
            read(tmp_path / "vast.nc")


def test_a_sparse_raster_with_a_vast_axis_is_refused_unread(tmp_path):
    path, place = tmp_path / "vast.tif", Affine(1e-9, 0, -92, 0, -1, 44)
    rasterio.open(path, "w", "GTiff", 2 * 10**9, 2, 1, 4326, place, "uint8", sparse_ok=True).close()
    with pytest.raises(GridError, match=r"vast\.tif: 2,000,000,000 columns by 2 rows"):
        parse_grid(path, US)


@pytest.mark.parametrize("size", ["1e-6", "0.05", "1e30"])
def test_cells_of_an_absurd_size_are_refused(tmp_path, size):
    (tmp_path / "GRIDDESC").write_text(GRIDDESC.replace("12000 12000", f"12000 {size}"))
    with pytest.raises(GridError, match="GRIDDESC has cells of"):
        parse_grid(tmp_path / "GRIDDESC", US)
