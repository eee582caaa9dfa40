import csv
import io
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from census.errors import TableError
from census.tables import delimited
from census.tables.reader import parse_tables, read_table

CLEAN = "fips,name,head\n35013,Doña Ana,1234\n01001,Autauga,5.5\n"


def parse(content, required=("x",)):
    (table,) = parse_tables(content.encode() if isinstance(content, str) else content, "t.csv", required)
    return table


def column(*cells, separator="\t"):
    return parse("".join(f'1{separator}"{cell}"\n' for cell in ["x", *cells]))


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16_without_bom": CLEAN.encode("utf-16-be"),
    "utf32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed_accents": CLEAN.replace("ñ", "n\u0303"),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf_and_ctrl_z": CLEAN.replace("\n", "\r\n") + "\x1a",
    "sep_line": "sep=;\n" + CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "r_table": '"fips" "name" "head"\r"35013" "Doña Ana" 1234\r"01001" "Autauga" 5.5\r',
    "r_row_names": 'Title\n"fips" "name" "head"\n"4" "35013" "Doña Ana" 1234\n"9" "01001" "Autauga" 5.5\n',
    "r_row_names_and_commas": '"fips","name","head"\n"1",35013,"Doña Ana",1234\n"2",01001,"Autauga",5.5\n',
    "r_row_names_unquoted": "fips\tname\thead\n1\t35013\tDoña Ana\t1234\n2\t01001\tAutauga\t5.5\n",
    "spaces_and_empty_cells": 'fips note name head\n35013  "Doña Ana" 1234\n01001  Autauga 5.5\n',
    "quotes_and_trailing_commas": '"fips","name","head"\n"35013","Doña Ana",1234,\n"01001","Autauga",5.5,\n',
    "all_of_a_spreadsheets_columns": CLEAN.replace("\n", "," * 16_381 + "\n"),
    "european": CLEAN.replace(",", ";").replace("5.5", "5,5").replace("1234", "1.234"),
    "thousands": CLEAN.replace("1234", '"1,234"'),
    "no_break_spaces": CLEAN.replace("1234", "1\u202f234\xa0").replace(" ", "\xa0"),
    "padding": CLEAN.replace(",", " , ").replace("Autauga", '"Autauga"'),
    "titles": '"Head, by county"\n\n,,\n' + CLEAN,
    "comments_and_footnote": CLEAN.replace("\n01", "\n# checked\n01") + "\nSource: a survey\n",
    "empty_rows_and_columns": "," + CLEAN.replace("\n", ",,\n,,,\n,"),
    "repeated_header": CLEAN.replace("\n01", "\n\ufeffFIPS,Name,Head\n01"),
    "kept_zero": CLEAN.replace("01001", '="01001"').replace("35013", "'35013"),
    "same_column_twice": "fips,name,head,HEAD\n35013,Doña Ana,1234,1234\n01001,Autauga,5.5,5.5\n",
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_they_are_saved(name):
    table = parse(SAVED[name], ["fips", "head"])
    assert table.rows[["fips", "name"]].to_numpy().tolist() == [["35013", "Doña Ana"], ["01001", "Autauga"]]
    assert table.numbers("head").tolist() == [1234, 5.5]


def test_lines_are_those_of_the_file():
    table = parse('title\nx,note\n1,"two\nlines"\n\nabc\n')
    assert table.rows.index.tolist() == [3, 6]
    assert table.rows.note[6] == ""
    with pytest.raises(TableError, match=r"t\.csv, line 6: x 'abc' is not a number"):
        table.where(table.rows.x != "1").numbers("x")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,xx\n1,2", "has no column 'x'. It has: a, xx"),
        ("a,x\nb,1,234\n", "line 2: it has more cells"),
        ("a,x,\nb,1,234\n", "line 2: it has more cells"),
        ("a,x\n1,1,234\n2,5,678\n", "line 2: it has more cells"),
        ('"a" "b"\n1 2\n', "has no column 'x'. It has: a, b"),
        ('"a" "x" "b"\n1 2 3\n4 5\n', "line 3: it has 2 cells"),
        ('"a" "x"\n"1" 2 3\n4 5\n', "line 3: it has 2 cells"),
        ("About x and more\nSee the notes\n", "has no column 'x'"),
        ("x,X\n1,2", "two columns are named 'x'"),
        ("a,x\n1,2\nx,a\n3,4", "line 3: the header is repeated"),
        ('x,a\n1,"b\n2,c\n', "line 2: a quote"),
        ('x,a\n1,"b\n2,"c"\n', "line 2: a quote"),
        ("<!DOCTYPE html>\nx\n", "web page"),
        (b"x\n1\n\x00\x00", "damaged"),
        ("x\n1\n".encode("utf-16")[:-1], "damaged"),
    ],
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(TableError, match=message):
        parse(content)


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1,234", "1.234"], ",", [1234, 1.234]),
        (["1,234", "1,5"], ",", [1.234, 1.5]),
        (["1,234"], "\t", [1234]),
        (["1,234", "1,234,567"], ";", [1234, 1234567]),
        (["1.234", "0.125"], ";", [1.234, 0.125]),
        (["1.234", "1.234,5"], ";", [1234, 1234.5]),
        (["\u22123", "+.5", "1.2E+03", "1'000"], ",", [-3, 0.5, 1200, 1000]),
    ],
)
def test_numbers(cells, separator, expected):
    assert column(*cells, separator=separator).numbers("x").tolist() == expected


def test_the_whole_file_settles_a_decimal_mark():
    table = parse("x\ty\n1,234\t7\n2\t0,5\n")
    assert table.where(table.rows.y == "7").numbers("x").tolist() == [1.234]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1.234"], "could be 1.234 or 1234"),
        (["1,234"], "could be 1234 or 1.234"),
        (["1.5", "2,5"], "has a decimal comma"),
        (["1e999"], "too large"),
        (["-1"], "below 0"),
        ([""], "is empty"),
        *(([cell], "not a number") for cell in ("nan", "inf", "#N/A", "5%", "1_000", "1,23,4", "1 2", "(5)")),
    ],
)
def test_numbers_that_are_refused(cells, message):
    with pytest.raises(TableError, match=message):
        column(*cells, separator=";").numbers("x", minimum=0)


def test_blanks_and_percentages():
    found = column("50 %", "", "0.25").numbers("x", blank=True, percent=0.01)
    np.testing.assert_equal(found.to_numpy(), [0.5, np.nan, 0.25])


@pytest.mark.parametrize(
    "cell",
    [
        *("2017-01-31", "2017/1/31", "20170131", "1/31/2017", "1/31/17", "31/01/2017", "31.1.2017"),
        *("31-Jan-17", "January 31, 2017", "42766", "2017-01-31T00:00:00Z", "1/31/2017 12:00 AM"),
    ],
)
def test_dates(cell):
    assert column(cell).dates("x").tolist() == [pd.Timestamp(2017, 1, 31)]


@pytest.mark.parametrize("cell", ["2017-01-31T18:30:00-06:00", "1/31/2017 6:30 PM", "42766.770833"])
def test_times_of_day(cell):
    assert column(cell).dates("x").tolist() == [pd.Timestamp(2017, 1, 31, 18, 30)]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1/1/2017", "1/2/2017"], "line 3.*day or the month first"),
        (["13/1/2017", "1/14/2017"], "line 3.*not a date"),
        (["2017-02-01", "13/1/2017"], "line 3.*not a date"),
        *(([cell], "not a date") for cell in ("2017-02-29", "17-01-31", "2017", "today", "2017-01-01 25:00")),
    ],
)
def test_dates_that_are_refused(cells, message):
    with pytest.raises(TableError, match=message):
        column(*cells).dates("x")


def test_choices():
    found = column("PM2.5", "Dairy Lagoon", "").choices("x", ["pm25", "dairy_lagoon"], blank=True)
    assert found.tolist() == ["pm25", "dairy_lagoon", ""]
    with pytest.raises(TableError, match=r"line 2.*Did you mean 'dairy'"):
        column("diary").choices("x", ["dairy", "swine"])


def test_a_data_frame():
    frame = pd.DataFrame({"FIPS": [55025.0, 1001.0], "x": [1.234, None], "day": pd.to_datetime(["2017"] * 2)})
    table = read_table(frame.set_index("FIPS"), ["fips"], label="herd")
    assert table.rows.to_numpy().tolist() == [["55025", "1.234", "2017-01-01"], ["1001", "", "2017-01-01"]]
    with pytest.raises(TableError, match="herd, row 2: x is empty"):
        table.numbers("x")


def test_too_many_rows(monkeypatch):
    monkeypatch.setattr(delimited, "MAX_LINES", 3)
    with pytest.raises(TableError, match="past the limit"):
        parse("x\n1\n2\n3\n")


@pytest.mark.parametrize(
    ("cell", "count", "limit"),
    [
        *((cell, 1_000_000, "20,000 columns") for cell in ("x,", ",", "a\t")),
        ("x;", 30_000, "20,000 columns"),
        ('"\n",', 30_000, "20,000 columns"),
        ("a", 2_000_000, "1,000,000 characters"),
        ('"a" ', 1_000_000, "1,000,000 characters"),
    ],
)
@pytest.mark.parametrize("above", ["", "x,y\n1,2\n"])
def test_a_vast_line_is_refused(above, cell, count, limit):
    with pytest.raises(TableError, match=rf"t\.csv, line \d, is past the limit of {limit}"):
        parse(above + cell * count + "x\n1\n")


def test_a_data_frame_of_too_many_columns_is_refused():
    with pytest.raises(TableError, match="herd is past the limit of 20,000 columns"):
        read_table(pd.DataFrame(np.zeros((1, 20_001))), ["0"], label="herd")


WORDS = st.text('ab é,;|"\t\n', min_size=1).map(lambda text: f"a{text}b")


@given(
    rows=st.lists(st.tuples(WORDS, WORDS), min_size=1, max_size=5),
    separator=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
)
def test_any_text_survives_any_dialect(rows, separator, ending, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows([("x", "y"), *rows])
    assert parse(text.getvalue().encode(encoding), ["x", "y"]).rows.to_numpy().tolist() == list(
        map(list, rows)
    )


@given(
    values=st.lists(st.integers(-(10**8), 10**8), min_size=1, max_size=4),
    decimals=st.integers(0, 4),
    marks=st.sampled_from([",.", ".,", " ,", " ."]),
    grouped=st.booleans(),
)
def test_a_number_is_right_or_refused(values, decimals, marks, grouped):
    numbers = [value / 10**decimals for value in values]
    cells = [f"{n:{',' * grouped}.{decimals}f}".translate(str.maketrans(",.", marks)) for n in numbers]
    try:
        assert column(*cells, separator=";").numbers("x").tolist() == numbers
    except TableError as error:
        assert "could be" in str(error)
        assert decimals in (0, 3)


@given(
    first=st.dates(date(1970, 1, 1), date(2060, 1, 1)),
    count=st.integers(1, 15),
    form=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%Y"]),
)
def test_a_date_is_right_or_refused(first, count, form):
    days = [first + timedelta(n) for n in range(count)]
    try:
        assert column(*(day.strftime(form) for day in days)).dates("x").dt.date.tolist() == days
    except TableError as error:
        assert "day or the month first" in str(error)
        assert max(day.day for day in days) <= 12


@given(st.sampled_from([b"", b"x,y\n", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe"]), st.binary())
def test_any_bytes_give_a_table_or_a_table_error(start, rest):
    try:
        assert "x" in parse(start + rest).rows
    except TableError as error:
        assert str(error).startswith("t.csv")
