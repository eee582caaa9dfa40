"""The main job, on the real 2022 census and a year of gridded station weather."""

import json
import shutil
import subprocess

import geopandas as gpd
import pyproj
import pytest
import rioxarray

import regional
from tests.regional.checks import assert_invariants, cf_problems, record_of, sources_of

# Thousand tonnes, from a separate plain script.
EXPECTED_KT = {
    "dairy": {"nh3": 193.1, "h2s": 14.12, "pm10": 10.21, "pm25": 3.29, "tsp": 32.28, "voc": 52.9},
    "layer": {"nh3": 107.0, "h2s": 0.14, "pm10": 2.72, "pm25": 0.29, "tsp": 6.30},
    "swine": {"nh3": 230.7, "h2s": 14.62, "pm10": 4.90, "pm25": 0.34, "tsp": 14.88},
    "broiler": {"nh3": 281.7, "h2s": 1.26, "pm10": 30.02, "pm25": 2.84, "tsp": 67.81},
}
PUBLISHED_HEAD = {"dairy": 9_309_855, "layer": 388_509_039, "swine": 73_817_751, "broiler": 1_737_674_957}
TULARE = (-119.2, 36.2)  # the dairy belt in the west of the county


@pytest.fixture(scope="module", params=[None, "12US1"])
def national(request, data, station_weather, tmp_path_factory):
    out = tmp_path_factory.mktemp("national")
    step = "monthly" if request.param else "daily"
    census = data / "census" / "bulk_2022"
    regional.run(census=census, weather=station_weather(), grid=request.param, step=step, out=out)
    return out


def test_totals_are_those_of_the_plain_script(national):
    totals = sources_of(national).groupby(["animal", "pollutant"])["kg"].sum() / 1e6
    for animal, expected in EXPECTED_KT.items():
        for pollutant, kt in expected.items():
            assert totals[animal, pollutant] == pytest.approx(kt, rel=0.02, abs=0.005), (animal, pollutant)


def test_invariants(national):
    assert_invariants(national)


def test_head_sums_to_the_published_totals_and_alaska_and_hawaii_are_counted(national):
    record = record_of(national)
    assert {animal: head["census"] for animal, head in record["head"].items()} == pytest.approx(
        PUBLISHED_HEAD
    )
    assert record["head"]["layer"]["filled"] / PUBLISHED_HEAD["layer"] == pytest.approx(0.49, abs=0.01)
    assert all(0 < head["outside_domain"] < 0.003 * head["census"] for head in record["head"].values())
    assert any("AK, HI" in warning for warning in record["warnings"])


@pytest.mark.parametrize("name", ["emissions.nc", "totals.nc"])
def test_files_follow_cf(national, name):
    assert cf_problems(national / name) == []


@pytest.mark.parametrize("name", ["emissions.nc", "totals.nc"])
def test_rioxarray_and_gdal_put_tulare_where_it_is(national, name):
    """The country's densest dairy VOC lies in Tulare County. The mountains to its east have little."""
    with rioxarray.open_rasterio(national / name, variable="voc", decode_times=False) as file:
        voc = file["voc"][0].load()
    x, y = pyproj.Transformer.from_crs(4326, voc.rio.crs, always_xy=True).transform(*TULARE)
    value = float(voc.sel(x=x, y=y, method="nearest"))
    assert value > float(voc.where(voc > 0).quantile(0.98))

    if not shutil.which("gdallocationinfo"):
        pytest.skip("needs GDAL's programs")
    layer = f"NETCDF:{national / name}:voc"
    assert json.loads(subprocess.check_output(["gdalinfo", "-json", layer]))["coordinateSystem"]["wkt"]
    read = subprocess.check_output(
        ["gdallocationinfo", "-valonly", "-b", "1", "-wgs84", layer, *map(str, TULARE)]
    )
    assert float(read) == pytest.approx(value, rel=1e-6)


def test_geopackage_has_tulare(national):
    counties = gpd.read_file(national / "counties.gpkg", layer="counties").set_index("fips")
    tulare = counties.loc["06107"]
    assert (tulare["state"], tulare["name"][:6]) == ("CA", "Tulare")
    assert tulare.geometry.contains(gpd.points_from_xy([TULARE[0]], [TULARE[1]])[0])
    assert counties["dairy_head"].idxmax() == "06107"
    assert set(counties.geom_type) == {"MultiPolygon"}


def test_totals_hardly_depend_on_the_output_grid(data, station_weather, tmp_path):
    griddesc = tmp_path / "GRIDDESC"
    griddesc.write_text(
        "' '\n'LAM'\n2 33 45 -97 -97 40\n' '\n'4US'\n'LAM' -2556000 -1728000 4000 4000 1377 897 1\n' '\n"
    )
    totals = []
    for grid in (f"{griddesc}:4US", "12US2", "36US3"):
        keys = {"weather": station_weather(), "grid": grid, "step": "annual", "end": "2017-01-10"}
        with regional.run(census=data / "census" / "bulk_2022", **keys) as inventory:
            totals.append(inventory.sources.groupby(["animal", "pollutant"])["kg"].sum())
    for other in totals[1:]:
        assert other.to_numpy() == pytest.approx(totals[0].to_numpy(), rel=0.005)
