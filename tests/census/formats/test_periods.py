"""Surveys, which have several dates in a year and a row of other states."""

import pandas as pd
import pytest

from census.errors import TableError
from tests.census.made_up import by_county, nass_row, read, warned, write, write_nass

LUMPED = {"STATE_FIPS_CODE": "98", "STATE_NAME": "OTHER STATES"}


def survey(area, value, month="DEC", **changes):
    dated = {"SOURCE_DESC": "SURVEY", "REFERENCE_PERIOD_DESC": f"FIRST OF {month}"}
    return nass_row(area, "swine", "head", None, value, **dated | changes)


@pytest.mark.parametrize(
    ("rows", "head"),
    [
        ([("19001", 30, "JUN"), ("19001", 31), ("19001", 32, "SEP")], {"19001": 31}),
        ([("19001", 30, "JUN"), ("19001", 32, "SEP"), ("19001", 29, "MAR")], {"19001": 32}),
        ([("19001", 30, "JUN"), ("19001", 31), ("27001", 5, "JUN")], {"19001": 31, "27001": 5}),
        ([("19", 30, "JUN"), ("19", "(D)"), ("19001", "(D)")], {"19001": 30}),
        (
            [("19", 30, "JUN"), ("19", 9), ("19001", 10, "JUN"), ("19003", "(D)", "JUN")],
            {"19001": 10, "19003": 20},
        ),
    ],
)
def test_each_count_is_taken_once_and_none_is_lost(tmp_path, rows, head):
    census = read(write_nass(tmp_path / "a.csv", [survey(*row) for row in rows], "web"))
    assert by_county(census) == head
    assert warned(census, "of several dates")


@pytest.mark.parametrize("code", ["98", "", "NA"])
def test_other_states_are_counted_on_the_date_that_is_taken(code):
    lumped = LUMPED | {"STATE_FIPS_CODE": code}
    others = [survey("19", 500, **lumped), survey("19", 900, "JUN", **lumped)]
    table = pd.DataFrame([survey("19001", 31), survey("19001", 30, "JUN"), *others])
    census = read(table)
    assert by_county(census) == {"19001": 31}
    assert warned(census, "the 500 head of OTHER STATES")
    assert not warned(read(table, states=["IA"]), "OTHER STATES")


def test_other_states_of_a_date_that_is_not_taken_are_not_missed():
    rows = [survey("19001", 31), survey("19001", 30, "JUN"), survey("19", 900, "JUN", **LUMPED)]
    assert not warned(read(pd.DataFrame(rows)), "OTHER STATES")


def test_other_states_of_a_plain_table_may_be_withheld(tmp_path):
    census = read(write(tmp_path / "a.csv", "state,county,hogs", "IA,Adair,5", "Other States,,(D)"))
    assert by_county(census) == {"19001": 5}
    assert warned(census, "the withheld head of OTHER STATES")


def test_two_of_nasss_counts_are_never_to_be_added_up():
    with pytest.raises(TableError, match="Each is a whole count: keep one"):
        read(pd.DataFrame([survey("19", 30), survey("19", 31)]))


def test_a_county_of_one_date_is_not_added_to_the_other_counties_of_the_next():
    rows = [("19001", 10, "JUN"), ("19003", 20, "JUN"), ("19001", 10), ("19998", 21)]
    assert sum(by_county(read(pd.DataFrame([survey(*row) for row in rows]))).values()) == 31
