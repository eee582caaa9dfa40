"""Real files either read as xarray reads them, or are told what they lack."""

import zipfile

import numpy as np
import pytest
import xarray as xr

from grids.weather import open_weather
from tests.grids.weather.reading import at_places, listed, refusal

LACKS = {
    "MERRA2.20160102.A1.2x25.nc3": ["lacks humidity (surface pressure must come with QV2M)", "pressure = "],
    "NJ_temperature_jun_2024.nc": ["lacks humidity", "and wind"],
    "air.2m.mon.ltm.1991-2020.nc": ["lacks humidity", "and wind"],
    "ci_test_file.nc": ["lacks a fixed grid", "moving nest"],
    "daily_maximum_temperature_2010-05-22_2010-05-22.nc": ["minimum temperature must come with"],
    "daily_m*": ["lacks humidity", "and wind"],
    "era5_1995-07-14T12.nc": ["lacks a whole day", "1995-07-14T12:00"],
    "era5_tehachapi.nc": ["lacks humidity"],
    "flujos_valdivia_era5.nc": ["lacks temperature", "sst"],
    "gridmet_sample.nc": ["lacks temperature", "precipitation_amount"],
    "tas.sresb1.giss_model_e_r.run1.atm.da.nc": ["lacks humidity", "and wind"],
}


@pytest.fixture
def samples(data):
    return data / "weather" / "samples"


def at_every_cell(given, like, x, y):
    """Return the weather, and its values as (3, days, cells) in the order of the cells of `like`."""
    longitude, latitude = (axis.ravel() for axis in np.meshgrid(like[x], like[y]))
    with open_weather(listed(*given)).select(None, None) as weather:
        return weather, at_places(weather, longitude=longitude, latitude=latitude)[0]


def tetens_humidity(kelvin, dew_kelvin):
    return 100 * np.exp(
        17.27 * ((dew_kelvin - 273.15) / (dew_kelvin - 35.85) - (kelvin - 273.15) / (kelvin - 35.85))
    )


def assert_daily_means(values, kelvin, dew, u, v):
    steps = (kelvin - 273.15, tetens_humidity(kelvin, dew).clip(max=100), np.hypot(u, v))
    for found, step, tolerance in zip(values, steps, (1e-3, 0.2, 1e-4), strict=True):
        daily = step.resample({step.dims[0]: "D"}).mean().values
        np.testing.assert_allclose(found, daily.reshape(found.shape), atol=tolerance)


def completed(temperature):
    """Invented humidity and wind on a real temperature's own axes."""
    units = {"hurs": "%", "sfcWind": "m/s"}
    return xr.Dataset(
        {
            name: (temperature.dims, np.full(temperature.shape, 9, "f4"), {"units": units[name]})
            for name in units
        },
        temperature.coords,
    )


@pytest.mark.parametrize("name", LACKS)
def test_incomplete_sample_is_told_what_it_lacks(name, samples):
    message = refusal(samples / name)
    assert all(words in message for words in [name, *LACKS[name]]), message


def test_merra_with_wind_at_two_metres(samples):
    real = xr.load_dataset(samples / "merra-like.nc4")
    weather, values = at_every_cell([samples / "merra-like.nc4"], real, "lon", "lat")
    assert (weather.provider, weather.wind_height_m, weather.step_hours) == ("MERRA-2", 2, 1)
    assert_daily_means(values, real.T2M, real.T2MDEW, real.U2M, real.V2M)


def test_era5_land_zip_with_sea_and_a_part_day(samples, tmp_path):
    with zipfile.ZipFile(samples / "era5_2025-09-11.zip") as archive:
        real = xr.load_dataset(archive.extract("data_0.nc", tmp_path))
    with open_weather([samples / "era5_2025-09-11.zip"]).select(None, None) as weather:
        moved = weather.locate(*np.meshgrid(real.longitude, real.latitude))
        assert ((moved[0] >= 0) & ~moved[1]).tolist() == real.t2m[0].notnull().values.tolist()
    land = real.sel(latitude=slice(12, 11), longitude=slice(77, 78))
    weather, values = at_every_cell([samples / "era5_2025-09-11.zip"], land, "longitude", "latitude")
    assert_daily_means(values, land.t2m, land.d2m, land.u10, land.v10)
    assert "lack some hours" in weather.warnings[0]


@pytest.mark.parametrize(
    ("name", "variable"),
    [("NJ_temperature_jun_2024.nc", "t2m"), ("tas.sresb1.giss_model_e_r.run1.atm.da.nc", "tas")],
)
def test_real_temperature_reads_once_completed(name, variable, samples):
    real = xr.load_dataset(samples / name)[variable]
    time, y, x = real.dims
    weather, values = at_every_cell([samples / name, completed(real)], real, x, y)
    not_leap_day = weather.days.strftime("%m-%d") != "02-29"
    daily = real.values.reshape(not_leap_day.sum(), -1, real[y].size * real[x].size).mean(axis=1)
    np.testing.assert_allclose(values[0, not_leap_day], daily - 273.15, atol=1e-3)
    assert f"{weather.days[0]:%Y-%m-%d}" == real[time].dt.strftime("%Y-%m-%d")[0]


def test_real_gridmet_reads_once_completed(samples):
    high, low = (next(iter(xr.load_dataset(path).values())) for path in sorted(samples.glob("daily_m*")))
    iowa = ((high + low) / 2 - 273.15).sel(lat=slice(43, 42), lon=slice(-95, -94))
    weather, values = at_every_cell([samples / "daily_m*", completed(high)], iowa, "lon", "lat")
    np.testing.assert_allclose(values[0, 0], iowa.values.ravel(), atol=1e-3)
    assert weather.locate([-90.0], [26.0])[0].tolist() == [-1]  # the Gulf of Mexico


def test_real_climatology_is_refused_for_its_dates(samples):
    real = xr.load_dataset(samples / "air.2m.mon.ltm.1991-2020.nc", decode_times=False)
    assert "lacks real dates" in refusal(samples / "air.2m.mon.ltm.1991-2020.nc", completed(real.air))


def test_real_wrf_reads_when_its_nest_is_held_still(samples):
    names = ["T2", "Q2", "PSFC", "U10", "V10", "Times"]
    first = xr.load_dataset(samples / "ci_test_file.nc")[names].isel(Time=[0] * 4)
    first["Times"] = ("Time", [f"2005-08-28_{hour:02}:00:00".encode() for hour in (0, 6, 12, 18)])
    weather = open_weather([first]).select(None, None)
    assert weather.cell_size_m == pytest.approx(10_000)
    values = at_places(
        weather, longitude=first.XLONG[0].values.ravel(), latitude=first.XLAT[0].values.ravel()
    )[0]
    np.testing.assert_allclose(values[0, 0], first.T2[0].values.ravel() - 273.15, atol=1e-3)
    np.testing.assert_allclose(values[2, 0], np.hypot(first.U10, first.V10)[0].values.ravel(), atol=1e-3)
    assert 70 < values[1].mean() < 95  # air over the Gulf, around a hurricane


@pytest.mark.parametrize(
    ("name", "variable", "days"),
    [("CRUNCEP.2000.nc", "air_temperature", 366), ("era5_monthly_date_axis.nc", "t2m", 14_915)],
)
def test_real_files_with_standard_names_or_dates_in_digits(name, variable, days, data):
    path = data / "weather" / "more_samples" / name
    real = xr.load_dataset(path).isel(latitude=0, longitude=0)
    with open_weather([path]).select() as weather:
        values, _ = at_places(weather, longitude=[real.longitude.item()], latitude=[real.latitude.item()])
    last_day = real[variable].values[-4 if days == 366 else -1 :].mean() - 273.15
    assert (values.shape[1], values[0, -1, 0]) == (days, pytest.approx(last_day, abs=1e-3))
