import json

import pytest
from pytest import approx

from census.errors import TableError
from census.facilities import read_facilities
from regional import example_inputs, run
from regional.scope import ALL
from tests.census.made_up import default_counties, write
from tests.regional.herds.made_up import COUNTIES, facilities_of, head_by, herd_of, table, warning

IOWA_LIKE = """Latitude,Longitude,Id,SwineGrFin,SwineNurse,CattleDaHl,CattleBeFn,ChickenLBr,Ducks
43.5,-88.5,11,2000,1000,300,40,0,0
43.6,-88.6,12,"1,000",,NA,0,9000,70
43.7,-88.7,13,0,0,0,0,0,5
"""


def list_of(names, *rows):
    lines = (f"43.{5 + number},-88.5,{row}" for number, row in enumerate(rows))
    return "\n".join([f"latitude,longitude,{names}", *lines])


def head_of(farms):
    return farms.table.groupby(["animal", farms.table.index])["head"].sum().to_dict()


def test_classes_add_up_and_those_not_read_are_counted():
    farms = facilities_of(IOWA_LIKE)
    assert head_of(farms) == {("dairy", 1): 300, ("swine", 1): 3000, ("swine", 2): 1000}
    left_out = warning(farms, "are not read")
    assert "cattlebefn (40), chickenlbr (9,000), ducks (75). Other columns of numbers: id." in left_out
    assert "1 (line 3)" in warning(farms, "have no animals")
    assert head_by(herd_of(farms=farms), ["animal", "site"], "site > 2") == approx(
        {("swine", 3): 3750, ("dairy", 4): 1000, ("swine", 5): 1250}
    )


def test_one_mapping_adds_to_the_known_columns_in_both_scopes():
    categories = {"ChickenLBr": "layer", "SwineNurse": "", "CattleBeFn": "other_cattle"}
    four = {("dairy", 1): 300, ("swine", 1): 2000, ("swine", 2): 1000, ("layer", 2): 9000}
    farms = facilities_of(IOWA_LIKE, categories=categories)
    assert head_of(farms) == four
    assert "sums: cattlebefn (40), ducks (75)." in warning(farms, "are not read")
    farms = read_facilities(
        table(IOWA_LIKE), COUNTIES, animals=ALL.animals, archetypes={}, categories=categories
    )
    assert head_of(farms) == four | {("other_cattle", 1): 40}


def test_classes_that_differ_by_a_sign_are_both_head():
    names = ["Swine >= 55 lbs", "Swine < 55 lbs"]
    farms = facilities_of(list_of(",".join(names), "10,20"), categories=dict.fromkeys(names, "swine"))
    assert (head_of(farms), farms.warnings) == ({("swine", 1): 30}, ())


@pytest.mark.parametrize("name", ["Swine AU", "SwineAU", "swine_animal_units"])
def test_animal_units_share_the_census_and_are_never_head(name):
    farms = facilities_of(list_of(f"{name},layers", "100.4,0", "401.6,7"), categories={name: "swine"})
    assert head_by(herd_of(farms=farms), "site", "site > 2") == approx({3: 1000, 4: 4000})
    assert farms.animals_with_head(()) == {"layer"}


def test_an_archetype_holds_for_its_own_animal_and_a_repeat_needs_the_same_classes():
    rows = "latitude,longitude,SwineGrFin,SwineNurse,dairy,archetype\n" + "\n".join(
        f"43.5,-88.5,{row}" for row in ("9,0,5,dairy_open_lot", "0,9,0,", "0,9,0,")
    )
    farms = facilities_of(rows)
    assert farms.table["archetype"].tolist() == ["", "dairy_open_lot", ""]
    assert "9 head (line 3)" in warning(farms, "repeat")


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (list_of("Sows,Ducks", "5,6"), {}, r"facility_animals.*sows \(5\), ducks \(6\)"),
        (list_of("hogs,sow_au", "5,6"), {"categories": {"sow_au": "swine"}}, "cannot be added up"),
        (list_of("hogs,SwineGrFin,SwineNurse", "5,2,3"), {}, "hogs is the sum of the other columns"),
        (list_of("hogs,SwineGrFin,SwineNurse", "5,2,3", "9,2,3", ",1,1", "4,4,"), {}, "hogs is the sum"),
        (list_of("hogs,SWINEAU", "5,6"), {"categories": {"SWINEAU": "swine"}}, "cannot be added up"),
        (list_of("hogs,AU", "5,2"), {"columns": {"weight": "AU"}}, "one weight cannot serve"),
        (list_of("hogs,x", "5,2"), {"categories": {"x": "swien"}}, "Did you mean 'swine'"),
        (list_of("hogs,x", "many,2"), {}, "row 1: hogs 'many' is not a number"),
        (list_of("animal,haed", "swine,2"), {}, "no column 'head'"),
    ],
)
def test_doubtful_lists_are_refused(text, settings, message):
    with pytest.raises(TableError, match=message):
        facilities_of(text, **settings)


def test_iowas_permits(data):
    path = data / "facilities" / "ia_dnr_three_rows.csv"
    raw = table(path.read_text()).astype(float).sum()
    farms = facilities_of(path, default_counties(), categories={"ChickenLBr": "layer"})
    assert farms.table.groupby("animal")["head"].sum().to_dict() == {
        "layer": raw["ChickenLBr"],
        "swine": raw.filter(like="Swine").sum(),
    }
    assert set(farms.table["state"]) == {"IA"}


def test_the_census_need_not_have_what_the_list_supplies(tmp_path):
    run(
        census=write(tmp_path / "head.csv", "fips,dairy", "10001,50"),
        facilities=write(tmp_path / "farms.csv", "latitude,longitude,hogs", "39.1,-75.6,700"),
        facility_head="list",
        weather=example_inputs()[1],
        states=["DE"],
        scope="all",
        step="annual",
    ).write(tmp_path / "out")
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    (lacking,) = [note for note in record["warnings"] if note.startswith("The census has no")]
    assert "layer" in lacking and "swine" not in lacking
    assert record["head"]["swine"]["modelled"] == approx(700)


def test_a_total_named_head_is_passed_over_beside_mapped_classes():
    farms = facilities_of(list_of("Head,Sows,Hens", "12,5,7"), categories={"Sows": "swine", "Hens": "layer"})
    assert farms.table.groupby("animal")["head"].sum().to_dict() == {"swine": 5, "layer": 7}
