from math import log

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from census.geography.states import STATE_OF_CODE
from regional.data import DATA
from regional.errors import INPUT_ERRORS, InputError
from regional.herds.mix import load_mix
from regional.models import load_catalogue
from tests.regional.herds.made_up import CATALOGUE, DANE, DODGE, TULARE, head_by, herd_of, table, warning

HERD = herd_of()
HEADER = "animal,states,counties,farm_head_min,farm_head_max,archetype,share\n"


def test_a_states_rows_replace_the_national_ones_for_their_sizes_only():
    herd = herd_of([(TULARE, "dairy", 500, None, 1000, False), (TULARE, "dairy", 10, 19, 100, False)])
    assert head_by(herd, "archetype", "farm_head_min == 500") == approx(
        {
            "dairy_natural_lagoon": 650,
            "dairy_open_lot": 250,
            "dairy_scrape_no_lagoon": 50,
            "dairy_pasture": 50,
        }
    )
    assert head_by(herd, "archetype", "farm_head_min == 10") == approx(
        {"dairy_scrape_no_lagoon": 65, "dairy_scrape_lagoon": 5, "dairy_pasture": 30}
    )
    assert len(herd.warnings) == 1
    assert "assumed" in herd.warnings[0]


def test_a_users_county_beats_their_state_and_the_built_in_rows_hold_elsewhere():
    herd = herd_of(
        mix=HEADER + "dairy,Wisconsin,,500,,dairy_flush_lagoon,1\ndairy,,55027,,,dairy_open_lot,100%"
    )
    assert head_by(herd, "archetype", f"fips == '{DODGE}' and animal == 'dairy'") == {"dairy_open_lot": 1000}
    assert head_by(herd, "archetype", f"fips == '{DANE}' and farm_head_min == 500") == {
        "dairy_flush_lagoon": 2000
    }
    for rest in (f"fips == '{TULARE}'", "farm_head_max < 500", "animal != 'dairy'"):
        assert head_by(herd, "archetype", rest) == head_by(HERD, "archetype", rest)
    assert "37.0% of dairy" in warning(herd, "assumed")  # 3,000 of 8,100


def test_a_users_national_rows_beat_the_built_in_states():
    herd = herd_of(mix="animal,archetype,share\ndairy,dairy_flush_lagoon,1")
    assert head_by(herd, "archetype", "animal == 'dairy'") == approx({"dairy_flush_lagoon": 8100})


def test_a_fips_column_may_have_lost_its_zero():
    herd = herd_of(mix="fips,county,animal,archetype,share\n6107,Tulare,dairy,dairy_pasture,1")
    assert head_by(herd, "archetype", f"fips == '{TULARE}'") == approx({"dairy_pasture": 4000})


def test_a_county_name_without_its_code_does_not_widen_the_row_to_the_state():
    with pytest.raises(INPUT_ERRORS, match="'Dane' is not a county code"):
        herd_of(mix="state,fips,county,animal,archetype,share\nWI,,Dane,dairy,dairy_pasture,1")


def test_head_of_unknown_size_takes_the_national_shares():
    herd = herd_of(
        [(DANE, animal, None, None, 1000, False) for animal in ("dairy", "layer", "swine", "broiler")]
    )
    assert head_by(herd, "animal", "archetype == 'not_confined'") == approx({"layer": 18, "swine": 6})
    assert head_by(herd, "archetype")["dairy_pasture"] == approx(65 * 0.3 + 183 * 0.2 + 752 * 0.05)
    assert herd.rows["farm_head_min"].isna().all()
    assert len(herd.warnings) == 1


@pytest.mark.parametrize(
    ("low", "high", "boundary", "above"), [(200, 499, 300, log(5 / 3) / log(5 / 2)), (500, None, 8000, 0.5)]
)
def test_a_class_that_straddles_a_boundary_is_split_by_the_stated_rule(low, high, boundary, above):
    herd = herd_of(
        [(DANE, "dairy", low, high, 1000, False)], mix=f"{HEADER}dairy,WI,,{boundary},,dairy_open_lot,1"
    )
    assert head_by(herd, "archetype")["dairy_open_lot"] == approx(1000 * above)
    assert "1,000 head of dairy" in warning(herd, "straddle")


def test_a_boundary_in_another_state_splits_nothing():
    herd = herd_of(mix=HEADER + "dairy,MN,,750,,dairy_open_lot,1")
    assert "none of the head" in warning(herd, "assumed")
    assert len(herd.warnings) == 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "dairy,WI,,,,dairy_pasture,0.5\ndairy,WI,,,,dairy_open_lot,0.4",
            r"lines 1, 2: .* sum to 0.9, not 1",
        ),
        ("dairy,WI,,,,dairy_pasture,60\ndairy,WI,,,,dairy_open_lot,40", "not percentages"),
        ("dairy,WI,,,,dairy_pasture,0.5\ndairy,WI,,,,dairy_pasture,0.5", "lines 1, 2: .* more than once"),
        ("dairy,WI,,1,500,dairy_pasture,1\ndairy,WI,,500,,dairy_open_lot,1", "lines 1, 2: .* overlap"),
        ("dairy,WI MN,,,,dairy_pasture,1\ndairy,WI,,,,dairy_open_lot,1", "lines 1, 2: .* overlap"),
        ("dairy,WI,,,,swine_lagoon,1", "line 1: 'swine_lagoon' is not an archetype of dairy"),
        ("dairy,WI,,,,dairy_pastur,1", "Did you mean 'dairy_pasture'"),
        ("dairy,Wisconson,,,,dairy_pasture,1", "Did you mean 'Wisconsin'"),
        ("dairy,WI,,,,dairy_pasture,1\nswine,,,,,swine_lagoon,1", "2: the row names no state"),
        ("dairy,MN,55025,,,dairy_pasture,1", "55025 is not in MN"),
        ("dairy,,55026,,,dairy_pasture,1", "line 1: no county has the code 55026"),
        ("dairy,WI,,500,100,dairy_pasture,1", "at least farm_head_min"),
        ("dairy,WI,,,,dairy_pasture,-1", "below 0"),
        ("broiler,WI,,1,999,not_confined,1", "no sizes for it"),
    ],
)
def test_wrong_rows_are_refused(rows, message):
    with pytest.raises(INPUT_ERRORS, match=message):
        herd_of(mix=HEADER + rows)


@pytest.mark.parametrize("column", ["stats", "farm_min", "min_farm_head", "county_fips"])
def test_a_misnamed_column_does_not_widen_the_rows(column):
    with pytest.raises(INPUT_ERRORS, match=f"unknown column '{column}'"):
        load_mix(table(f"animal,{column},archetype,share\ndairy,500,dairy_pasture,1"), CATALOGUE)


def test_an_added_animal_needs_a_mix_only_if_it_has_several_archetypes():
    header = "archetype,animal,structure,places_per_head,head_per_structure,live_weight_kg\n"
    one, two = (f"turkey_{name},turkey,broiler_house,1,25000,1.03\n" for name in ("a", "b"))
    head = [(DANE, "turkey", None, None, 900, False)]
    herd = herd_of(head, catalogue=load_catalogue(archetypes=table(header + one)))
    assert head_by(herd, "archetype") == {"turkey_a": 900}
    with pytest.raises(InputError, match="No mix covers turkey in county 55025"):
        herd_of(head, catalogue=load_catalogue(archetypes=table(header + one + two)))


def test_the_built_in_mix_covers_every_state_and_counties_without_shapes_keep_their_head():
    animals = CATALOGUE.animals
    herd = herd_of(
        [(f"{state}998", animal, 1, None, 10, False) for state in STATE_OF_CODE for animal in animals]
    )
    assert head_by(herd, "animal") == approx(dict.fromkeys(animals, 10 * len(STATE_OF_CODE)))
    assert (herd.rows["site"] == -1).all()


def test_the_built_in_mix_passes_the_checks_of_a_users_and_gives_the_same_herd():
    herd = herd_of(mix=(DATA / "archetype_mix.csv").read_text(encoding="utf-8"))
    assert head_by(herd, ["fips", "archetype"]) == head_by(HERD, ["fips", "archetype"])


def test_a_census_with_no_head_gives_no_rows():
    assert herd_of([(DANE, "dairy", None, None, 0, False)]).rows.empty


@settings(max_examples=15)
@given(
    low=st.integers(0, 5000),
    width=st.none() | st.integers(0, 5000),
    boundary=st.integers(1, 10_000),
    animal=st.sampled_from(["dairy", "layer", "swine"]),
)
def test_no_head_is_lost_whatever_the_classes(low, width, boundary, animal):
    head = [(DANE, animal, low, None if width is None else low + width, 1234, True)]
    herd = herd_of(head, mix=f"{HEADER}{animal},WI,,{boundary},,not_confined,1")
    assert herd.rows["head"].sum() == approx(1234, rel=1e-9)
    assert (herd.rows["head"] > 0).all()
    assert herd.rows["filled"].all()
