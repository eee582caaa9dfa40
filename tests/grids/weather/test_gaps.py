"""The rule for missing data, in space and in time."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grids.errors import GridError
from grids.weather import open_weather
from tests.grids.weather.layouts import Truth, write
from tests.grids.weather.reading import LATITUDE, LONGITUDE, at_places, expected, plain, read, refusal

TRUTH = Truth(start="2021-06-01", days=14)


def test_coast_takes_the_nearest_valid_cell_within_the_limit():
    dataset = plain(TRUTH, axes=TRUTH.axes(0.25))
    dataset["hurs"] = dataset.hurs.where(dataset.lon <= -90)
    weather = open_weather([dataset]).select(None, None)
    # At 43 N, 0.55 degrees of longitude are 45 km, and 0.7 are 57 km.
    cells, moved = weather.locate([-90.0, -89.8, -89.45, -89.3, -70], [43.0] * 5)
    assert cells.tolist() == [cells[0]] * 3 + [-1, -1]
    assert moved.tolist() == [False, True, True, False, False]
    assert np.isfinite(weather.read(slice(None), cells[:1]).humidity_pct).all()


def test_cell_that_lacks_only_its_first_day_is_not_taken_for_sea():
    dataset = plain(TRUTH)
    dataset.tas.loc["2021-06-01", 43.0, -89.5] = np.nan
    for end in (None, date(2021, 6, 1)):
        weather = open_weather([dataset]).select(None, end)
        assert not weather.locate(LONGITUDE, LATITUDE)[1].any()
        values, filled = at_places(weather)
        assert values[0, 0, 0] == pytest.approx(expected(TRUTH)[0, 1, 0], abs=1e-3)
        assert filled == 1


def test_variable_without_any_value_is_refused():
    dataset = plain(TRUTH)
    dataset.hurs[:] = np.nan
    assert "hurs has no value" in refusal(dataset)


def test_three_missing_days_are_interpolated_counted_and_named():
    weather = open_weather([plain(TRUTH).drop_isel(time=[4, 5, 6])]).select(None, None)
    values, filled = at_places(weather)
    truth = expected(TRUTH)
    np.testing.assert_allclose(values[:, 3:8], np.linspace(truth[:, 3], truth[:, 7], 5, axis=1), atol=1e-3)
    assert filled == 3 * 3 * 4
    assert "3 in all (2021-06-05 to 2021-06-07)" in weather.warnings[-1]


def test_four_missing_days_are_refused_unless_left_out():
    weather = open_weather([plain(TRUTH).drop_isel(time=[4, 5, 6, 7])])
    for start in (None, date(2021, 6, 8)):
        with pytest.raises(GridError, match="no whole day from 2021-06-05 to 2021-06-08"):
            weather.select(start, None)
    np.testing.assert_allclose(
        at_places(weather.select(date(2021, 6, 9), None))[0], expected(TRUTH)[:, 8:], atol=1e-3
    )


def test_long_gap_in_one_cell_is_refused_with_its_dates_from_any_block(tmp_path):
    dataset = plain(TRUTH)
    dataset.sfcWind.loc["2021-06-03":"2021-06-11", 43.0, -89.5] = np.nan
    path = write(dataset, tmp_path / "w.nc", encoding={"sfcWind": {"_FillValue": -999.0}})
    with open_weather([path]).select(None, None) as weather:
        for days in (slice(0, 3), slice(6, 7), slice(10, 14)):
            with pytest.raises(
                GridError, match=r"w\.nc: sfcWind is missing from 2021-06-03 to 2021-06-11 at latitude 43"
            ):
                at_places(weather, days)


def test_part_day_is_averaged_from_three_quarters_and_else_missing():
    dataset = plain(TRUTH, 1)
    weather = open_weather([dataset.drop_isel(time=[*range(48, 54), *range(120, 127)])]).select(None, None)
    values, filled = at_places(weather)
    assert values[2, 2, 0] == pytest.approx(float(dataset.sfcWind.sel(lat=43, lon=-89.5)[54:72].mean()))
    np.testing.assert_allclose(values[:, 5], expected(TRUTH)[:, [4, 6]].mean(axis=1), atol=1e-3)
    assert filled == 2 * 3 * 4
    assert [warning[-13:] for warning in weather.warnings] == ["(2021-06-06).", "(2021-06-03)."]


def test_part_days_at_the_ends_are_dropped_and_counted():
    weather, values = read(plain(TRUTH, 1).isel(time=slice(12, -12)))
    np.testing.assert_allclose(values, expected(TRUTH)[:, 1:-1], atol=1e-3)
    assert "2 in all (2021-06-01, 2021-06-14)" in weather.warnings[0]


def test_daytime_hours_alone_are_refused():
    dataset = plain(TRUTH, 1)
    assert "at most 9 of a day's 24 steps" in refusal(dataset.isel(time=dataset.time.dt.hour >= 15))


def test_variable_that_stops_early_does_not_shorten_the_period():
    dataset = plain(TRUTH)
    message = refusal(dataset.drop_vars("hurs"), dataset[["hurs"]].isel(time=slice(7)))
    assert "hurs has a gap: no whole day from 2021-06-08 to 2021-06-14" in message


def test_missing_hours_come_from_the_same_hours_of_other_days():
    dataset = plain(TRUTH, 1)
    weather = open_weather([dataset.drop_isel(time=range(24, 48))]).select(None, None)
    wind = weather.read_hours(date(2021, 6, 2), weather.locate([-89.5], [43.0])[0])[1]
    whole = dataset.sfcWind.sel(lat=43, lon=-89.5).values
    np.testing.assert_allclose(wind[:, 0], (whole[:24] + whole[48:72]) / 2, rtol=1e-6)


@given(holes=st.sets(st.integers(1, 12), max_size=7), cut=st.integers(1, 13))
def test_any_gaps_are_refused_or_filled_as_pandas_would_however_sliced(holes, cut):
    dataset = plain(TRUTH, axes=TRUTH.axes(2.0))
    dataset.sfcWind[sorted(holes)] = np.nan
    weather = open_weather([dataset]).select(None, None)
    if any({day + 1, day + 2, day + 3} <= holes for day in holes):
        with pytest.raises(GridError, match="is missing from"):
            at_places(weather)
        return
    whole, filled = at_places(weather)
    (head, filled_head), (tail, filled_tail) = (
        at_places(weather, slice(cut)),
        at_places(weather, slice(cut, None)),
    )
    np.testing.assert_array_equal(np.concatenate([head, tail], axis=1), whole)
    np.testing.assert_array_equal(at_places(weather.select(weather.days[cut].date(), None))[0], tail)
    assert filled == filled_head + filled_tail == 3 * len(holes)  # two of the four places share a cell
    wind = pd.Series(dataset.sfcWind.sel(lat=44, lon=-90).values).interpolate()
    np.testing.assert_allclose(whole[2, :, 1], wind, rtol=1e-6)
