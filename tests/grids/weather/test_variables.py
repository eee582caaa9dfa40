"""Which variables are used, and at what height."""

import numpy as np
import pytest

from grids.weather import open_weather
from tests.grids.weather.layouts import Truth, era5_dataset, on_degrees, write
from tests.grids.weather.reading import changed, expected, plain, read, refusal

TRUTH = Truth(days=3)


def test_mapping_names_variables_and_overrules_known_names():
    dataset = plain(TRUTH).rename(tas="warmth", hurs="damp")
    assert "lacks temperature" in refusal(dataset)
    dataset["t2m"] = (dataset.warmth + 9).assign_attrs(units="K")
    values = read(dataset, variables={"temperature": "warmth", "humidity": "damp"})[1]
    np.testing.assert_allclose(values, expected(TRUTH), atol=1e-3)
    assert "Did you mean 'warmth'" in refusal(dataset, variables={"temperature": "Warmt"})
    assert "Did you mean 'temperature'" in refusal(dataset, variables={"temprature": "warmth"})


def test_daily_maximum_does_not_pass_for_the_mean():
    dataset = changed(plain(TRUTH), "tas", standard_name="air_temperature", cell_methods="time: maximum")
    assert "minimum temperature must come with high" in refusal(dataset.rename(tas="high"))


def test_two_candidates_for_one_quantity_need_a_choice():
    dataset = changed(plain(TRUTH), "tas", standard_name="air_temperature").rename(tas="one")
    assert "both one and two could be the temperature" in refusal(dataset.assign(two=dataset.one))


def test_upper_air_is_refused_alone_and_passed_over_beside_the_surface():
    dataset = plain(TRUTH)
    aloft = changed(dataset[["tas"]], "tas", lambda v: v - 10).rename(tas="air").expand_dims(level=[850.0])
    aloft.level.attrs["units"] = "millibar"
    assert "air lies on a pressure level" in refusal(aloft, dataset.drop_vars("tas"))
    np.testing.assert_allclose(read(aloft, dataset)[1], expected(TRUTH), atol=1e-3)
    assert "3 values along 'number'" in refusal(dataset.expand_dims(number=3))


def test_wind_height_comes_from_the_file_or_the_user():
    dataset = plain(TRUTH)
    wind = dataset[["sfcWind"]].assign_coords(height=((), 3.0, {"units": "m"}))
    assert open_weather([dataset.drop_vars("sfcWind"), wind]).wind_height_m == 3
    assert open_weather([dataset], wind_height_m=6).wind_height_m == 6
    low = on_degrees(TRUTH, {"U2M": ("u", "m s-1"), "V2M": ("v", "m s-1")}, step_hours=24)
    assert open_weather([dataset.drop_vars("sfcWind"), low]).wind_height_m == 2
    unstated = open_weather([dataset.rename(sfcWind="wspd")])
    assert unstated.warnings == ("The weather does not state the wind's height; 10 m is assumed.",)


def test_height_of_the_temperature_is_not_taken_for_the_winds(tmp_path):
    merged = plain(TRUTH).assign_coords(height=((), 2.0, {"units": "m"}))
    assert open_weather([merged]).wind_height_m == 10
    assert open_weather([write(merged, tmp_path / "merged.nc")]).wind_height_m == 10


def test_file_that_states_no_height_still_continues_one_that_does():
    dataset = era5_dataset(TRUTH)
    first = changed(dataset.isel(valid_time=slice(24)), "t2m", long_name="2 metre temperature")
    np.testing.assert_allclose(
        read(first, dataset.isel(valid_time=slice(24, None)))[1], expected(TRUTH), atol=1e-3
    )


def test_standard_names_serve_as_names():
    names = {"Air_Temperature": ("kelvin", "K"), "specific_humidity": ("specific", "g/g")}
    names |= {
        "air_pressure": ("pressure", "Pascal"),
        "eastward_wind": ("u", "m/s"),
        "northward_wind": ("v", "m/s"),
    }
    dataset = on_degrees(TRUTH, names)
    np.testing.assert_allclose(read(dataset)[1], expected(TRUTH), atol=2e-3)
    assert "on the level 'sea level'" in refusal(
        changed(dataset, "air_pressure", long_name="Mean sea level pressure")
    )


@pytest.mark.parametrize("name", ["wind_speed", "WindSpeed", "wind_speed_10m", "ws10", "10m_wind_speed"])
def test_speed_is_not_passed_over_for_daily_components(name):
    dataset = plain(TRUTH).rename(sfcWind=name)
    weather, values = read(dataset.assign(u10=dataset[name] * 0.5, v10=dataset[name] * 0.5))
    np.testing.assert_allclose(values, expected(TRUTH), atol=1e-3)
    assert "u and v" not in " ".join(weather.warnings)


@pytest.mark.parametrize(
    "said", [{"long_name": "Daily Maximum Temperature"}, {"statistic": "Maximum"}, {"GRIB_stepType": "max"}]
)
def test_maximum_is_known_by_any_of_its_marks(said):
    assert "minimum temperature must come with tas" in refusal(changed(plain(TRUTH), "tas", **said))


def test_ground_temperature_of_narr_is_passed_over():
    air = changed(plain(TRUTH).rename(tas="air"), "air", level_desc="2 m").assign_attrs(title="8x Daily NARR")
    ground = changed(air, "air", lambda kelvin: kelvin + 4, level_desc="Surface")[["air"]]
    np.testing.assert_allclose(read(ground, air)[1], expected(TRUTH), atol=1e-3)


def test_likely_name_gives_way_to_hourly_components_and_to_its_own_description():
    hourly = era5_dataset(TRUTH)
    np.testing.assert_allclose(read(hourly.assign(ws=abs(hourly.u10) + 9))[1], expected(TRUTH), atol=2e-3)
    gusts = changed(
        plain(TRUTH).rename(sfcWind="wind_speed"), "wind_speed", standard_name="wind_speed_of_gust"
    )
    assert "lacks wind" in refusal(gusts)
