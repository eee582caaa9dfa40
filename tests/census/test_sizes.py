import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from census.formats.animals import describe_size_class, parse_size_class
from census.tables.reader import column_name


@given(st.integers(1, 10**7), st.none() | st.integers(0, 10**7))
def test_any_class_is_read_back_in_any_spelling(low, width):
    high = math.inf if width is None else low + width
    text = f"({describe_size_class(low, high).upper()})"
    for spelling in (text, text.replace(",", ""), column_name(text), f" {text.replace(' ', '  ')} "):
        assert parse_size_class(spelling) == (low, high)


@given(
    st.lists(st.sampled_from(["1", "0", "20", ",000", " ", " TO ", " OR MORE", " HEAD", "(", ")", "."])).map(
        "".join
    )
)
def test_any_text_gives_a_proper_class_or_none(text):
    sizes = parse_size_class(text)
    assert sizes is None or 1 <= sizes[0] <= sizes[1]


@pytest.mark.parametrize(
    "text", ["(1.0 TO 9.9 ACRES)", "(1,000 TO 2,499 $)", "(9 TO 1 HEAD)", "(1,00 TO 200 HEAD)", ""]
)
def test_other_categories_are_no_class(text):
    assert parse_size_class(text) is None
