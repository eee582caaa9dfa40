import tomllib

import geopandas as gpd
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from census.errors import TableError
from census.geography.shapes import read_counties
from regional.data import EXAMPLES
from regional.errors import InputError
from tests.regional.herds.made_up import COUNTIES, DANE, DODGE, HEAD, facilities_of, head_by, herd_of, warning

PERMITS = EXAMPLES / "permits"
HERD = herd_of()
HEADER = "latitude,longitude,animal,head\n"
TWO_IN_DANE = HEADER + "43.5,-89.5,dairy,300\n43.6,-89.6,Dairy,100\n"


def test_census_head_moves_to_the_facilities_with_its_sizes_and_mark():
    herd = herd_of(farms=facilities_of(TWO_IN_DANE))
    in_dane = f"fips == '{DANE}' and animal == 'dairy'"
    assert head_by(herd, "site", in_dane) == approx({3: 3100 * 0.75, 4: 3100 * 0.25})
    assert herd.points.tolist() == [[-89.5, 43.5], [-89.6, 43.6]]
    assert herd.point_county.tolist() == [1, 1]
    kept = ["fips", "archetype", "filled", "farm_head_min"]
    assert head_by(herd, kept) == approx(head_by(HERD, kept))
    assert "no facility: 2, with 5,000 head" in warning(herd, "no facility")


def test_a_list_with_under_a_third_of_a_countys_head_is_warned_of():
    assert f"dairy in {DANE} (8 times)" in warning(herd_of(farms=facilities_of(TWO_IN_DANE)), "hot spots")
    enough = herd_of(farms=facilities_of(HEADER + "43.5,-89.5,dairy,1034"))  # of the census's 3,100
    assert not [each for each in enough.warnings if "hot spots" in each]


def test_the_list_is_the_truth_only_where_it_has_the_animal():
    herd = herd_of(farms=facilities_of(TWO_IN_DANE), facility_head="list")
    assert head_by(herd, "site", "animal == 'dairy'") == approx({0: 4000, 2: 1000, 3: 300, 4: 100})
    assert head_by(herd, "site", "animal == 'layer'") == approx({1: 100_500})
    assert head_by(herd, "archetype", "site == 3")["dairy_pasture"] == approx(300 * 0.2)
    assert not herd.rows.query("site > 2")["filled"].any()
    assert "400 head of dairy where the census has 3,100 (-87.1%)" in warning(herd, "replaces the census")


def test_a_stated_archetype_replaces_the_mix_for_that_facility():
    rows = "43.5,-89.5,dairy,300,dairy_open_lot\n43.6,-89.6,dairy,100,"
    herd = herd_of(farms=facilities_of(f"latitude,longitude,animal,head,archetype\n{rows}"))
    assert head_by(herd, "archetype", "site == 3") == approx({"dairy_open_lot": 2325})
    assert len(head_by(herd, "archetype", "site == 4")) == 5


@pytest.mark.parametrize(
    ("facility_head", "swine"), [("census", {DODGE: 5000}), ("list", {DANE: 70, DODGE: 5000})]
)
def test_a_facility_where_the_census_has_none_is_reported(facility_head, swine):
    herd = herd_of(farms=facilities_of(HEADER + "43.5,-89.5,swine,70"), facility_head=facility_head)
    assert head_by(herd, "fips", "animal == 'swine'") == approx(swine)
    assert "1, with 70 head (line 1)" in warning(herd, "census has none")


@pytest.mark.parametrize("facility_head", ["census", "list"])
def test_a_facility_in_another_state_is_not_misplaced(facility_head):
    farms = facilities_of(HEADER + "36.5,-119.5,dairy,900")
    herd = herd_of(HEAD[1:], farms=farms, counties=COUNTIES[1:], facility_head=facility_head)
    assert farms.warnings == ()
    assert "900 head" in warning(herd, "outside the run's states")
    assert head_by(herd, "animal")["dairy"] == approx(4100)


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(
            st.floats(43.1, 43.9),
            st.floats(-89.9, -88.1),
            st.sampled_from(["dairy,", "dairy,dairy_open_lot", "layer,", "swine,swine_basin"]),
            st.integers(1, 9000),
        ),
        min_size=1,
        max_size=8,
    )
)
def test_no_list_changes_a_countys_census_head(farms):
    rows = "\n".join(f"{y:.4f},{x:.4f},{kind},{head}" for y, x, kind, head in farms)
    herd = herd_of(farms=facilities_of(f"latitude,longitude,animal,archetype,head\n{rows}"))
    assert head_by(herd, ["fips", "animal"]) == approx(head_by(HERD, ["fips", "animal"]))


def test_each_unusable_row_is_reported_with_its_head_and_line(tmp_path):
    rows = {
        "43.5,-89.5,dairy,1,Dane County": None,
        "null,,dairy,2,Dane": "no coordinates",
        "-89.5,43.5,dairy,3,Dane": "swapped",
        "43.5,89.5,dairy,4,Dane": "wrong sign",
        "30,-60,dairy,5,Dane": "in no county",
        "43.5,-88.5,dairy,6,Dane": "outside their stated county",
        "43.5,-89.5,horse,7,Dane": "no known animal",
        "43.7,-89.5,dairy,8,Dain": "county that is not known",
        "43.5,-88.99,dairy,9,55025": None,
        "43.5,270.4,dairy,10,": None,
        "43.5,-89.5,dairy,1,DANE": "repeat",
    }
    path = tmp_path / "farms.csv"
    path.write_text("\n".join(["latitude,longitude,animal,head,In", *rows]))
    farms = facilities_of(path, columns={"county": "In"})
    for line, (row, words) in enumerate(rows.items(), 2):
        if words:
            assert f": 1, with {row.split(',')[3]} head (line {line})" in warning(farms, words)
    assert farms.table["head"].tolist() == [1, 8, 9, 10]
    assert set(farms.table["fips"]) == {DANE}


def test_weight_shares_the_census_and_is_never_head():
    rows = "latitude,longitude,animal,head,SSLW\n43.5,-88.5,swine,100,3000\n43.6,-88.6,swine,100,12000"
    farms = facilities_of(rows, columns={"weight": "SSLW"})
    assert head_by(herd_of(farms=farms), "site", "site > 2") == approx({3: 1000, 4: 4000})
    assert head_by(herd_of(farms=farms, facility_head="list"), "site", "site > 2") == approx({3: 100, 4: 100})
    farms = facilities_of(rows, columns={"head": "SSLW"})
    assert head_by(herd_of(farms=farms), "site", "site > 2") == approx({3: 1000, 4: 4000})
    with pytest.raises(InputError, match="weights but no head"):
        herd_of(farms=farms, facility_head="list")


def test_a_list_far_above_the_census_is_not_taken_as_head():
    with pytest.raises(InputError, match="cannot be head"):
        herd_of(farms=facilities_of(HEADER + "43.5,-89.5,layer,9000000"), facility_head="list")


def test_categories_that_differ_by_a_sign_stay_apart():
    rows = HEADER + "43.5,-88.5,Swine (> 55 lb),10\n43.6,-88.5,Swine (< 55 lb),20"
    farms = facilities_of(rows, categories={"swine (> 55 lb)": "swine", "Sows": "swine"})
    assert farms.table["head"].tolist() == [10]
    assert "'Swine (< 55 lb)' (1)" in warning(farms, "no known animal")
    assert warning(farms, "no category 'Sows'")


def test_a_geodataframe_is_read_by_its_geometry_in_any_crs():
    points = gpd.points_from_xy([-89.5, -88.5], [43.5, 43.5], crs="EPSG:4269")
    shapes = gpd.GeoDataFrame({"animal": "dairy", "head": [5, 6]}, geometry=points).to_crs("EPSG:5070")
    farms = facilities_of(shapes).table
    assert farms["fips"].tolist() == [DANE, DODGE]
    assert farms["longitude"].tolist() == approx([-89.5, -88.5])


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("y,x,animal,head\n43.5,-89.5,dairy,1", {}, "no column 'latitude'.*facility_columns"),
        (TWO_IN_DANE, {"columns": {"Lat": "latitude"}}, 'ours = "theirs"'),
        (TWO_IN_DANE, {"columns": {"weight": "SSLW"}}, "no column 'sslw'"),
        (TWO_IN_DANE, {"categories": {"cows": "diary"}}, "Did you mean 'dairy'"),
        (TWO_IN_DANE + "43.5,-89.5,diary,1", {}, "3: 'diary' is not an animal"),
        (HEADER + "43.5,-89.5,cows,1", {}, "facility_animals: 'cows'"),
        (HEADER + "43.5,-89.5,dairy,-1", {}, "below 0"),
        (HEADER + "43.5,89.5,dairy,1", {}, "no row that can be used.*wrong sign"),
        (HEADER + "43.5,-89.5,dairy,0", {}, "no row that can be used.*no animals"),
        (HEADER[:-1] + ",archetype\n43.5,-89.5,dairy,1,swine_basin", {}, "not an archetype of dairy"),
        (HEADER[:-1] + ",archtype\n43.5,-89.5,dairy,1,dairy_pasture", {}, "Did you mean 'archetype'"),
    ],
)
def test_wrong_lists_are_refused(text, settings, message):
    with pytest.raises(TableError, match=message):
        facilities_of(text, **settings)


def real_list(path, name):
    settings = tomllib.loads((PERMITS / f"{name}.toml").read_text(encoding="utf-8"))
    mapping = {"columns": settings["facility_columns"], "categories": settings["facility_animals"]}
    return facilities_of(path, read_counties(None), **mapping), pd.read_csv(path).rename(lambda row: row + 2)


def test_north_carolinas_permits(data):
    farms, raw = real_list(data / "facilities" / "nc_deq_swine_stripped.csv", "north_carolina")
    distinct = raw.drop_duplicates(
        ["LocationLatNum", "LocationLongNum", "RegulatedActivity", "AllowableCount"]
    )
    assert farms.table["weight"].sum() == approx(distinct["SSLW"].sum(), rel=0.01)
    assert farms.table["head"].tolist() == raw.loc[farms.table.index, "AllowableCount"].tolist()
    assert set(farms.table["state"]) == {"NC"}
    # One farm of 48,520 finishers has an old permit on line 19 and its renewal on line 381.
    assert farms.table.index.intersection([19, 381]).tolist() == [19]


def test_californias_permits(data):
    farms, raw = real_list(data / "facilities" / "ca_ciwqs_cafos_stripped.csv", "california")
    cows = raw[raw["Cafo Subtype"] == "Mature dairy cattle"]
    distinct = cows.dropna(subset="Latitude").drop_duplicates(["Latitude", "Longitude", "Cafo Population"])
    assert farms.table["head"].sum() == approx(distinct["Cafo Population"].sum(), rel=0.01)
    assert set(farms.table.index) <= set(distinct.index)
    assert f"animal: {len(raw) - len(cows)}, " in warning(farms, "no known animal")
