"""Impossible values, and cells that regridding left at zero."""

from datetime import date

import numpy as np
import pytest

from grids.errors import GridError
from grids.weather import Impossible, open_weather
from tests.grids.weather.layouts import Truth, era5_dataset, on_degrees, write
from tests.grids.weather.reading import PLAIN, changed, expected, plain, read, refusal

TRUTH = Truth(start="2021-06-01", days=14)
DANE = {"lat": 43.0, "lon": -89.5}


def in_celsius(dataset):
    return changed(dataset, "tas", lambda kelvin: kelvin - 273.15, units="degC")


def everywhere(dataset, days=slice(None)):
    weather = open_weather([dataset]).select()
    return weather.read(days, np.arange(weather.grid.size))


@pytest.mark.parametrize("step_hours", [1, 24])
@pytest.mark.parametrize(
    ("name", "value"),
    [("tas", -9999), ("tas", 0), ("tas", 1e20), ("tas", np.inf), ("hurs", 0), ("hurs", 400), ("sfcWind", -3)],
)
def test_impossible_value_is_missing_and_counted(name, value, step_hours):
    bad, holed = plain(TRUTH, step_hours), plain(TRUTH, step_hours)
    for time in ("2021-06-01T00", "2021-06-09T00"):
        bad[name].loc[{"time": np.datetime64(time), **DANE}] = value
        holed[name].loc[{"time": np.datetime64(time), **DANE}] = np.nan
    np.testing.assert_array_equal(read(bad)[1], read(holed)[1])
    impossible = everywhere(bad).impossible
    [warning] = impossible.warnings(10_000)
    assert "in 2 of 10,000 cell-days" in warning
    assert f"{name} is {value:.5g}" in warning
    assert "on 2021-06-01 at latitude 43.00, longitude -89.50" in warning
    assert everywhere(bad, slice(5, None)).impossible + everywhere(bad, slice(5)).impossible == impossible


def test_day_with_a_dew_point_far_above_the_temperature_is_interpolated():
    dataset = era5_dataset(TRUTH, 24)
    dataset.d2m.loc["2021-06-05", 43.0, -89.5] += 20
    values, truth = read(dataset)[1], expected(TRUTH)
    truth[:2, 4, 0] = (truth[:2, 3, 0] + truth[:2, 5, 0]) / 2
    np.testing.assert_allclose(values, truth, atol=2e-3)
    assert everywhere(dataset).impossible.count == 1


@pytest.mark.parametrize(
    ("count", "total", "refused"),
    [
        (100, 10_000, False),
        (101, 10_000, True),
        (10, 100, False),
        (11, 100, True),
        (2, 4, False),
        (3, 4, True),
    ],
)
def test_widespread_is_over_one_in_a_hundred_and_more_than_a_few(count, total, refused):
    impossible = Impossible(count, count * 86_400, example="An example", remedy="Mend it.")
    if refused:
        with pytest.raises(GridError, match=r"An example.*too many to fill in. Mend it."):
            impossible.warnings(total)
    else:
        assert "An example" in impossible.warnings(total)[0]


def test_one_file_in_the_wrong_unit_is_named_with_its_remedy():
    parts = [plain(TRUTH).isel(time=days) for days in (slice(4), slice(4, 10), slice(10, None))]
    parts[1] = changed(parts[1], "tas", units="degC")
    message = refusal(*parts)
    assert message.startswith("weather dataset 2: tas is 2")
    assert "from 2021-06-05 to 2021-06-10" in message
    assert "look like kelvin" in message
    with pytest.raises(GridError, match="look like kelvin"):
        open_weather(parts).select(end=date(2021, 6, 2)).whole_years().read_known(slice(3, 11), np.arange(9))


def test_undeclared_fill_is_a_coast_in_few_cells_and_refused_in_many():
    dataset = plain(TRUTH)
    dataset.tas.loc[DANE] = -9999
    weather, values = read(dataset)
    np.testing.assert_allclose(values, expected(TRUTH), atol=1e-3)
    assert "Impossible weather in 1 of 525 cells" in weather.warnings[0]
    dataset.tas.loc[{"lon": -89.5}] = -9999
    assert "21 of 525 cells are impossible" in refusal(dataset)


def test_hours_that_are_widely_impossible_are_not_exported():
    dataset = plain(TRUTH, 1)
    dataset.tas[24 * 3 + 17 : 24 * 3 + 23] = 999
    with pytest.raises(GridError, match="too many"):
        open_weather([dataset]).select().read_hours(date(2021, 6, 4), np.arange(500))


def zeroed(dataset, names):
    """The east, from Dane's cell on."""
    return dataset.assign({name: dataset[name].where(dataset.lon < -89.7, 0) for name in names})


WITH_DEW = {"tas": PLAIN["tas"], "tdps": ("dew", "K"), "uas": ("u", "m/s"), "vas": ("v", "m/s")}
ZEROED = {
    "all, in kelvin": lambda: zeroed(plain(TRUTH), PLAIN),
    "all, in Celsius": lambda: zeroed(in_celsius(plain(TRUTH)), PLAIN),
    "converted afterwards": lambda: in_celsius(zeroed(plain(TRUTH), PLAIN)),
    "Celsius alone": lambda: zeroed(in_celsius(plain(TRUTH)), ["tas"]),
    "humidity alone": lambda: zeroed(plain(TRUTH), ["hurs"]),
    "wind alone": lambda: zeroed(plain(TRUTH), ["sfcWind"]),
    "u alone": lambda: zeroed(on_degrees(TRUTH, WITH_DEW), ["uas"]),
    "u and v": lambda: zeroed(on_degrees(TRUTH, WITH_DEW), ["uas", "vas"]),
}


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("kind", ZEROED)
def test_cells_left_at_zero_take_their_neighbours_weather(kind, packed, tmp_path):
    dataset = ZEROED[kind]()
    packing = {"dtype": "i4", "scale_factor": 0.0007, "add_offset": 3.3, "_FillValue": -(2**31)}
    path = write(
        dataset, tmp_path / "regridded.nc", encoding=dict.fromkeys(dataset if packed else (), packing)
    )
    weather = open_weather([path]).select()
    cells, moved = weather.locate([-89.4, -90.1, -86.1], [43.1] * 3)
    assert (cells[0], cells[2], moved.tolist()) == (cells[1], -1, [True, False, False])
    assert "is zero throughout in 168 cells, as regridding leaves" in weather.warnings[-1]


def test_a_day_left_at_zero_is_missing_in_every_variable():
    bad, holed = in_celsius(plain(TRUTH)), in_celsius(plain(TRUTH))
    for name in PLAIN:
        bad[name][5], holed[name][5] = 0, np.nan
    np.testing.assert_array_equal(read(bad)[1], read(holed)[1])


def test_calms_and_thaws_are_weather():
    dataset = in_celsius(plain(TRUTH))
    for name in ("tas", "sfcWind"):
        dataset[name][[0, 1, 2, 7, 13]] = 0
    weather, values = read(dataset)
    assert weather.warnings == ()
    assert not values[[0, 2]][:, [0, 7, 13]].any()


def test_zero_in_weather_that_never_changes_may_be_meant():
    dataset = in_celsius(plain(TRUTH))
    dataset.tas[:] = np.arange(dataset.lon.size) - 17
    assert not read(dataset)[1][0, :, 0].any()
    assert "tas stays at zero" in everywhere(dataset).impossible.warnings(1)[0]


@pytest.mark.parametrize("name", ["tas", "sfcWind"])
def test_zeros_in_part_of_the_period_are_warned_of(name):
    dataset = in_celsius(plain(TRUTH))
    dataset[name].loc[{"time": slice("2021-06-04", "2021-06-07"), **DANE}] = 0
    assert everywhere(dataset).impossible.warnings(1) == ()
    dataset[name].loc[{"time": "2021-06-08", **DANE}] = 0
    [warning] = everywhere(dataset).impossible.warnings(1)
    assert f"{name} stays at zero for days from 2021-06-04 at latitude 43.00, longitude -89.50" in warning


def test_one_bad_hour_everywhere_is_not_widespread():
    dataset = plain(TRUTH, 1)
    dataset.tas[30] = 0
    assert "in 525 of 7,350 cell-days" in everywhere(dataset).impossible.warnings(14 * 525)[0]
