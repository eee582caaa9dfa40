import geopandas as gpd
import pytest
import shapely

from census.errors import TableError
from census.geography.shapes import read_counties
from tests.census.made_up import by_county, read, write

REGIONS = [f"09{code}" for code in range(110, 200, 10)]


@pytest.fixture(scope="module")
def regions():
    boxes = [shapely.box(-73 + step / 10, 41, -72.9 + step / 10, 42) for step in range(len(REGIONS))]
    return read_counties(gpd.GeoDataFrame({"fips": REGIONS}, geometry=boxes, crs=4269))


def test_renamed_counties_move_and_merged_ones_add_up(tmp_path):
    lines = ["fips,broiler", "46113,1", "12025,2", "12086,2", "51515,4", "51019,8"]
    assert by_county(read(write(tmp_path / "a.csv", *lines))) == {"12086": 2, "46102": 1, "51019": 12}


def test_counties_go_to_planning_regions_by_area(tmp_path, regions):
    census = read(write(tmp_path / "a.csv", "fips,broiler", "09013,1030", "09007,11"), counties=regions)
    assert by_county(census) == pytest.approx({"09110": 961, "09130": 11, "09150": 69}, abs=1)
    assert census.head["head"].sum() == 1041
    assert census.head["filled"].all()
    assert "09007, 09013 is moved by area" in census.warnings[0]


def test_planning_regions_go_to_counties_by_area(tmp_path):
    census = read(write(tmp_path / "a.csv", "fips,broiler", "09130,1200", "02063,5", "02066,6"))
    assert by_county(census) == pytest.approx({"02261": 11, "09007": 1016, "09011": 184}, abs=1)
    assert census.head["head"].sum() == 1211


def test_both_vintages_at_once_are_refused(tmp_path):
    with pytest.raises(TableError, match="both 09007 and 09130"):
        read(write(tmp_path / "a.csv", "fips,broiler", "09130,5", "09007,5"))


def test_a_county_without_a_shape_keeps_its_head(tmp_path, regions):
    census = read(write(tmp_path / "a.csv", "fips,broiler", "55025,5"), counties=regions)
    assert by_county(census) == {"55025": 5}
    assert "no county shape for 55025" in census.warnings[0]
