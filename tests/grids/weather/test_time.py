"""Calendars, steps and the period."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from grids.errors import GridError
from grids.weather import open_weather
from tests.grids.weather import layouts
from tests.grids.weather.layouts import LATITUDE, LONGITUDE, Truth
from tests.grids.weather.reading import expected, plain, read, refusal


def counting(times, **attributes):
    """Weather whose wind, in hundredths of a m/s, is the position of the step."""
    count = np.arange(len(times), dtype="f4")[:, None, None] * np.ones((2, 2), "f4")
    fields = {"tas": (count * 0 + 280, "K"), "hurs": (count * 0 + 60, "%"), "sfcWind": (count / 100, "m/s")}
    return xr.Dataset(
        {
            name: (("time", "lat", "lon"), values, {"units": units})
            for name, (values, units) in fields.items()
        },
        {
            "time": ("time", times, attributes),
            "lat": ("lat", [42, 46], LATITUDE),
            "lon": ("lon", [-96, -90], LONGITUDE),
        },
    )


def steps_by_day(dataset):
    weather, values = read(dataset)
    return pd.Series((values[2, :, 0] * 100).round(2), weather.days).round(1), " ".join(weather.warnings)


def test_several_years_with_a_leap_day(tmp_path):
    truth = Truth(start="2019-12-30", days=64, bounds=(-97, 42.5, -89, 46))
    assert len(layouts.narr(tmp_path, truth)) == 8
    weather, values = read(tmp_path)
    assert "2020-02-29" in weather.days
    np.testing.assert_allclose(values, expected(truth), atol=1e-3)


@pytest.mark.parametrize("decoded", [False, True])
def test_noleap_repeats_the_28th_of_february(decoded):
    dataset = counting(np.arange(365) + 0.5, units="days since 2048-01-01", calendar="365_day")
    steps, warnings = steps_by_day(xr.decode_cf(dataset) if decoded else dataset)
    assert steps.tolist() == [*range(59), 58, *range(59, 365)]
    assert "noleap" in warnings


def test_360_days_are_stretched_within_each_month():
    steps, warnings = steps_by_day(
        counting(np.arange(360), units="days since 2049-01-01", calendar="360_day")
    )
    assert len(steps) == 365
    assert (steps // 30 + 1).tolist() == steps.index.month.tolist()
    assert steps["2049-04"].tolist() == list(range(90, 120))
    assert (steps["2049-01"].nunique(), steps["2049-02"].nunique()) == (30, 28)
    assert "360_day" in warnings


def test_hours_of_a_360_day_calendar_stay_together():
    steps, _ = steps_by_day(counting(np.arange(120) * 6, units="hours since 2049-01-01", calendar="360_day"))
    assert len(steps) == 31
    assert sorted(set(steps)) == [4 * day + 1.5 for day in range(30)]


@pytest.mark.parametrize(
    ("times", "attributes"),
    [
        (pd.date_range("2020-01-01", periods=12, freq="MS"), {}),
        (pd.date_range("2020-01-01", periods=12, freq="ME"), {}),
        (np.arange(12) + 0.5, {"units": "months since 2020-01-01"}),
        (np.arange(12) * 30 + 15, {"units": "days since 2020-01-01", "calendar": "360_day"}),
        (np.arange(12) * 30.4 + 15, {"units": "days since 2020-01-01", "calendar": "noleap"}),
    ],
)
def test_monthly_means_fill_their_months_with_a_warning(times, attributes):
    steps, warnings = steps_by_day(counting(times, **attributes))
    assert len(steps) == 366
    assert (steps + 1).tolist() == steps.index.month.tolist()
    assert "monthly means" in warnings


def test_mean_stamped_at_its_end_belongs_to_the_day_before():
    dataset = counting(np.arange(1.0, 6), units="days since 2021-03-01", bounds="time_bnds")
    dataset["time_bnds"] = (("time", "two"), np.column_stack([np.arange(5.0), np.arange(1.0, 6)]))
    assert steps_by_day(dataset)[0].index[0] == pd.Timestamp("2021-03-01")


@pytest.mark.parametrize(
    ("times", "units"),
    [
        # NCEP's old origin is a Julian date. Its 1948 starts at hour 17,067,072, 26,948 days before this.
        (np.arange(48.0) + 17_067_072 + 26_948 * 24, "hours since 1-1-1 00:00:0.0"),
        (np.arange(48), "hours since 2021-10-11 18:00:00 -06:00"),
        ((np.arange(48) / 24 + 44_479).astype("f4"), "days since 1900-01-01"),
    ],
)
def test_unusual_origins_and_single_precision(times, units):
    steps, warnings = steps_by_day(counting(times, units=units))
    assert steps.to_dict() == {pd.Timestamp("2021-10-12"): 11.5, pd.Timestamp("2021-10-13"): 35.5}
    assert not warnings


@pytest.mark.parametrize(
    ("times", "attributes", "said"),
    [
        (np.arange(9), {}, "has no dates"),
        (np.arange(9), {"units": "fortnights since 2021-01-01"}, "cannot be read as dates"),
        (np.array([0, 1, np.nan]), {"units": "days since 2021-01-01"}, "some are missing"),
        (np.arange(9), {"units": "days since 0001-01-01", "calendar": "noleap"}, "not within 1700 to 2260"),
        (np.arange(9) * 7, {"units": "days since 2021-01-01"}, "168 hours apart"),
        (np.arange(0), {"units": "days since 2021-01-01"}, "has 0 steps"),
        (np.array([0, 1, 2, 3, 50_000]), {"units": "days since 1900-01-01"}, "more than the limit of 40,000"),
    ],
)
def test_unusable_times_are_named(times, attributes, said):
    assert said in refusal(counting(times, **attributes))


def test_files_of_different_steps_are_refused():
    assert "has a step of 1 h, but" in refusal(plain(Truth(days=3), 1), plain(Truth("2021-07-01", 3)))


def test_period_includes_its_end_and_stays_inside_the_weather():
    weather = open_weather([plain(Truth())])
    assert weather.select(date(2021, 6, 30), date(2021, 7, 1)).days.day.tolist() == [30, 1]
    with pytest.raises(GridError, match="covers 2021-06-28 to 2021-07-03, but not 2021-07-04"):
        weather.select(None, date(2021, 7, 4))
    with pytest.raises(GridError, match="before its start"):
        weather.select(date(2021, 7, 2), date(2021, 7, 1))
