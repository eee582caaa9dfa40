import geopandas as gpd
import pytest

from census.geography.codes import OVERLAPS, county_code
from census.geography.shapes import read_counties
from census.geography.states import state_code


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
