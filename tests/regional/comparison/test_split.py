import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional.comparison.split import Factors, split

UNKNOWN = np.nan


def factors(head, mix, rate, control):
    places = head * mix
    kg = places * rate * control if places else 0.0
    return Factors(*(np.array([value], float) for value in (head, places, rate, kg)))


def parts(base, other, same_controls=False):
    return split(factors(*base), factors(*other), same_controls=same_controls).ravel().tolist()


def test_the_factors_move_in_order():
    # 100 kg becomes 200 with head, 100 with mix, 150 with weather and 90 with controls.
    assert parts((100, 0.5, 2, 1), (200, 0.25, 3, 0.6)) == pytest.approx([100, -100, 50, -60])


@pytest.mark.parametrize(
    ("base", "other", "expected"),
    [
        pytest.param((0, 0, UNKNOWN, 1), (10, 0.5, 2, 1), [10, 0, 0, 0], id="new county"),
        pytest.param((10, 0.5, 2, 0.5), (0, 0, UNKNOWN, 1), [-5, 0, 0, 0], id="lost county"),
        pytest.param((0, 0, 2, 1), (10, 0.5, 3, 1), [10, 0, 5, 0], id="new herd in other weather"),
        pytest.param((10, 0, UNKNOWN, 1), (10, 0.5, 2, 1), [0, 10, 0, 0], id="new term"),
        pytest.param((10, 0.5, 2, 1), (20, 0, UNKNOWN, 1), [10, -20, 0, 0], id="lost term"),
        pytest.param((10, 0, 2, 1), (10, 0.5, 2, 0.6), [0, 10, 0, -4], id="new term with a new control"),
        pytest.param((10, 0.5, 0, 1), (10, 0.5, 2, 1), [0, 0, 10, 0], id="rate that was zero"),
        pytest.param((10, 0.5, 2, 0), (20, 0.5, 2, 1), [0, 0, 0, 20], id="complete control lifted"),
    ],
)
def test_what_only_one_run_has(base, other, expected):
    assert parts(base, other) == pytest.approx(expected)


def test_a_control_that_both_runs_have_is_no_change():
    assert parts((10, 0, 2, 1), (10, 0.5, 2, 0.6), same_controls=True) == pytest.approx([0, 6, 0, 0])


def some(most):
    return st.just(0.0) | st.floats(1e-3, most)


RUNS = st.tuples(some(1e7), some(3), some(100), some(1))


@given(RUNS, RUNS, st.booleans())
def test_the_parts_sum_to_the_change(base, other, same_controls):
    found = parts(base, other, same_controls)
    change = (factors(*other).kg - factors(*base).kg).item()
    assert sum(found) == pytest.approx(change, rel=0, abs=1e-14 * max(map(abs, found)))


@given(st.tuples(*[st.floats(1e-3, 1)] * 4), st.integers(0, 3), st.floats(0.1, 0.9))
def test_a_cause_that_did_not_act_is_exactly_zero(base, cause, factor):
    other = [value * factor if position == cause else value for position, value in enumerate(base)]
    assert np.flatnonzero(parts(base, other)).tolist() == [cause]
