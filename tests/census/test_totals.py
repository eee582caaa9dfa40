import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from census.errors import TableError
from tests.census.made_up import (
    DAIRY,
    by_animal,
    by_county,
    nass_row,
    read,
    read_all,
    warned,
    write,
    write_nass,
)

FOUR = pd.DataFrame({"fips": ["55001", "55003", "19001"], "dairy": [300, 100, 50], "swine": [10, 0, 1000]})
CATTLE = pd.DataFrame(
    [{"fips": "19001", "dairy": 1000, "beef": 2000, "cattle_excl_cows": 5000, "feedlot": 1560}]
)
SPLIT = {"dairy": 1000, "beef": 2000, "feedlot": 1560, "dairy_heifer": 440, "other_cattle": 3000}


def totals(*rows):
    return pd.DataFrame(rows, columns=["state", "animal", "head", "year"][: len(rows[0])])


def survey(state, animal, value, period="FIRST OF JAN", year=2023, **changes):
    dated = {"SOURCE_DESC": "SURVEY", "REFERENCE_PERIOD_DESC": period, "YEAR": str(year)}
    return nass_row(state, animal, "head", None, value, **dated | changes)


def test_counties_and_sizes_get_their_states_factor_and_keep_their_marks(tmp_path):
    nass = write_nass(tmp_path / "a.txt", DAIRY)
    file = write(
        tmp_path / "t.csv", "state,animal,head,year", "Wisconsin,milk cows,5500,2023", "US,dairy,9,2023"
    )
    before, after = read(nass), read(nass, totals=file, totals_year=2023)
    assert_frame_equal(after.head, before.head.assign(head=before.head["head"] * 1.1))
    assert after.scaling.to_dict("records") == [
        {"state": "WI", "animal": "dairy", "census": 5000, "total": 5500, "factor": 1.1}
    ]
    assert (after.year, after.totals_year, after.files) == (2022, 2023, (nass, file))
    assert after.warnings == before.warnings
    assert (list(before.scaling), len(before.scaling), before.totals_year) == (list(after.scaling), 0, None)


def test_what_is_not_scaled_or_placed_is_named():
    table = totals(("WI", "dairy", 600), ("IA", "dairy", "(D)"), ("MN", "dairy", 70), ("WI", "sheep", 5))
    census = read(FOUR, totals=table)
    assert by_county(census, "dairy") == {"55001": 450, "55003": 150, "19001": 50}
    assert warned(census, "no total: dairy in IA; swine in any state.")
    assert warned(census, "no such animals in the state: 70 dairy in MN.")
    assert not warned(read(FOUR, totals=table, states=["WI"]), "MN")


def test_totals_that_meet_nothing_change_nothing():
    census = read(FOUR, totals=totals(("MN", "dairy", 70)), states=["WI"])
    assert_frame_equal(census.head, read(FOUR, states=["WI"]).head)
    assert warned(census, "dairy in any state")


@pytest.mark.parametrize(("head", "factor"), [(0.4, "0.001"), (0, "0"), (4000, "10")])
def test_an_implausible_factor_is_named(head, factor):
    census = read(FOUR, totals=totals(("WI", "dairy", head)))
    assert by_animal(census)["dairy"] == pytest.approx(50 + head)
    assert warned(census, f"dairy in WI by {factor}. Check that they are in head and not in thousands")


@pytest.mark.parametrize("layout", ["bulk", "web", "api", "json"])
def test_a_survey_gives_the_winter_count_of_the_runs_year(tmp_path, layout):
    rows = [
        *(survey("19", "swine", 900, f"FIRST OF {month}") for month in ("MAR", "JUN", "SEP")),
        survey("19", "swine", 1100, "FIRST OF DEC"),
        survey("19", "swine", 800, "FIRST OF DEC", 2022),
        survey("55", "dairy", 410, "FIRST OF JUL"),
        survey("55", "dairy", 440),
        survey("55", "dairy", 480, year=2024),
        survey("19", "dairy", "      (D)"),
        survey("55", "dairy", 7, STATE_FIPS_CODE="98", STATE_NAME="OTHER STATES"),
        survey("US", "dairy", 9000),
        survey("55001", "dairy", 1),
        survey("55", "dairy", 2, SHORT_DESC="CATTLE, COWS, MILK - INVENTORY, AVG, MEASURED IN HEAD"),
        survey("55", "all_cattle", 5000),
    ]
    census = read(FOUR, totals=write_nass(tmp_path / "t", rows, layout), totals_year=2023)
    assert by_animal(census) == pytest.approx({"dairy": 490, "swine": 1110})
    assert warned(census, "dairy on FIRST OF JAN, swine on FIRST OF DEC")
    assert warned(census, "dairy in IA; swine in WI")


def test_a_lone_year_or_season_is_used_with_a_warning():
    census = read(FOUR, totals=pd.DataFrame([survey("55", "dairy", 440, "FIRST OF JUL")]), totals_year=2020)
    assert (census.scaling["total"].tolist(), census.totals_year) == ([440], 2023)
    assert warned(census, "for 2023, and are used for 2020")
    assert warned(census, "FIRST OF JUL, in another season")


def test_every_state_is_scaled_on_its_own_best_date():
    rows = [
        survey("19", "dairy", 60, "FIRST OF JUN"),
        survey("19", "dairy", 55, "FIRST OF MAR"),
        survey("55", "dairy", 480, "FIRST OF JUL"),
        survey("55", "dairy", 440),
        survey("55", "dairy", "NA", "END OF DEC"),
        survey("55", "dairy", 0, "END OF DEC", **{"CV_%": "(D)"}),
        survey("55", "dairy", 7, STATE_FIPS_CODE="", STATE_NAME="OTHER STATES"),
    ]
    census = read(FOUR, totals=pd.DataFrame(rows))
    assert census.scaling.set_index("state")["total"].to_dict() == {"IA": 60, "WI": 440}
    assert warned(census, "FIRST OF JUN, in another season")


YEARS = totals(("WI", "dairy", 1, 2021), ("WI", "dairy", 2, 2023))


@pytest.mark.parametrize(
    ("table", "year", "message"),
    [
        (YEARS, None, "2021, 2023, and no year is chosen"),
        (YEARS, 2022, r"none for 2022(.|\n)*line 2"),
        (totals(("WI", "dairy", 1), ("WI", "milk cows", 2)), None, r"different totals(.|\n)*line 2"),
        (totals(("US", "dairy", 1)), None, "no state's total"),
        (totals(("WI", "sheep", 1)), None, "no state's total"),
        (pd.DataFrame([survey("55001", "dairy", 1)]), None, "no state's total"),
        (totals(("WI", "diary", 1)), None, "Did you mean 'dairy'"),
        (totals(("WI", "dairy", -1)), None, "below 0"),
        (FOUR, None, "row 1: the row is for a county"),
    ],
)
def test_doubtful_totals_are_refused(table, year, message):
    with pytest.raises(TableError, match=message):
        read(FOUR, totals=table, totals_year=year)


@pytest.mark.parametrize(
    ("given", "changed"),
    [
        ({"dairy": 1500}, {"dairy_heifer": 660}),
        ({"dairy": 1500, "dairy_heifer": 500}, {}),
        ({"feedlot": 2000}, {}),
        ({"all_cattle": 12_000}, {animal: 1.5 * head for animal, head in SPLIT.items()}),
        ({"rest": 3280, "feedlot": 1560}, {"dairy_heifer": 220, "other_cattle": 1500}),
        (
            {"all_cattle": 9000, "dairy": 1100, "beef": 2100, "feedlot": 1800, "dairy_heifer": 500},
            {"other_cattle": 3500},
        ),
        ({"all_cattle": 8720, "dairy": 1500, "beef": 2000}, {"dairy_heifer": 660}),
    ],
)
def test_cattle_without_a_total_of_their_own(given, changed):
    rows = [survey("19", animal, head) for animal, head in given.items()]
    rows.append(survey("19", "feedlot", 1, DOMAINCAT_DESC="CAPACITY: (1,000 OR MORE HEAD)"))
    own = {animal: head for animal, head in given.items() if animal in SPLIT}
    assert by_animal(read_all(CATTLE, totals=pd.DataFrame(rows))) == pytest.approx(SPLIT | own | changed)


def test_heifers_that_the_user_gave_do_not_follow_the_cows():
    census = read_all(CATTLE.assign(dairy_heifer=100), totals=totals(("IA", "dairy", 1500)))
    assert by_animal(census)["dairy_heifer"] == 100


@pytest.mark.parametrize("lacking", ["beef", "cattle_excl_cows"])
def test_all_cattle_are_not_put_on_some_of_them(lacking):
    table = CATTLE.drop(columns=lacking)
    census = read_all(table, totals=totals(("IA", "all_cattle", 8000)))
    assert_frame_equal(census.head, read_all(table).head)
    assert warned(census, "all_cattle in IA are not met")


def test_parts_beyond_their_sum_are_refused():
    with pytest.raises(TableError, match="500 head more"):
        read_all(CATTLE, totals=totals(("IA", "all_cattle", 2000), ("IA", "beef", 2500)))


def test_a_users_own_animal_is_scaled_by_a_plain_table_alone():
    settings = {"animals": ["dairy", "swine", "sheep"]}
    own, nass = FOUR.assign(sheep=10), pd.DataFrame([survey("19", "sheep", 15), survey("19", "dairy", 50)])
    assert by_animal(read(own, totals=totals(("IA", "sheep", 15)), **settings))["sheep"] == 35
    assert by_animal(read(own, totals=nass, **settings))["sheep"] == 30


@given(st.dictionaries(st.sampled_from(list(SPLIT)[:-1]), st.integers(0, 9000)), st.integers(1, 9000))
def test_every_total_is_met(given, spare):
    everything = sum(given.values()) + spare
    rows = [("IA", animal, head) for animal, head in (given | {"all_cattle": everything}).items()]
    census = read_all(pd.concat([CATTLE, CATTLE.assign(fips="19003", beef=7)]), totals=totals(*rows))
    head = by_animal(census)
    assert {animal: head.get(animal, 0) for animal in given} == pytest.approx(given)
    assert sum(head.values()) == pytest.approx(everything) == census.scaling["total"].sum()
    assert (census.head["head"] > 0).all()


def test_the_command_scales_and_its_table_reads_back(afo, tmp_path):
    folder, out = tmp_path / "census", tmp_path / "head.csv"
    folder.mkdir()
    write_nass(folder / "a.txt", DAIRY)
    file = write(folder / "t.csv", "state,year,dairy", "WI,2023,5001", "WI,2024,5003")
    outcome = afo("census", folder, "--totals", file, "--totals-year", 2024, "--out", out)
    assert "scaled to state totals of 2024" in outcome.out
    assert by_animal(read(out)) == pytest.approx({"dairy": 5003})
    assert_frame_equal(read(out).head, read(folder, totals=file, totals_year=2024).head)
    assert "is one of the inputs" in afo("census", folder / "a.txt", "--totals", out, "--out", out).err
    assert "needs --totals" in afo("census", folder, "--totals-year", 2024, "--out", out).err


def test_the_census_scaled_to_its_own_state_totals_is_unchanged(data):
    folder = data / "census"
    census = read(
        folder / "bulk_2022", totals=folder / "quickstats_2022" / "State_Milk_Cow_Inventory_2022.csv"
    )
    assert census.scaling["factor"].tolist() == [1] * len(census.scaling)
    assert len(census.scaling) >= 46
