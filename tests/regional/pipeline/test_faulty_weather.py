"""What a run makes of weather with blanks and impossible values."""

import numpy as np
import pytest

import regional
from grids.errors import GridError
from tests.regional.small import small_run, small_weather


def nh3(inventory):
    return inventory.counties["nh3_kg"].sum()


def said(inventory, words):
    return [warning for warning in inventory.record["warnings"] if words in warning]


@pytest.mark.parametrize("scope", ["structures", "all"])
def test_few_impossible_cell_days_are_missing_and_many_are_refused(scope):
    bad, holed = small_weather(days=40), small_weather(days=40)
    for weather, value in ((bad, 999), (holed, np.nan)):
        weather.air_temperature.loc[weather.time[[3, 20, 30]], 43, -89] = value
    inventory = small_run(weather=bad, scope=scope)
    assert nh3(inventory) == nh3(small_run(weather=holed, scope=scope))
    assert "air_temperature is 999 degC on 2021-01-23" in said(inventory, "Impossible weather in 3 of")[0]
    bad.air_temperature[2:-2:4] = 999
    with pytest.raises(GridError, match="too many to fill in"):
        small_run(weather=bad, scope=scope)


def test_coast_warning_counts_only_counties_with_animals():
    weather = small_weather()
    weather.wind_speed.loc[:, 43, -89] = np.nan
    assert (
        "no values in part of 1 county (55025), as on a coast" in said(small_run(weather=weather), "coast")[0]
    )
    weather = small_weather()
    weather.wind_speed.loc[:, 47, -93] = np.nan
    assert not said(small_run(weather=weather), "coast")


@pytest.mark.parametrize(
    ("fault", "kg"), [("zero_filled_cells", 15_913), ("time_and_step", 5_745), ("wrf_without_xlat", 2_858)]
)
def test_faults_give_what_their_clean_twins_give(fault, kg, data):
    bad, right = (
        nh3(regional.run(census=data / "faults" / "herd.csv", weather=data / "faults" / fault / name))
        for name in ("bad.nc", "right.nc")
    )
    assert (bad, right) == pytest.approx((kg, kg), abs=0.5)
