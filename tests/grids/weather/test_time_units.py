"""Every way to write a time axis gives the dates that it means."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from grids.weather.time_units import counted_dates
from tests.grids.weather.layouts import Truth, era5_dataset, forecasts, write
from tests.grids.weather.reading import changed, expected, plain, read, refusal
from tests.grids.weather.test_time import counting, steps_by_day

TRUTH = Truth(days=3)
AS_XARRAY = [
    *(
        f"{unit} since 2017-07-01"
        for unit in ("hour", "hr", "hrs", "h", "d", "min", "s", "sec", "milliseconds")
    ),
    *(f"hours since {origin}" for origin in ("2017", "2017-07", "2017-7-2", "2017/07/02", "20170702")),
    *(
        f"days since 2017-07-02{clock}"
        for clock in (" 06", "T06", "T06Z", "  6:30", "_06:30:15", " 6:30:15.5")
    ),
    *(
        f"hours since 2017-07-02 06:00:00{zone}"
        for zone in (" -6:00", " -6", "-06", " -0600", "+05:30", " UTC")
    ),
    "hours since 2017-07-02 06:00:00 +00:00 UTC",
    "hours since 20170702T063000",
    "hours since 20170702 0630",
    "hours since 2017-07-02 -06:00",
    "hours since 02-JUL-2017",
    "hours since July 2, 2017",
    "hours since 2017-07-02 06:00:00 PM",
    "seconds since 1992-10-8 15:15:42.5 -6:00",  # CF's own example
]


@pytest.mark.parametrize("units", AS_XARRAY)
def test_units_decode_as_in_xarray(units):
    values = np.array([0.0, 3, 500])
    theirs = xr.decode_cf(xr.Dataset({"time": ("time", values, {"units": units})})).time.values
    np.testing.assert_array_equal(counted_dates(values, units, "standard"), theirs)


@pytest.mark.parametrize(
    ("units", "one"),
    [
        ("Hours Since 2017-07-01", "2017-07-01T01"),
        ("hours after 2017-07-01", "2017-07-01T01"),
        ("hours @ 2017-07-01", "2017-07-01T01"),
        ("3 hours since 2017-07-01", "2017-07-01T03"),
        ("weeks since 2017-07-01", "2017-07-08"),
        ("hours since 2017-07-01 06:00 -600", "2017-07-01T13"),  # xarray takes this zone for 60 hours
        ("hours since 2017-07-01 06:00:00 0:00", "2017-07-01T07"),  # and this one for the time
    ],
)
def test_spellings_of_udunits_that_xarray_lacks(units, one):
    assert counted_dates(np.array([1.0]), units, "standard")[0] == np.datetime64(one)


def test_hour_and_zone_count_in_a_models_calendar():
    assert (
        str(counted_dates(np.array([1.0]), "days since 2020-02-28 18 -6", "noleap")[0])[:13]
        == "2020-03-02 00"
    )


@pytest.mark.parametrize("origin", ["01-07-2017", "2017-07-01 06:00 EST", "2017-13-01", "2017-07-01 25:00"])
def test_doubtful_origin_is_refused(origin):
    assert "cannot be read as dates" in refusal(counting(np.arange(48), units=f"hours since {origin}"))


def test_packed_times_are_unpacked():
    dataset = counting(
        np.arange(4, dtype="i2"), units="hours since 2021-01-01", scale_factor=24, add_offset=48
    )
    assert steps_by_day(dataset)[0].index.day.tolist() == [3, 4, 5, 6]


@pytest.mark.parametrize(
    ("times", "attributes", "days"),
    [
        ([20200101, 20200201], {"units": "1"}, 60),
        ([202001, 202002], {}, 60),
        ([20200101, 20200102, 20200103], {}, 3),
        ([20200101, 20200101.25, 20200101.5, 20200101.75], {"units": "day as %Y%m%d.%f"}, 1),
        ([2020010100, 2020010106, 2020010112, 2020010118], {}, 1),
    ],
)
@pytest.mark.parametrize("name", ["date", "time", "valid_time"])
def test_dates_written_as_digits(name, times, attributes, days):
    steps, _ = steps_by_day(counting(times, **attributes).rename(time=name))
    assert steps.index.equals(pd.date_range("2020-01-01", periods=days))


def test_digits_that_are_no_dates_are_refused():
    assert "has no dates" in refusal(counting([20200131, 20200132, 20200133]))


@pytest.mark.parametrize(
    "change",
    [
        lambda dataset: dataset.transpose("step", "latitude", "time", "longitude"),
        lambda dataset: dataset.drop_vars("valid_time"),
        lambda dataset: dataset.assign(t2m=dataset.t2m.variable.chunk({"time": 2, "step": 5})),
    ],
    ids=["any order", "no valid_time", "chunks"],
)
def test_forecasts_by_start_and_step(change, tmp_path):
    dataset = change(forecasts(era5_dataset(TRUTH), first_step=1))
    for given in (dataset, write(dataset, tmp_path / "steps.nc")):
        np.testing.assert_allclose(read(given)[1], expected(TRUTH), atol=2e-3)


def test_each_start_may_have_a_step_of_its_own():
    hours = era5_dataset(TRUTH).drop_vars("expver").rename(valid_time="time")
    steps = np.arange(hours.time.size) % 2 + 1
    starts = hours.indexes["time"] - pd.to_timedelta(steps, "h")
    dataset = hours.assign_coords(
        time=("time", starts, {"standard_name": "forecast_reference_time"}),
        step=("time", steps, {"units": "hours"}),
    )
    np.testing.assert_allclose(read(dataset)[1], expected(TRUTH), atol=2e-3)


def test_of_two_forecasts_for_one_hour_the_later_counts():
    days = forecasts(era5_dataset(TRUTH)).drop_vars("valid_time")
    stale = changed(days, "t2m", lambda kelvin: kelvin + 3).shift(time=-1)
    both = xr.concat([days, stale.assign_coords(step=days.step + pd.Timedelta(days=1))], "step")
    np.testing.assert_allclose(read(both)[1], expected(TRUTH), atol=2e-3)


def with_bounds(times, bounds, **attributes):
    dataset = counting(np.array(times, float), units="days since 2021-02-01", bounds="time_bnds")
    return dataset.assign(time_bnds=(("time", "two"), np.array(bounds, float), attributes))


def test_lone_mean_is_a_month_by_its_bounds_and_else_a_day_with_a_warning():
    steps, warnings = steps_by_day(counting([0], units="days since 2021-02-01"))
    assert (len(steps), "run as the single day 2021-02-01" in warnings) == (1, True)
    for bounds, days in (((0, 28), 28), ((0, 27), 28), ((13, 14), 1)):
        steps, warnings = steps_by_day(with_bounds([13.5], [bounds]))
        assert (len(steps), "single day" in warnings) == (days, False)
    assert "one mean over 365 days" in refusal(with_bounds([180], [(0, 365)]))


def test_bounds_in_units_of_their_own_date_the_means():
    dataset = with_bounds([1, 2], [(24, 48), (48, 72)], units="hours since 2021-01-31")
    steps, warnings = steps_by_day(dataset)
    assert (steps.index.day.tolist(), "bounds" in warnings) == ([1, 2], False)


def test_bounds_that_are_gone_or_stale_are_warned_of(tmp_path):
    gone = write(with_bounds([1, 2], [(0, 1), (1, 2)]).drop_vars("time_bnds"), tmp_path / "cut.nc")
    for given in (gone, xr.load_dataset(gone), with_bounds([11, 12], [(0, 1), (1, 2)])):
        assert "names bounds that are gone, or that do not hold the times" in steps_by_day(given)[1]


@pytest.mark.parametrize(("attribute", "named"), [("coordinates", "height"), ("grid_mapping", "crs")])
def test_other_references_to_what_is_gone_are_warned_of(attribute, named):
    [warning] = read(changed(plain(TRUTH, 6), "sfcWind", **{attribute: named}))[0].warnings
    assert f"sfcWind refers to {named}, which the file no longer holds" in warning
    assert read(changed(plain(TRUTH, 6), "sfcWind", coordinates="lat lon expver"))[0].warnings == ()
