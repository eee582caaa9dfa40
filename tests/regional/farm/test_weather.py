import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from regional.farm.stations import read_station
from tests.regional.farm.made_up import daily_kg, entry, steady

CORRAL = entry("dairy_corral", head=3400, area_m2=100_000)
PLACE = "latitude = 44.1\nlongitude = -88.2\n"
LCD_DAILY = "DailyAverageDryBulbTemperature,DailyAverageRelativeHumidity,DailyAverageWindSpeed"
LCD_HOURLY = "HourlyDryBulbTemperature,HourlyRelativeHumidity,HourlyWindSpeed,HourlyStationPressure"


def means(outcome):
    assert outcome.code == 0, outcome.err
    return outcome.daily_weather.set_index("date").to_numpy()


def test_a_european_spreadsheet_out_of_order(farm):
    text = "Date;Temperature (°C);Humidity pct;Wind (m/s)\n02.01.2021;1,5;70%;3\n01.01.2021;-9,4;86%;2,55\n"
    assert means(farm(CORRAL, text)).tolist() == [[-9.4, 86, 2.55], [1.5, 70, 3]]


def test_readings_are_averaged_and_a_part_day_is_left_out(farm):
    weather = steady(10, temperature_c=np.arange(10), step="3h")
    outcome = farm(CORRAL, weather)
    assert means(outcome) == approx(np.array([[3.5, 86, 2.55]]))
    assert "left out, as incomplete: 2021-01-02" in outcome.err


def test_gaps_are_named_and_can_be_avoided(farm):
    weather = steady(9).drop([1, 4, 5])
    assert "on 2021-01-02, 2021-01-05 to 2021-01-06." in farm(CORRAL, weather).err
    assert len(means(farm(CORRAL, weather, "--start", "2021-01-03", "--end", "2021-01-04"))) == 2
    assert "--end 2021-02-01 is outside" in farm(CORRAL, weather, "--end", "2021-02-01").err


def test_only_what_the_models_read_is_needed(farm):
    weather = steady().drop(columns=["humidity_pct", "wind_m_s"])
    outcome = farm(entry("dairy_scrape_barn", head=500), weather)
    assert daily_kg(outcome, "dairy_scrape_barn") == approx([9.34], abs=0.01)
    assert "no whole day of humidity_pct" in farm(CORRAL, weather).err
    again = farm(entry("dairy_scrape_barn", head=500), outcome.daily_weather)
    assert again.daily.equals(outcome.daily)


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        (steady(2, temperature_c=[5, None]), "line 3: temperature_c is empty"),
        (steady(temperature_c=280), "line 2: temperature_c '280' is above 60"),
        (steady(wind_m_s=-9999), "wind_m_s '-9999' is below 0"),
        (steady(humidity_pct=0.86), "is a fraction"),
        (pd.concat([steady(), steady(wind_m_s=1)]), "line 3: 2021-01-01 has other values on line 2"),
        (pd.concat([steady(2), steady(start="2199-01-01")]), "line 4: with this date"),
        (steady(72, step="h").drop(range(30, 40)), "on 2021-01-02."),
        (steady(2).assign(station=["A", "B"]), "several stations: A, B"),
        (steady().set_axis(["date", "t", "rh", "w"], axis=1), "Weather has date, temperature_c"),
    ],
)
def test_wrong_weather(farm, weather, message):
    outcome = farm(CORRAL, weather)
    assert outcome.code == 2
    assert "weather.csv" in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(
    ("station", "pressure", "expected"),
    [
        ("70000000001", "29.1", [10, 60, 4.4704]),
        ("USW00000001", "29.1", [10, 60, 4.4704]),
        ("70000000001", "", [10, 60, 4.4704]),
        ("USW00000001", "985", [50, 60, 10]),
        ("USW00000001", "", [50, 60, 10]),
    ],
)
def test_lcd_units_and_suspect_values(farm, station, pressure, expected):
    rows = [f"{station},2021-01-01T{hour:02}:52:00,,,,50,60,10,{pressure}" for hour in range(24)]
    rows += [f"{station},2021-01-01T05:10:00,,,,-40s,*,M,", f"{station},2021-01-01T23:59:00,5s,60,,,,,"]
    outcome = farm(CORRAL, "\n".join([f"STATION,DATE,{LCD_DAILY},{LCD_HOURLY}", *rows]))
    assert means(outcome)[0] == approx(expected)
    assert "missing or suspect on 1 day" in outcome.err


def test_gsod_units_and_missing_values(farm):
    text = "DATE,TEMP,DEWP,WDSP\n2021-01-01,68,50,10\n2021-01-02,68,50,999.9\n2021-01-03,68,9999.9,1\n"
    # Water's vapour pressure is 12.28 hPa at 10 °C and 23.39 at 20 °C.
    assert means(farm(CORRAL, text)) == approx(np.array([[20, 100 * 12.28 / 23.39, 5.144]]), rel=0.002)
    assert "lacks humidity_pct, wind_m_s on 2021-01-02 to" in farm(CORRAL, text + "2021-01-04,68,50,10\n").err


def small_grid():
    axes = {"time": pd.date_range("2021-01-01", periods=3), "lat": [45.0, 44.0], "lon": [271.0, 272.0]}
    fields = {"tas": (290.0, "K"), "hurs": (86.0, "%"), "sfcWind": (2.55, "m s-1")}
    grid = xr.Dataset(
        {n: (list(axes), np.full((3, 2, 2), v), {"units": u}) for n, (v, u) in fields.items()}, axes
    )
    grid["tas"][:, 1, 1] = 273.15 - 9.4
    return grid


def test_a_grid_gives_the_farms_cell(farm, tmp_path):
    small_grid().to_netcdf(tmp_path / "grid.nc")
    outcome = farm(PLACE + CORRAL, tmp_path / "grid.nc", "--as-published", "--end", "2021-01-02")
    assert daily_kg(outcome, "dairy_corral") == approx([259.48] * 2, rel=0.005)
    assert "Add latitude and longitude" in farm(CORRAL, tmp_path / "grid.nc").err
    assert "has no weather at latitude" in farm(PLACE.replace("-", "") + CORRAL, tmp_path / "grid.nc").err


def fill(folder, names):
    """Write a grid at -9.4 °C, a station at 20 °C or a note under each name."""
    for name in names:
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".zarr":
            small_grid().to_zarr(path)
        elif path.suffix == ".zip":
            [inner] = fill(folder.parent / "to_pack", [path.stem])
            with zipfile.ZipFile(path, "w") as archive:
                archive.write(inner, inner.name)
        elif path.stem == "grid":
            small_grid().to_netcdf(path)
        else:
            path.write_text(
                steady(temperature_c=20).to_csv(index=False) if path.stem == "station" else "A note"
            )
    return [folder / name for name in names]


@pytest.mark.parametrize(
    ("names", "temperature_c"),
    [
        (["2021/grid.nc"], -9.4),
        (["2021/grid.zarr"], -9.4),
        (["2021/grid.nc.zip"], -9.4),
        (["README.txt", "2021/grid.nc"], -9.4),
        (["README.txt", "LICENSE", "2021/grid.nc"], -9.4),
        (["station.csv", "grid.nc"], -9.4),
        (["station.csv", "old/station.csv", "old/grid.nc", "grid.zarr"], 20),
        (["station.csv.zip", "old/grid.nc"], 20),
        (["station.nc"], 20),
        (["2021/station.csv"], 20),
    ],
)
def test_a_folder_gives_its_own_table_or_else_what_a_run_would_read(farm, tmp_path, names, temperature_c):
    fill(tmp_path / "weather", names)
    for typed in ("weather", "weath*"):
        assert means(farm(PLACE + CORRAL, tmp_path / typed))[0, 0] == approx(temperature_c, abs=1e-4)


def test_a_zarr_folder_is_read_by_name_or_by_pattern(farm, tmp_path):
    fill(tmp_path, ["grid.zarr"])
    for typed in ("grid.zarr", "*.zarr"):
        assert means(farm(PLACE + CORRAL, tmp_path / typed))[0, 0] == approx(-9.4, abs=1e-4)


def test_a_faulty_table_is_not_passed_over_for_a_grid_in_a_subfolder(farm, tmp_path):
    fill(tmp_path / "weather", ["old/grid.nc"])
    steady(temperature_c=280).to_csv(tmp_path / "weather" / "station.csv", index=False)
    assert "'280' is above 60" in farm(PLACE + CORRAL, tmp_path / "weather").err


def test_what_cannot_be_one_table_or_a_grid_is_named(farm, tmp_path):
    *_, grid = fill(tmp_path, ["two/a/station.csv", "two/b/station.csv", "grid.nc"])
    assert "several tables" in farm(CORRAL, tmp_path / "two").err
    (tmp_path / "grid.nc.gz").write_bytes(gzip.compress(grid.read_bytes()))
    assert "unpack a .gz" in farm(PLACE + CORRAL, tmp_path / "grid.nc.gz").err


@pytest.mark.parametrize(
    ("name", "days", "first_day"),
    [
        ("3876540.csv", 52, [(47 - 32) / 1.8, 48, 7.2 * 0.44704]),
        ("LCD_USW00014939_2020.csv", 57, [3.1, 73, 2.9]),
        ("gsod_72429793812_2021.csv", 365, [(38 - 32) / 1.8, 84.7, 5.3 * 0.51444]),
    ],
)
def test_real_downloads(farm, data, name, days, first_day):
    found = means(farm(CORRAL, data / "weather/stations" / name))
    assert len(found) == days
    assert found[0] == approx(first_day, rel=0.001)


@pytest.mark.parametrize("name", ["3876540.csv", "LCD_USW00014939_2020.csv"])
def test_real_hourly_rows_agree_with_noaas_daily_means(data, tmp_path, name):
    path = data / "weather/stations" / name
    rows = pd.read_csv(path, dtype=str)
    rows.drop(columns=LCD_DAILY.split(",")).to_csv(tmp_path / "hourly.csv", index=False)
    difference = (read_station(tmp_path / "hourly.csv").daily - read_station(path).daily).dropna()
    assert len(difference) > 50
    # NOAA's daily temperature is the mean of the day's highest and lowest, so it differs most.
    assert (difference.abs().mean() < [1, 2, 0.2]).all()


def test_a_real_station_without_humidity(farm, data):
    outcome = farm(CORRAL, data / "weather/stations/99999913724.csv")
    assert "99999913724.csv has no whole day of humidity_pct" in outcome.err


def with_value(weather, name, rows, value):
    weather.loc[rows, name] = value
    return weather


@pytest.mark.parametrize(
    ("name", "value"), [("temperature_c", -9999), ("humidity_pct", 999), ("wind_m_s", 99.9)]
)
def test_a_few_impossible_days_are_filled_and_counted(farm, name, value):
    clean = steady(30, **{name: 2 + np.arange(30) / 4})
    outcome = farm(CORRAL, with_value(clean.copy(), name, [4, 5], value))
    assert means(outcome) == approx(clean.set_index("date").to_numpy())
    assert f"{name} are taken as missing: 2, from line 6" in outcome.err
    assert "fill 2021-01-05 to 2021-01-06" in outcome.err


def test_an_impossible_reading_is_left_out_of_its_days_mean(farm):
    outcome = farm(CORRAL, with_value(steady(24, step="h"), "temperature_c", 7, 999.9))
    assert means(outcome) == approx(np.array([[-9.4, 86, 2.55]]))
    assert "taken as missing: 1, from line 9" in outcome.err
    rows = [f"7,2021-01-01T{hour:02}:52:00,50,60,{999 if hour == 7 else 10},29.1" for hour in range(24)]
    outcome = farm(CORRAL, "\n".join([f"STATION,DATE,{LCD_HOURLY}", *rows]))
    assert means(outcome) == approx(np.array([[10, 60, 4.4704]]))
    assert "wind_m_s are taken as missing: 1" in outcome.err


@pytest.mark.parametrize("dew_point_f", [85, -200])
def test_an_impossible_dew_point_is_missing(farm, dew_point_f):
    rows = [f"2021-01-{day:02},68,{dew_point_f if day == 5 else 50},10" for day in range(1, 21)]
    outcome = farm(CORRAL, "\n".join(["DATE,TEMP,DEWP,WDSP", *rows]))
    assert means(outcome)[:, 1] == approx([100 * 12.28 / 23.39] * 20, rel=0.002)
    assert "humidity_pct are taken as missing: 1" in outcome.err


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        (with_value(steady(30), "wind_m_s", [3, 9, 15, 21], -9), "4 of 30 are impossible"),
        (with_value(steady(60), "wind_m_s", [3, 4, 5, 6], -9), "lacks wind_m_s on 2021-01-04 to 2021-01-07"),
        (steady(42, temperature_c=np.arange(20, 62)), "'61' is above 60, and others come close"),
        (with_value(steady(30, temperature_c=44), "temperature_c", [3], 62), "'62' is above 60"),
    ],
)
def test_widespread_or_lasting_faults_and_a_winter_in_fahrenheit_are_refused(farm, weather, message):
    outcome = farm(CORRAL, weather)
    assert outcome.code == 2
    assert message in outcome.err
