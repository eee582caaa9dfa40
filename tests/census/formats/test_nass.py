import json
import zipfile

import pytest
from pandas.testing import assert_frame_equal

from census.errors import TableError
from tests.census.made_up import DAIRY, by_county, nass_row, read, write, write_nass


def test_withheld_counties_take_what_the_state_has_left(clean):
    head = by_county(clean)
    assert head["55001"] == 1260
    assert 2 <= head["55003"] <= 198
    assert head["55003"] + head["55005"] == 3740
    assert clean.head["filled"].tolist() == [False, False, True, True]
    assert (clean.year, clean.warnings) == (2022, ())


@pytest.mark.parametrize("layout", ["web", "api", "json"])
def test_every_layout_gives_the_same_head(tmp_path, clean, layout):
    assert_frame_equal(read(write_nass(tmp_path / "file", DAIRY, layout)).head, clean.head)


def test_rows_repeated_across_the_members_of_a_zip_count_once(tmp_path, clean):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("README.txt", "Downloaded from Quick Stats.")
        for layout in ("bulk", "web", "json"):
            archive.write(write_nass(tmp_path / layout, DAIRY, layout), layout)
    assert_frame_equal(read(tmp_path / "all.zip").head, clean.head)


@pytest.mark.parametrize("layout", ["bulk", "web"])
def test_other_domains_levels_and_items_never_leak_in(tmp_path, clean, layout):
    categories = [
        "INVENTORY OF CATTLE, INCL CALVES: (1 TO 9 HEAD)",
        "INVENTORY OF COWS: (100 TO 199 HEAD)",
        "INVENTORY: (100 TO 199 HEAD)",
        "SALES OF HOGS: (1 TO 24 HEAD)",
        "INVENTORY OF HOGS: (1 TO 24 HEAD) AND SALES OF HOGS: (1 TO 24 HEAD)",
        "INVENTORY OF BREEDING HOGS: (1 TO 24 HEAD)",
        "AREA OPERATED: (1.0 TO 9.9 ACRES)",
        "FARM SALES: (1,000 TO 2,499 $)",
        "NAICS CLASSIFICATION: (11212)",
    ]
    changes = [{"DOMAINCAT_DESC": category} for category in categories]
    changes += [
        {"AGG_LEVEL_DESC": level} for level in ("ZIP CODE", "WATERSHED", "AMERICAN INDIAN RESERVATION")
    ]
    changes += [
        {"SHORT_DESC": item} for item in ("HOGS, BREEDING - INVENTORY", "HOGS - SALES, MEASURED IN HEAD")
    ]
    noise = [
        nass_row("55001", animal, "head", None, 7, **change)
        for change in changes
        for animal in ("dairy", "swine")
    ]
    assert_frame_equal(read(write_nass(tmp_path / "file", noise + DAIRY, layout)).head, clean.head)


def test_conflicting_values_show_both_rows(tmp_path):
    other = write_nass(tmp_path / "b.csv", [("55001", "dairy", "head", None, 1261)], "web")
    with pytest.raises(
        TableError, match=r"a.txt, line 3: dairy in county 55001.*1,260 head\n.*b.csv, line 2.*1,261"
    ):
        read(write_nass(tmp_path / "a.txt", DAIRY), other)


def test_several_years_need_a_choice(tmp_path):
    path = write_nass(tmp_path / "a.txt", [*DAIRY, nass_row("55001", "dairy", "head", None, 9, YEAR="2017")])
    with pytest.raises(TableError, match=r"(?s)years 2017, 2022. Choose one with --year.*line 10"):
        read(path)
    with pytest.raises(TableError, match="none for 2012"):
        read(path, year=2012)
    assert by_county(read(path, year=2017)) == {"55001": 9}


def test_the_census_outranks_a_survey(tmp_path, clean):
    survey = nass_row("55", "dairy", "head", None, 5100, SOURCE_DESC="SURVEY")
    census = read(write_nass(tmp_path / "a.txt", [*DAIRY, survey]))
    assert_frame_equal(census.head, clean.head)
    assert "surveys are left out" in census.warnings[0]


def test_other_counties_of_several_districts_add_up_and_are_reported(tmp_path):
    name = {"COUNTY_CODE": "", "COUNTY_NAME": "OTHER (COMBINED) COUNTIES"}
    rows = [nass_row("55998", "broiler", "head", None, 30, ASD_CODE=code, **name) for code in ("10", "20")]
    census = read(
        write_nass(tmp_path / "a.csv", rows, "web"), write_nass(tmp_path / "b.csv", rows[::-1], "web")
    )
    assert by_county(census) == {"55998": 60}
    assert "55998, so a run leaves out 60 broiler" in census.warnings[0]


def test_alaska_is_found_by_name(tmp_path):
    names = ("ALEUTIAN ISLANDS", "ANCHORAGE", "FAIRBANKS NORTH STAR")
    rows = [nass_row("02000", "broiler", "head", None, 4, COUNTY_CODE="", COUNTY_NAME=name) for name in names]
    assert by_county(read(write_nass(tmp_path / "a.csv", rows, "web"))) == {
        "02010": 4,
        "02020": 4,
        "02090": 4,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"error": ["bad request"]}', "no Quick Stats rows.*bad request"),
        ('{"data": [{"a"', "not valid JSON"),
        pytest.param(json.dumps([{n: 1} for n in range(20_001)]), "reply.json is past the limit", id="vast"),
    ],
)
def test_a_failed_api_reply_is_named(tmp_path, text, message):
    with pytest.raises(TableError, match=message):
        read(write(tmp_path / "reply.json", text))


def test_farm_counts_alone_are_not_head(tmp_path):
    farms = [("19001", "swine", "farms", (1, 24), 3)]
    with pytest.raises(TableError, match="no head count"):
        read(write_nass(tmp_path / "a.txt", farms))
    assert (
        "swine: IA have farm counts but no head"
        in read(write_nass(tmp_path / "b.txt", DAIRY + farms)).warnings[0]
    )
