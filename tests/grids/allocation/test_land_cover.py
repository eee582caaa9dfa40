"""Codes are not weights, and weights are not taken for codes."""

import numpy as np
import pytest
import rasterio
import xarray as xr
from rasterio.transform import Affine

from grids.allocation.surrogates import read_surrogate
from grids.errors import GridError
from tests.grids.allocation.test_surrogates import shares, write_raster
from tests.regional.small import small_run, small_weather

NLCD, CDL = [0, 11, 21, 41, 81, 82, 90], [0, 1, 5, 24, 121, 141, 176, 254]
NAMES = "<CategoryNames><Category/><Category>Crops</Category><Category>Forest</Category></CategoryNames>"
TABLE = """<GDALRasterAttributeTable>
<FieldDefn index="0"><Name>Field</Name><Type>{}</Type><Usage>0</Usage></FieldDefn>
<Row index="0"><F>7</F></Row></GDALRasterAttributeTable>"""
RANDOM = np.random.default_rng(0)


def raster(tmp_path, values, dtype="u1", shape=(40, 160), sidecar=None, **options):
    place = Affine(4 / shape[1], 0, -92, 0, -1 / shape[0], 44)
    path = write_raster(tmp_path / "map.tif", np.resize(values, shape).astype(dtype), place, **options)
    if sidecar:
        band = f'<PAMDataset><PAMRasterBand band="1">{sidecar}</PAMRasterBand></PAMDataset>'
        (tmp_path / "map.tif.aux.xml").write_text(band)
    return path


def array(values, **attributes):
    axes = {"lat": 43.05 + np.arange(10) / 10, "lon": -91.95 + np.arange(40) / 10}
    return xr.DataArray(np.resize(values, (10, 40)), axes, name="cover", attrs=attributes)


@pytest.mark.parametrize("dtype", ["u1", "i2", "u4", "f4", "f8"])
@pytest.mark.parametrize(
    ("codes", "legend"), [(NLCD, "National"), ([*NLCD, 250], "National"), (CDL, "Cropland")]
)
def test_known_codes_are_refused_in_any_type(tmp_path, dtype, codes, legend):
    for given in (raster(tmp_path, codes, dtype), array(np.array(codes, dtype))):
        with pytest.raises(GridError, match=f"{legend}.*surrogate_classes.*surrogate_is_weights = true"):
            read_surrogate(given)


def test_codes_are_found_in_a_large_raster_that_is_mostly_no_data(tmp_path):
    values = np.full((1500, 2000), 9999)
    values[900:1100, 1500:1800] = np.resize(NLCD, (200, 300))
    with pytest.raises(GridError, match="National"):
        read_surrogate(raster(tmp_path, values, "i2", values.shape, nodata=9999))


@pytest.mark.parametrize(
    ("sidecar", "named"), [(NAMES, "category names"), (TABLE.format(2), "table of names")]
)
def test_named_classes_are_refused(tmp_path, sidecar, named):
    with pytest.raises(GridError, match=rf"map\.tif has .*{named}"):
        read_surrogate(raster(tmp_path, [1, 2], sidecar=sidecar))


def test_flag_values_are_refused_unless_they_make_a_mask(tmp_path):
    array([1, 2, 3], flag_values=[1, 2, 3]).to_netcdf(tmp_path / "cover.nc")
    with pytest.raises(GridError, match=r"cover\.nc has flag_values"):
        read_surrogate(tmp_path / "cover.nc")
    assert shares(array([0, 1], flag_values=[0, 1]))[0] == pytest.approx([0.5, 0.5, 0, 0])


@pytest.mark.parametrize("codes", [range(1, 18), [10, 30, 40, 50, 95], [111, 211, 231, 312]])
def test_an_unknown_legend_warns(tmp_path, codes):
    path = raster(tmp_path, list(codes), "i2")
    assert "surrogate_classes" in shares(path)[1].warnings[0]
    assert shares(path, is_weights=True)[1].warnings == shares(path, classes=codes)[1].warnings == ()


@pytest.mark.parametrize(
    "values",
    [
        RANDOM.integers(0, 2, (40, 160)),
        RANDOM.integers(0, 2, (40, 160)) * 255,
        RANDOM.integers(0, 101, (40, 160)),
        RANDOM.geometric(0.02, (40, 160)),
        RANDOM.integers(0, 5, (40, 160)) / 4,
    ],
    ids=["mask", "white mask", "percent", "counts", "fractions"],
)
def test_weights_pass_without_a_word(tmp_path, values):
    first, pieces = shares(raster(tmp_path, values, values.dtype, sidecar=TABLE.format(0)))
    assert first[0] == pytest.approx(values[:, :40].sum() / values[:, :80].sum())
    assert pieces.warnings == ()


def test_the_user_can_say_that_codes_and_colours_are_weights(tmp_path):
    path = raster(tmp_path, np.repeat([21, 81, 0, 0], 40))
    with rasterio.open(path, "r+") as file:
        file.write_colormap(1, {21: (0, 99, 0, 255)})
    assert shares(path, is_weights=True)[0] == pytest.approx([21 / 102, 81 / 102, 0, 0])
    keys = {"surrogate": path, "surrogate_is_weights": True, "weather": small_weather(days=1), "states": "WI"}
    with small_run(**keys) as inventory:
        assert inventory.record["settings"]["surrogate_is_weights"]
    with pytest.raises(ValueError, match="Drop surrogate_is_weights"):
        small_run(**keys, surrogate_classes=81)


def test_the_real_cropland_data_layer_is_refused(data):
    with pytest.raises(GridError, match=r"cdl_wake_nc\.tif holds the land-cover codes of the Cropland"):
        read_surrogate(data / "land_cover/cdl_wake_nc.tif")


@pytest.mark.parametrize(
    "values",
    [[*range(41, 78), *range(204, 251)], [*CDL * 20, *np.arange(1.5, 99)]],
    ids=["many crops", "resampled"],
)
def test_what_is_left_of_a_known_legend_warns(tmp_path, values):
    assert "codes of a land-cover legend" in shares(raster(tmp_path, values, "f4"))[1].warnings[0]


def test_a_run_names_only_counties_with_animals_as_lacking_weight():
    [warning] = [each for each in small_run(surrogate=array([1])).record["warnings"] if "no weight" in each]
    assert "3 counties (19167, 27145, 55073)" in warning
