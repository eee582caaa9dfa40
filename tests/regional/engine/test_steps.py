import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from regional.engine.steps import BLOCK_VALUES, LEAST_DAYS, MOST_BLOCK_VALUES, Steps, cut_days


@given(
    st.integers(0, 800),
    st.integers(1, 500),
    st.integers(1, 500_000),
    st.integers(1, 2000),
    st.sampled_from([("monthly", "M"), ("annual", "Y")]),
)
def test_blocks_cover_each_day_once_within_one_step_and_both_bounds(first, days, cells, rows, step):
    period = pd.date_range("2019-03-07", periods=first + days)
    series = [Steps.of(period, "daily"), Steps.of(period, step[0])]
    parts = cut_days(slice(first, first + days), series, cells, cells * rows)
    blocks = [block for part in parts for block in part]
    assert np.r_[*blocks].tolist() == list(range(first, first + days))
    for part in parts:
        dates = period[np.r_[*part]]
        assert dates.to_period(step[1]).nunique() == 1
        assert len(dates) < 60
    longest = max(block.stop - block.start for block in blocks)
    assert longest <= LEAST_DAYS or longest * cells <= BLOCK_VALUES
    assert longest == 1 or longest * cells * rows <= MOST_BLOCK_VALUES
