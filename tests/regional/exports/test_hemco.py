import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.regional.exports.readers import cell_kg, export, hemco_kg_per_second, program, step_kg
from tests.regional.small import small_weather


def hemco(run, out, **options):
    """Return the configuration's active lines as fields, and the data files."""
    files, _ = export(run, "hemco", out, **options)
    (lines,) = (path.read_text().splitlines() for path in files if path.suffix == ".rc")
    fields = [line.split() for line in lines if not line.startswith("#")]
    return fields, [path for path in files if path.suffix == ".nc"]


@pytest.mark.parametrize("case", ["leap_days", "tulare"])
def test_cdo_and_hemcos_own_areas_give_the_runs_mass(case, request, tmp_path):
    run = request.getfixturevalue(case)
    _, files = hemco(run, tmp_path)
    for pollutant in ("nh3", "h2s", "pm10", "pm25", "tsp", "voc"):
        found = [hemco_kg_per_second(path, pollutant.upper()).sum() * 3600 for path in files]
        np.testing.assert_allclose(found, step_kg(run, pollutant), rtol=1e-5)
    chain = ["-timsum", "-fldsum", "-mul", "-selname,NH3", files[1], "-gridarea", files[1]]
    found = float(program("cdo", "-s", "-L", "--double", "outputf,%.9g", *chain)) * 3600
    assert found == pytest.approx(step_kg(run, "nh3")[1], rel=1e-5)


def test_the_layout_is_coards_and_the_lines_name_each_file(leap_days, tmp_path):
    (line,), files = hemco(leap_days, tmp_path, weather=small_weather("2020-02-27", 5, step_hours=1))
    assert line[3:] == ["NH3", "2020/1-12/1-31/0-23", "RF", "xy", "kg/m2/s", "NH3", "-", "99", "1"]
    pattern = line[2].replace("$AFODIR", str(tmp_path)).replace("$YYYY$MM$DD", "{:%Y%m%d}")
    assert list(map(str, files)) == [pattern.format(day) for day in pd.date_range("2020-02-27", periods=5)]
    with netCDF4.Dataset(files[2]) as file:
        assert (file["NH3"].dimensions, file["NH3"].units) == (("time", "lat", "lon"), "kg/m2/s")
        assert (file["lat"].units, file["lon"].units) == ("degrees_north", "degrees_east")
        assert (file["time"].units, file["time"].calendar) == ("hours since 2020-02-29 00:00:00", "standard")
        assert file["time"][:].tolist() == list(range(24))
        for axis in ("time", "lat", "lon"):
            assert file[axis].dtype.kind == "f"
            assert (np.diff(file[axis][:]) > 0).all()


def test_a_degree_grid_keeps_its_cells_inside_a_margin_of_zeros(leap_days, tmp_path):
    _, (path,) = hemco(leap_days, tmp_path, end="2020-02-27")
    with xr.open_dataset(path) as file:
        flux = file.NH3.mean("time")
    inside = flux.reindex(lat=leap_days.grid.lat.values, lon=leap_days.grid.lon.values, fill_value=0)
    np.testing.assert_allclose(inside, leap_days.grid.nh3[0], rtol=1e-5)
    emitting = np.argwhere(flux.values)
    assert emitting.min(axis=0).tolist() == [10, 10]  # 5 degrees
    assert (emitting.max(axis=0) + 11).tolist() == list(flux.shape)


def test_a_projected_run_stays_in_its_place(tulare, tmp_path):
    _, (path,) = hemco(tulare, tmp_path, end="2020-12-31")
    kg = cell_kg(tulare, "nh3")[0]
    with xr.open_dataset(path) as file:
        flux = file.NH3.sum("time")
        for axis in ("lon", "lat"):
            expected = np.average(tulare.grid[axis], weights=kg)
            assert float(file[axis].weighted(flux).mean()) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("case", "days", "tokens", "time"),
    [
        ("monthly", [22, 29, 31], "_$YYYY$MM.nc", "2020/1-12/1/0"),
        ("annual", [366], "_$YYYY.nc", "2020/1/1/0"),
    ],
)
def test_longer_steps_are_means_with_the_hours_as_a_scale_factor(case, days, tokens, time, request, tmp_path):
    run = request.getfixturevalue(case)
    (line, scale), files = hemco(run, tmp_path)
    found = [hemco_kg_per_second(path, "NH3").item() * 86_400 for path in files]
    np.testing.assert_allclose(np.multiply(found, days), step_kg(run, "nh3"), rtol=1e-5)
    assert line[2].endswith(tokens)
    assert (line[4], line[9]) == (time, scale[0])
    assert sum(map(float, scale[2].split("/"))) == pytest.approx(24, rel=1e-5)


def test_part_of_a_month_is_dated_as_the_month_and_warned_of(monthly, tmp_path):
    files, warned = export(monthly, "hemco", tmp_path, end="2020-02-29")
    assert "only 2020-01-10 to 2020-01-31, but HEMCO applies it to all of 2020-01." in warned
    assert "2020-02" not in warned
    with netCDF4.Dataset(files[1]) as file:
        assert file["time"].units == "hours since 2020-01-01 00:00:00"


def test_the_settings_say_that_hemco_fills_other_days_by_itself(leap_days, tmp_path):
    export(leap_days, "hemco", tmp_path, end="2020-02-27")
    comments = (tmp_path / "hemco_baseline.rc").read_text().replace("\n# ", " ")
    assert "HEMCO repeats that day, and in other years it reuses these files" in comments
