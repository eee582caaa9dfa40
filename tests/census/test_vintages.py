import geopandas as gpd
import pytest
import shapely

from census.errors import TableError
from census.geography.codes import OVERLAPS, county_code
from census.geography.shapes import read_counties
from census.geography.states import state_code
from tests.census.made_up import by_county, read, write

REGIONS = [f"09{code}" for code in range(110, 200, 10)]


@pytest.fixture(scope="module")
def regions():
    boxes = [shapely.box(-73 + step / 10, 41, -72.9 + step / 10, 42) for step in range(len(REGIONS))]
    return read_counties(gpd.GeoDataFrame({"fips": REGIONS}, geometry=boxes, crs=4269))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("1001", "01001"),
        ("1001.0", "01001"),
        ("0500000US55025", "55025"),
        ("46113", "46102"),
        ("03001", None),
        ("55", None),
    ],
)
def test_county_code(text, code):
    assert county_code(text) == code


def test_state_code():
    assert [state_code(text) for text in ("wi", " new  York", "6", "Ontario", "")] == [
        "WI",
        "NY",
        "CA",
        None,
        None,
    ]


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


def test_connecticut_overlaps_are_those_of_the_boundary_files(data):
    files = ("cb_2018_us_county_20m.zip", "cb_2022_us_county_20m")
    old, new = (
        read_counties(data / "boundaries" / name).query("state == 'CT'").to_crs(5070) for name in files
    )
    pieces = gpd.overlay(old, new, keep_geom_type=True)
    km2 = dict(
        zip(
            zip(pieces["fips_1"].astype(int), pieces["fips_2"].astype(int), strict=True),
            pieces.area / 1e6,
            strict=True,
        )
    )
    ours = OVERLAPS[OVERLAPS["old"] > 9000].set_index(["old", "new"])["km2"].to_dict()
    assert ours == pytest.approx({pair: area for pair, area in km2.items() if area > 30}, abs=1)
