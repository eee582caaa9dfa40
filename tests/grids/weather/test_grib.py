"""Where the values of a GRIB file lie, on which level, and which forecast counts."""

import eccodes
import numpy as np
import pytest
import xarray as xr

from grids.weather import open_weather
from tests.grids.weather.reading import at_places, listed, read, refusal
from tests.regional.exports.readers import program

LONGITUDE, LATITUDE = np.array([-100.0, -90]), np.array([40.0, 50])
# NCEP's parameter, kind of level, level, and value at 90 W 50 N.
AIR, SKIN = (11, 105, 2, 280), (11, 1, 0, 300)
REST = [(51, 105, 2, 0.005), (1, 1, 0, 97_000), (33, 105, 10, 3), (34, 105, 10, 4)]


def grib(path, fields, *, first=0, last=-10, westwards=0, hours=((0, 0), (6, 0), (12, 0), (18, 0)), **keys):
    """GRIB 1 from NCEP, at (start, step) `hours`. Temperature rises by 0.1 K a degree east and north."""
    sign = -1 if westwards else 1
    longitude = first + sign * np.arange(0, sign * (last - first) % 360 + 1, 10)
    slope = 0.1 * ((longitude + 180) % 360 - 180 + 90 + np.array([10, 0, -10, -20])[:, None])
    keys |= {"centre": 7, "table2Version": 2, "Ni": longitude.size, "Nj": 4, "iScansNegatively": westwards}
    keys |= {"longitudeOfFirstGridPointInDegrees": first, "longitudeOfLastGridPointInDegrees": last}
    keys |= {"latitudeOfFirstGridPointInDegrees": 60, "latitudeOfLastGridPointInDegrees": 30}
    keys |= {"iDirectionIncrementInDegrees": 10, "jDirectionIncrementInDegrees": 10, "bitsPerValue": 24}
    with path.open("wb") as file:
        for start, step in hours:
            for parameter, kind, level, value in fields:
                message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
                own = {"indicatorOfParameter": parameter, "indicatorOfTypeOfLevel": kind, "level": level}
                for key, each in (
                    keys | own | {"dataDate": 20210601, "dataTime": 100 * start, "P1": step}
                ).items():
                    eccodes.codes_set(message, key, each)
                eccodes.codes_set_values(message, (value + slope * (parameter == 11)).ravel())
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)
    return path


def day_at_places(*given):
    weather = open_weather(listed(*given)).select()
    return weather, at_places(weather, longitude=LONGITUDE, latitude=LATITUDE)[0][:, 0]


@pytest.mark.parametrize(
    ("first", "last", "westwards"),
    [(0, -10, 0), (0, 350, 0), (180, 170, 0), (250, -80, 0), (-110, 280, 0), (170, -60, 0), (-80, -110, 1)],
)
def test_values_lie_at_their_longitudes(first, last, westwards, tmp_path):
    path = grib(tmp_path / "a.grb", [AIR, *REST], first=first, last=last, westwards=westwards)
    np.testing.assert_allclose(day_at_places(path)[1][0], [4.85, 6.85], atol=1e-3)


def test_wrapped_grid_that_the_user_opened_with_cfgrib_is_mended(tmp_path):
    path = grib(tmp_path / "a.grb", [AIR, *REST])
    options = ({"indexpath": "", "filter_by_keys": {"level": level}} for level in (0, 2, 10))
    datasets = [xr.load_dataset(path, engine="cfgrib", backend_kwargs=each) for each in options]
    np.testing.assert_allclose(day_at_places(*datasets)[1][0], [4.85, 6.85], atol=1e-3)


def test_values_stored_by_column_are_refused(tmp_path):
    assert "column by column" in refusal(grib(tmp_path / "a.grb", [AIR, *REST], jPointsAreConsecutive=1))


def test_other_levels_are_passed_over_and_never_stand_in(tmp_path):
    weather, right = day_at_places(grib(tmp_path / "clean.grb", [AIR, *REST]))
    assert weather.provider == "GRIB from US National Weather Service - NCEP"
    cloud_top, at_80_m, tropopause, at_850_hpa = (
        (1, 3, 0, 60_000),
        (1, 105, 80, 90_000),
        (11, 7, 0, 220),
        (11, 100, 850, 270),
    )
    weather, values = day_at_places(
        grib(tmp_path / "all.grb", [cloud_top, at_80_m, SKIN, tropopause, at_850_hpa, AIR, *REST])
    )
    np.testing.assert_array_equal(values, right)
    assert weather.warnings == ()
    assert "t lies at the surface itself" in refusal(grib(tmp_path / "skin.grb", [SKIN, *REST]))
    no_surface = [AIR, cloud_top, REST[0], *REST[2:]]
    assert "lies on the level 'cloudTop'" in refusal(grib(tmp_path / "cloud.grb", no_surface))


@pytest.mark.parametrize("order", [1, -1])
def test_one_file_with_two_messages_for_an_hour(order, tmp_path):
    def joined(*parts):
        (tmp_path / "both.grb").write_bytes(b"".join(part.read_bytes() for part in parts[::order]))
        return tmp_path / "both.grb"

    right, warm = grib(tmp_path / "a.grb", [AIR, *REST]), [(*AIR[:3], 290), *REST]
    for other in (right, grib(tmp_path / "b.grb", warm, hours=[(0, 12)])):
        np.testing.assert_allclose(day_at_places(joined(right, other))[1][0], [4.85, 6.85], atol=1e-3)
    both = joined(right, grib(tmp_path / "c.grb", warm))
    assert "t2m holds 2021-06-01 twice" in refusal(both)
    with both.open("rb") as file, (tmp_path / "both.grb2").open("wb") as second:
        while message := eccodes.codes_grib_new_from_file(file):
            eccodes.codes_set(message, "edition", 2)
            eccodes.codes_write(message, second)
            eccodes.codes_release(message)
    assert "t2m holds 2021-06-01 twice" in refusal(tmp_path / "both.grb2")


def test_surface_is_still_known_after_cdo(tmp_path):
    for name, fields in {"air": [AIR, *REST], "skin": [SKIN, *REST]}.items():
        program("cdo", "-s", "-f", "nc", "copy", grib(tmp_path / "a.grb", fields), tmp_path / f"{name}.nc")
    np.testing.assert_allclose(day_at_places(tmp_path / "air.nc")[1][0], [4.85, 6.85], atol=1e-3)
    assert "t lies at the surface itself" in refusal(tmp_path / "skin.nc")


def test_latest_forecast_for_an_hour_counts(tmp_path):
    grib(tmp_path / "a.grb", [(*AIR[:3], 290), *REST], hours=[(0, 12)])
    for start in (0, 6, 12, 18):
        grib(tmp_path / f"b{start}.grb", [AIR, *REST], hours=[(start, 0)])
    weather, values = day_at_places(tmp_path)
    np.testing.assert_allclose(values[0], [4.85, 6.85], atol=1e-3)
    assert weather.warnings == ()


@pytest.mark.parametrize("name", ["flx_clean.grb", "flx_cloud_pressure.grb"])
def test_real_ncep_file_agrees_with_the_points_of_eccodes(name, data):
    folder, at = data / "weather" / "more_samples", {}
    with (folder / "flx_clean.grb").open("rb") as file:
        while message := eccodes.codes_grib_new_from_file(file):
            y, x, values = (
                eccodes.codes_get_array(message, key) for key in ("latitudes", "longitudes", "values")
            )
            at[eccodes.codes_get(message, "shortName")] = values[np.hypot(y - 43.1, x - 270.6).argmin()]
            eccodes.codes_release(message)
    celsius = at["2t"] - 273.15
    vapour_pa = at["q"] * at["sp"] / (0.622 + 0.378 * at["q"])
    humidity = 100 * vapour_pa / (610.94 * np.exp(17.625 * celsius / (243.04 + celsius)))
    assert celsius == pytest.approx(7.61, abs=0.005)
    assert read(folder / name)[1][:2, 0, 0] == pytest.approx([celsius, humidity], rel=1e-5)


def test_real_skin_temperature_is_refused(data):
    assert "at the surface itself" in refusal(data / "weather" / "more_samples" / "flx_skin_only.grb")


def test_real_hrrr_is_named_and_its_forecasts_do_not_conflict(data):
    files = sorted((data / "weather" / "more_samples" / "hrrr" / "hrrr.20180722").iterdir())
    weather = open_weather(files[:20]).select()
    assert weather.provider == "HRRR"
    assert [warning[:25] for warning in weather.warnings] == ["Days that lack some hours"]
