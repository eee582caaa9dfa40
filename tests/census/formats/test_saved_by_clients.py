"""NASS's rows as R and the API's clients save them."""

import csv

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from census.errors import TableError
from tests.census.made_up import DAIRY, by_county, nass_row, read, write, write_nass


def saved(value, cv=""):
    return [nass_row(*row[:4], value, **{"CV_%": cv}) if row[4] == "(D)" else nass_row(*row) for row in DAIRY]


@pytest.mark.parametrize("layout", ["bulk", "api", "json"])
@pytest.mark.parametrize(
    ("value", "cv"), [("0", "(D)"), ("0.0", "  (D)"), ("", ""), ("NA", "NA"), ("nan", ""), ("NULL", "(D)")]
)
def test_a_lost_mark_is_withheld(tmp_path, clean, layout, value, cv):
    census = read(write_nass(tmp_path / "a", saved(value, cv), layout))
    assert_frame_equal(census.head, clean.head)
    assert census.warnings == ()


@pytest.mark.parametrize("name", ["CV (%)", "CV....", "cv_percent"])
def test_r_writes_spaces_row_names_dotted_names_and_na(tmp_path, clean, name):
    rows = pd.DataFrame(saved("0", "(D)")).rename(columns={"CV_%": name, "SHORT_DESC": "Data.Item"})
    rows = rows.replace("", "NA").rename(lambda row: str(row + 1))
    rows.to_csv(tmp_path / "a", sep=" ", quoting=csv.QUOTE_ALL, index_label=False, lineterminator="\r")
    assert_frame_equal(read(tmp_path / "a").head, clean.head)


def test_only_a_zero_beside_a_mark_of_withholding_is_withheld():
    counts = {"55001": (0, ""), "55003": (0, "(L)"), "55005": (7, "(D)"), "55007": (9, "(H)")}
    counts |= {"55009": (0, "(D)"), "55": (100, "2.5")}
    rows = [nass_row(area, "broiler", "head", None, n, **{"CV_%": cv}) for area, (n, cv) in counts.items()]
    assert by_county(read(pd.DataFrame(rows))) == {"55005": 7, "55007": 9, "55009": 84}


@pytest.mark.parametrize("column", ["head", "broilers"])
def test_a_plain_table_keeps_the_mark_under_cv(column):
    table = pd.DataFrame({"fips": [55000, 55001], "animal": "broiler", column: [9, 0], "CV (%)": ["", "(D)"]})
    assert by_county(read(table)) == {"55001": 9}


def test_a_point_in_the_cv_does_not_make_thousands_decimals(tmp_path):
    row = nass_row("55001", "dairy", "head", None, "30.000", **{"CV_%": "1.5"})
    with pytest.raises(TableError, match="Remove any thousands mark"):
        read(write(tmp_path / "a.csv", ";".join(row), ";".join(row.values())))


@pytest.mark.parametrize("head", ["", "NA"])
def test_a_plain_tables_missing_count_is_to_be_marked_and_not_removed(tmp_path, head):
    with pytest.raises(TableError, match=r"line 2: head .* 0 for none, or \(D\) if not known"):
        read(write(tmp_path / "a.csv", "fips,animal,head", f"55001,dairy,{head}"))
