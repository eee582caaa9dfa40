import numpy as np
import pytest

from regional.fitting.plots import Axis


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2011-05-17", "2015-10-01", ["2012", "2013", "2014", "2015"]),
        ("2021-01-01", "2021-03-01", ["2021-01", "2021-02", "2021-03"]),
        ("2021-01-30", "2021-02-02", ["2021-01-30", "2021-01-31", "2021-02-01", "2021-02-02"]),
    ],
)
def test_an_axis_of_dates_marks_each_start_within_it(first, last, expected):
    low, high = np.array([first, last], "datetime64[D]").astype(float)
    assert [text for _, text in Axis(low, high, 0, 100, dates=True).ticks] == expected
