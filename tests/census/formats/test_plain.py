import pandas as pd
import pytest

from census.errors import TableError
from tests.census.made_up import by_county, default_counties, read, write

EXPECTED = {("01001", "dairy"): 1200, ("01001", "swine"): 30, ("29186", "dairy"): 7}
FORMS = {
    "long": ["fips,animal,head", "01001,dairy,1200", "01001,swine,30", "29186,dairy,7"],
    "spreadsheet": ["FIPS;Species;Head", "1001;Milk cows;1200,0", "1001;HOGS;30", "29186;Dairy;7"],
    "wide": ["GEOID,dairy,hogs_head", '1001,"1,200",30', "29186,7,"],
    "names": ["State,County,dairy,swine", "Alabama,Autauga County,1200,30", "MO,SAINTE GENEVIEVE,7,0"],
    "parts": ["state,county,dairy,swine", "1,1,1200,30", "29,186,7,-"],
    "total": ["fips,dairy,swine", "01001,1200,30", "29186,7,", "Total,1207,30"],
}


def totals(census):
    return census.head.groupby(["fips", "animal"])["head"].sum().to_dict()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_head(tmp_path, form):
    census = read(write(tmp_path / "a.csv", *FORMS[form]))
    assert totals(census) == EXPECTED
    assert census.head[["farm_head_min", "farm_head_max"]].isna().all(axis=None)
    assert not census.head[["filled", "split_estimated"]].any(axis=None)


def test_a_frame_and_a_workbook_are_read(tmp_path):
    frame = pd.DataFrame([(int(fips), *rest) for (fips, *rest) in EXPECTED], columns=["fips", "animal"])
    frame["head"] = list(EXPECTED.values())
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    assert totals(read(frame)) == totals(read(tmp_path / "a.xlsx")) == EXPECTED


def test_a_city_and_a_county_of_one_name_are_told_apart(tmp_path):
    rows = [
        "VA,Franklin,1",
        "VA,Franklin city,2",
        "VA,James City,3",
        "VA,Suffolk,4",
        "NM,DONA ANA,5",
        "NV,Carson City,6",
    ]
    census = read(write(tmp_path / "a.csv", "state,county,broilers", *rows))
    assert by_county(census) == {"51067": 1, "51620": 2, "51095": 3, "51800": 4, "35013": 5, "32510": 6}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("55777,,,dairy,5", "line 3: there is no county 55777 in WI"),
        ("Dane,,,dairy,5", "line 3: 'Dane' is not a FIPS code"),
        (",WI,Dain,dairy,5", "line 3: there is no county 'Dain' in WI. Did you mean 'Dane'"),
        (",Wisconsen,,dairy,5", "Did you mean 'Wisconsin'"),
        (",,Dane,dairy,5", "line 3: the row has neither"),
        ("55025,MN,,dairy,5", r"county 55025 \(WI\) is not in MN"),
        ("55,WI,,dairy,5", "may be the state or a county"),
        ("55025,,,diary,5", "line 3: animal 'diary' is not known. Did you mean 'dairy'"),
        ("55025,,,dairy,-5", "line 3: head '-5' is below 0"),
        ("55025,,,dairy,1e12", "line 3: head '1e12' is above"),
        ("55025,,,dairy,many", "line 3: head 'many' is not a number"),
        ("55025,,,dairy,", "line 3: head is empty"),
        ("55025,,,dairy,12.345", "line 3: head '12.345' is not a whole number"),
        ("55001,,,dairy,11", r"(?s)different values.*line 2.*line 3"),
        (",WI,,dairy,4", r"(?s)counts of WI cannot all be true.* 6 head more.*line 3"),
        (",US,,dairy,4", "counts of the US cannot all be true"),
    ],
)
def test_a_wrong_row_is_named(tmp_path, row, message):
    with pytest.raises(TableError, match=message):
        read(write(tmp_path / "a.csv", "fips,state,county,animal,head", "55001,,,dairy,10", row))


def test_a_misspelt_header_is_not_passed_over(tmp_path):
    write(tmp_path / "a.csv", *FORMS["long"])
    write(tmp_path / "b.csv", "fips,animal,haed", "55001,dairy,5")
    with pytest.raises(TableError, match=r"b\.csv has no header.*haed"):
        read(tmp_path)


def test_unread_columns_and_repeated_rows_are_reported(tmp_path):
    census = read(write(tmp_path / "a.csv", "fips,broiler,swien", "55001,5,6", "55001,5,6"))
    assert by_county(census) == {"55001": 5}
    assert "left out: swien" in census.warnings[0]
    assert "line 3: a repeated row counts once" in census.warnings[1]


def test_a_state_remainder_is_spread_by_area_over_unlisted_counties(tmp_path):
    census = read(
        write(tmp_path / "a.csv", "fips,state,animal,head", ",DE,broiler,100500", "10003,,broiler,500")
    )
    area = default_counties().set_index("fips").loc[["10001", "10005"]].to_crs(5070).area
    head = by_county(census)
    assert sum(head.values()) == 100500
    assert head["10001"] == pytest.approx(100000 * area["10001"] / area.sum(), rel=1e-3)
    assert census.head["filled"].tolist() == [True, False, True]


def test_shapes_of_part_of_a_state_take_only_their_part_of_its_total(tmp_path):
    path = write(tmp_path / "a.csv", "state,broiler", "DE,100000")
    census = read(path, counties=default_counties().query("fips == '10001'"))
    assert by_county(census) == by_county(read(path))
    assert "no county shape for 10003, 10005" in census.warnings[-1]


def test_one_warning_gives_the_spread_head_of_the_chosen_states_and_one_the_head_without_a_size(tmp_path):
    lines = ["state,fips,animal,farm_head_min,head", "DE,,dairy,,900", "DE,10001,dairy,1,0", "RI,,dairy,,7"]
    lines += ["DE,,broiler,,50", "DE,10003,swine,,30", "DE,10005,swine,2,10"]
    spread, sizes = read(write(tmp_path / "a.csv", *lines), states=["DE"]).warnings
    assert spread.endswith("over the others: 50 broiler, 900 dairy.")
    assert "no farm size for all 900 dairy, 30 of 40 swine head" in sizes


def test_an_animal_that_only_another_year_has_is_reported(tmp_path):
    path = write(tmp_path / "a.csv", "fips,animal,head,year", "55001,broiler,5,2022", "55001,swine,6,2017")
    census = read(path, near_year=2021)
    assert totals(census) == {("55001", "broiler"): 5}
    assert "swine for 2017, and none for 2022" in census.warnings[0]


def test_a_withheld_county_takes_the_remainder_instead(tmp_path):
    lines = ["fips,state,animal,head", ",DE,broiler,900", "10003,,broiler,500.5", "10005,,broiler,(D)"]
    assert by_county(read(write(tmp_path / "a.csv", *lines))) == {"10003": 500.5, "10005": 399.5}


def test_a_remainder_with_every_county_listed_is_kept_and_reported(tmp_path):
    census = read(write(tmp_path / "a.csv", "fips,broiler", "10000,10", "10001,1", "10003,2", "10005,3"))
    assert by_county(census)["10998"] == 4
    assert "leaves out 4 broiler" in census.warnings[0]


def test_a_withheld_state_takes_the_nations_remainder(tmp_path):
    census = read(write(tmp_path / "a.csv", "state,broiler", "US,1000", "DE,700", "RI,(D)"))
    assert census.head.groupby("state")["head"].sum().to_dict() == {"DE": 700, "RI": 300}
    assert any("national total goes to RI" in note for note in census.warnings)


def test_one_state_does_not_take_the_nations_remainder(tmp_path):
    lines = ["fips,broiler", "US,1000000", "10001,600", "10003,(D)", "10005,5"]
    census = read(write(tmp_path / "a.csv", *lines))
    assert census.head["head"].sum() < 2000
    assert any("of the nation's 1,000,000 head are in no listed state" in note for note in census.warnings)


def test_a_states_classes_beyond_counties_without_sizes_are_reported(tmp_path):
    lines = ["state,fips,animal,farm_head_min,head", "DE,,dairy,100,3000", "DE,10001,dairy,,1000"]
    assert "DE hold 2,000 head more than the counties" in read(write(tmp_path / "a.csv", *lines)).warnings[0]


def test_head_that_classes_leave_over_has_no_size(tmp_path):
    lines = ["fips,animal,farm_head_min,farm_head_max,head", "55001,dairy,,,900", "55001,dairy,500,,600"]
    census = read(write(tmp_path / "a.csv", *lines))
    for head in (census.head, read(census.table()).head):
        assert head[["farm_head_min", "head"]].fillna(0).to_numpy().tolist() == [[500, 600], [0, 300]]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [(["500,,2000", "500,999,600", "1000,,1400"], [600, 1400]), (["500,,2000", "1000,,1400"], [2000])],
)
def test_a_class_and_its_parts_are_not_added(tmp_path, rows, expected):
    lines = ["fips,animal,farm_head_min,farm_head_max,head", *(f"55001,dairy,{row}" for row in rows)]
    assert read(write(tmp_path / "a.csv", *lines)).head["head"].tolist() == expected


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["1,99,50", "50,199,70"], "1 to 99 head and 50 to 199 head overlap"),
        (["99,1,50"], "the smaller first"),
    ],
)
def test_impossible_classes_are_refused(tmp_path, rows, message):
    lines = ["fips,animal,farm_head_min,farm_head_max,head", *(f"55001,dairy,{row}" for row in rows)]
    with pytest.raises(TableError, match=message):
        read(write(tmp_path / "a.csv", *lines))


def test_a_table_of_zeros_is_an_empty_census(tmp_path):
    assert read(write(tmp_path / "a.csv", "fips,dairy", "55001,0")).head.empty


def test_too_many_columns_of_animals_are_refused(tmp_path):
    classes = ",".join(f"inventory of hogs {size} to {size} head" for size in range(1, 502))
    with pytest.raises(TableError, match="over 500 columns of animals"):
        read(write(tmp_path / "a.csv", f"fips,{classes}", "55001,1"))
