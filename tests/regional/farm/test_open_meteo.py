"""Made-up weather in Open-Meteo's layout, and units in the names of columns."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.regional.farm.made_up import daily_kg, steady
from tests.regional.farm.test_weather import CORRAL, means

PLACE = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
PLACE += "41.0,-93.0,300.0,-18000,America/Chicago,GMT-5\n"
HOURLY = {"temperature_2m (°C)": 15, "relative_humidity_2m (%)": 60, "wind_speed_10m (km/h)": 18}
DAILY = {
    "temperature_2m_mean (°C)": 15,
    "relative_humidity_2m_mean (%)": 60,
    "wind_speed_10m_mean (km/h)": 18,
}
MAXIMA = {"temperature_2m_max (°C)": 25, "temperature_2m_min (°C)": 9, "wind_speed_10m_max (km/h)": 40}
TWO_DAYS = np.array([[15, 60, 5]] * 2)


def block(columns, step="h", periods=None, start="2021-05-01", unix=False, location=None):
    times = pd.date_range(start, periods=periods or (48 if step == "h" else 2), freq=step, unit="s")
    stamps = times.astype("int64") + 18_000 if unix else times.strftime("%Y-%m-%d" + "T%H:%M" * (step == "h"))
    ids = {} if location is None else {"location_id": location}
    return "\n" + pd.DataFrame({**ids, "time": stamps, **columns}).to_csv(index=False, na_rep="NaN")


def without(columns, word):
    return {name: value for name, value in columns.items() if word not in name}


LAYOUTS = {
    "hourly": PLACE + block(HOURLY),
    "no location": block(HOURLY),
    "daily": PLACE + block(MAXIMA | DAILY, "D"),
    "unix hours": PLACE + block(HOURLY, unix=True),
    "unix days": PLACE + block(DAILY, "D", unix=True),
    "hours and maxima": PLACE + block(HOURLY) + block(MAXIMA, "D"),
    "wind by day only": PLACE + block(without(HOURLY, "wind")) + block(DAILY, "D"),
    "current": PLACE + block(dict.fromkeys(HOURLY, 33), periods=1, start="2021-05-01 10:00") + block(HOURLY),
    "weeks": PLACE + block(DAILY, "D") + block(dict(reversed(DAILY.items())), "7D", start="2021-05-03"),
    "pasted": PLACE + block(HOURLY, periods=24) + PLACE + block(HOURLY, periods=24, start="2021-05-02"),
    "missing hours": PLACE + block(HOURLY | {"temperature_2m (°C)": [15, np.nan, 15] * 16}),
    "other heights": PLACE + block({"wind_speed_100m (km/h)": 50, "temperature_80m (°C)": 3} | HOURLY),
    "older names": PLACE + block(HOURLY).replace("relative_h", "relativeh").replace("wind_s", "winds"),
    "time last": PLACE + block(HOURLY) + "\ntemperature_2m_max (°C),time\n25,2021-05-01\n",
    "semicolons": (PLACE + block(HOURLY) + block(MAXIMA, "D")).replace(",", ";").replace(".", ","),
    "plain": "date,Temperature (°F),Humidity (%),Wind (km/h)\n2021-05-01,59,60,18\n2021-05-02,59,60,18",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_days(farm, layout):
    outcome = farm(CORRAL, LAYOUTS[layout])
    assert means(outcome) == approx(TWO_DAYS)
    assert outcome.daily_weather["date"].tolist() == ["2021-05-01", "2021-05-02"]
    assert "weather.csv" not in outcome.err


# A mile is 1,609.344 m, and a nautical mile 1,852 m.
@pytest.mark.parametrize(("unit", "speed"), [("m/s", 5), ("mp/h", 11.1847), ("mph", 11.1847), ("kn", 9.7192)])
def test_units(farm, unit, speed):
    columns = {"temperature_2m (°F)": 59, "relative_humidity_2m (%)": 60, f"wind_speed_10m ({unit})": speed}
    assert means(farm(CORRAL, PLACE + block(columns))) == approx(TWO_DAYS, rel=1e-5)


def test_humidity_from_the_dew_point(farm):
    # Water's vapour pressure is 12.28 hPa at 10 °C and 17.06 at 15 °C.
    outcome = farm(CORRAL, PLACE + block(without(HOURLY, "humidity") | {"dew_point_2m (°F)": 50}))
    assert means(outcome)[:, 1] == approx([100 * 12.28 / 17.06] * 2, rel=0.002)


def test_the_height_in_the_name_is_the_winds(farm):
    text = PLACE + block(HOURLY).replace("10m", "100m")
    plain = farm("wind_height_m = 100\n" + CORRAL, steady(2, 15, 60, 5, "2021-05-01"))
    assert daily_kg(farm(CORRAL, text), "dairy_corral") == approx(daily_kg(plain, "dairy_corral"))
    assert "has wind at 100 m, and the farm file says 2" in farm("wind_height_m = 2\n" + CORRAL, text).err


def test_a_renamed_wind_is_doubted(farm):
    outcome = farm(CORRAL, PLACE + block(HOURLY).replace("wind_speed_10m (km/h)", "wind_m_s"))
    assert means(outcome)[0, 2] == 18
    assert "whose wind is in km/h" in outcome.err


PLACES = "location_id,latitude,longitude,utc_offset_seconds\n0,41.0,-93.0,0\n1,42.0,-93.0,-18000\n"


def test_one_of_several_locations_can_be_kept(farm):
    assert means(farm(CORRAL, PLACES + block(HOURLY, unix=True, location=1))) == approx(TWO_DAYS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLACE + block(MAXIMA, "D"), "temperature_2m_max_c is a day's extreme"),
        (PLACE + block(without(HOURLY, "wind")) + block(MAXIMA, "D"), "wind_speed_10m_max_km_h is a day's"),
        (PLACE + block(HOURLY, periods=1, start="2021-05-01 10:00"), "no whole day"),
        (PLACE + block(HOURLY).replace(" (km/h)", ""), "wind_speed_10m has no known unit"),
        (PLACE + block(HOURLY).replace("km/h", "ft/s"), "wind_speed_10m_ft_s has no known unit"),
        (steady().rename(columns={"wind_m_s": "wind_m_s (mph)"}), "wind_m_s_mph has no known unit"),
        (PLACES + block(HOURLY, location=[0, 1] * 24), "holds 2 locations"),
        (PLACE + block(HOURLY) + PLACE.replace("41", "42") + block(HOURLY), "holds 2 locations"),
        (block(DAILY, "D", unix=True), "no utc_offset_seconds"),
    ],
)
def test_what_would_be_misread_is_refused(farm, text, message):
    outcome = farm(CORRAL, text)
    assert outcome.code == 2
    assert "weather.csv" in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(("longitude", "far"), [(-93.2, False), (93, True)])
def test_a_download_for_another_place_is_warned_of(farm, longitude, far):
    outcome = farm(f"latitude = 41\nlongitude = {longitude}\n{CORRAL}", PLACE + block(HOURLY))
    assert (outcome.code, "km from the farm" in outcome.err) == (0, far)
