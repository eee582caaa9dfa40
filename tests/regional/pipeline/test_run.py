"""Small runs, against arithmetic done here by hand."""

import hashlib
import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import regional
from grids.weather.derive import DerivedWeather
from regional.data import DATA
from regional.engine import steps
from tests.regional.checks import (
    POLLUTANTS,
    assert_invariants,
    cf_problems,
    kg_by_step,
    record_of,
    sources_of,
)
from tests.regional.small import SMALL_CENSUS, small_run, small_weather

# One made-up county of two whole weather cells, side by side.
BOX = gpd.GeoDataFrame(
    {"fips": ["55025"], "name": ["Box"]}, geometry=[shapely.box(-90.5, 42.5, -88.5, 43.5)], crs=4269
)
BROILERS = pd.DataFrame({"fips": ["55025"], "animal": ["broiler"], "head": [1_000_000]})


def box_run(folder, **settings):
    return small_run(folder, **{"census": BROILERS, "counties": BOX, "states": None} | settings)


def steady(temperature_c, humidity_pct, wind_m_s, **shape):
    weather = small_weather(**shape)
    for name, value in zip(weather, (temperature_c, humidity_pct, wind_m_s), strict=True):
        weather[name][:] = value
    return weather


def broiler_nh3_kg(head, temperature_c, humidity_pct):
    """Houses of 25,000 birds of 1.03 kg."""
    y = 1.60581 + 0.008532 * 25.75 + 0.020739 * temperature_c + 0.004038 * humidity_pct
    return (np.exp(y) * 1.10605 - 2) * head / 25_000


@pytest.fixture(scope="module")
def daily(tmp_path_factory):
    with small_run(tmp_path_factory.mktemp("daily"), by_animal=True) as inventory:
        yield inventory


def test_each_cell_and_day_is_places_times_rate(tmp_path):
    with box_run(tmp_path) as inventory:
        kg = inventory.grid["nh3"].copy(data=kg_by_step(inventory.grid, "nh3"))
    here = small_weather().sel(lat=43, lon=[-90, -89])
    expected = broiler_nh3_kg(500_000, here["air_temperature"], here["relative_humidity"])
    np.testing.assert_allclose(kg.sel(lat=43, lon=[-90, -89]), expected, rtol=1e-5)
    assert float(kg.sum()) == pytest.approx(float(expected.sum()), rel=1e-5)
    assert list(kg["time"].values) == list(here["time"].values)


def test_a_coarse_cell_takes_the_weather_of_each_part(tmp_path):
    weather = steady(0, 60, 3, degrees=0.25)
    weather["air_temperature"].loc[{"lon": slice(-89.4, None)}] = 30
    with box_run(tmp_path, weather=weather, grid=4.0) as inventory:
        total = inventory.counties["nh3_kg"].sum()
    cold = (90.5 - 89.375) / 2
    expected = 20 * (broiler_nh3_kg(1e6 * cold, 0, 60) + broiler_nh3_kg(1e6 * (1 - cold), 30, 60))
    assert total == pytest.approx(expected, rel=0.05)
    assert total != pytest.approx(20 * broiler_nh3_kg(1e6, 0, 60), rel=0.2)


def test_wind_is_brought_down_to_the_models_height_and_weather_is_held(tmp_path):
    census = pd.DataFrame({"fips": ["55025"], "animal": "swine", "head": 1000, "farm_head_min": 1000})
    box_run(tmp_path, census=census.assign(farm_head_max=None), weather=steady(41, 60, 5)).close()
    kg = sources_of(tmp_path).set_index(["source", "pollutant"])["kg"]
    g_per_m2 = math.exp(-0.6801 + 0.0854 * 35 + 0.1319 * 5 * 0.25 ** (1 / 7)) * 1.1
    assert kg["finisher_lagoon", "nh3"] == pytest.approx(20 * g_per_m2 / 1000 * 50 * 0.68 * 2.7, rel=1e-5)
    assert kg["finisher_lagoon", "voc"] == pytest.approx(0.08 * kg["finisher_lagoon", "nh3"], rel=1e-5)
    guards = record_of(tmp_path)["guards"]
    assert guards["temperature"] == {"changed": 40, "of": 40, "unit": "cell-days"}
    assert guards["humidity"]["changed"] == guards["wind"]["changed"] == 0


def test_a_negative_rate_becomes_zero_and_is_counted(tmp_path):
    models = pd.read_csv(DATA / "daily_models.csv")
    sunk = models.query("structure == 'broiler_house' and pollutant == 'tsp'").assign(intercept=0)
    box_run(tmp_path, weather=steady(-25, 100, 3), models=sunk).close()
    g_per_house = 85.598315 * 25.75 - 22.632906 * 25 - 21.28833 * 100
    guards, totals = record_of(tmp_path)["guards"], record_of(tmp_path)["totals_kg"]["broiler"]
    assert guards["negative"]["changed"] == guards["pm_order"]["changed"] == 40
    assert guards["negative"]["added_kg"]["tsp"] == pytest.approx(-g_per_house * 40 * 20 / 1000, rel=1e-4)
    assert guards["pm_order"]["added_kg"]["tsp"] == pytest.approx(totals["pm10"], rel=1e-5)
    assert totals["tsp"] == pytest.approx(totals["pm10"], rel=1e-6)


def test_a_factor_of_zero_still_has_places_for_the_guards_to_count(tmp_path):
    model = {
        "structure": "broiler_house",
        "pollutant": "h2s",
        "form": "linear",
        "mass_unit": "g",
        "per": "head",
    }
    box_run(tmp_path, models=pd.DataFrame([model | {"intercept": 0}])).close()
    assert record_of(tmp_path)["guards"]["negative"]["of"] == len(POLLUTANTS) * 2 * 20  # two cells, 20 days


def test_a_herd_with_no_places_gives_zeros_of_the_usual_type(tmp_path):
    mix = pd.DataFrame({"animal": ["broiler"], "archetype": "not_confined", "share": 1})
    with box_run(tmp_path, mix=mix) as inventory:
        for name in ("places", "kg"):
            assert (inventory.factors[name].dtype, float(inventory.factors[name].max())) == (float, 0)
        assert inventory.counties["nh3_kg"].dtype == float


def test_the_uncovered_half_of_a_county_is_counted(tmp_path):
    box_run(tmp_path, weather=steady(10, 60, 3, bounds=(-98, 40, -90, 50))).close()
    record = record_of(tmp_path)
    assert record["head"]["broiler"]["outside_domain"] == pytest.approx(500_000)
    assert record["totals_kg"]["broiler"]["nh3"] == pytest.approx(
        20 * broiler_nh3_kg(500_000, 10, 60), rel=1e-5
    )
    assert any("only part" in warning and "55025" in warning for warning in record["warnings"])
    assert_invariants(tmp_path)


def test_a_facility_takes_its_countys_head(tmp_path):
    farms = pd.DataFrame({"latitude": [43.1], "longitude": -89.2, "animal": "broiler", "head": 7})
    with box_run(tmp_path, facilities=farms, weather=steady(10, 60, 3)) as inventory:
        at_farm = float(inventory.totals["nh3"].sel(animal="broiler", lat=43, lon=-89))
    assert at_farm == pytest.approx(20 * broiler_nh3_kg(1e6, 10, 60), rel=1e-5)
    assert_invariants(tmp_path)


def test_the_folder_is_whole(daily):
    names = {path.relative_to(daily.folder).as_posix() for path in daily.folder.rglob("*.*")}
    assert names >= {"emissions.nc", "totals.nc", "counties.nc", "counties.gpkg", "counties.csv", "run.json"}
    assert names >= {"report.html", "maps/nh3.png"}
    assert list(daily.sources) == ["fips", "animal", "source", "pollutant", "kg"]
    assert daily.grid["nh3"].attrs["units"] == "kg m-2 s-1"
    assert daily.county_series["nh3"].dims == ("time", "county", "animal")
    assert daily.totals["nh3"].dims == ("animal", "lat", "lon")
    assert_invariants(daily.folder)
    assert cf_problems(daily.folder / "emissions.nc") == cf_problems(daily.folder / "totals.nc") == []


def test_grids_by_animal_sum_to_each_animals_total(daily):
    for animal, totals in daily.record["totals_kg"].items():
        for pollutant in POLLUTANTS:
            kg = kg_by_step(daily.grid, f"{animal}_{pollutant}").sum()
            assert kg == pytest.approx(totals[pollutant], rel=1e-5)


def test_the_sums_by_step_are_those_of_the_counties(daily):
    expected = daily.county_series["h2s"].astype(float).sum("county")
    xr.testing.assert_allclose(daily.factors["h2s_by_step"], expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("step", "edges"),
    [
        ("monthly", ["2019-12-20", "2020-01-01", "2020-02-01", "2020-03-01", "2020-03-09"]),
        ("annual", ["2019-12-20", "2020-01-01", "2020-03-09"]),
    ],
)
def test_longer_steps_sum_their_days(tmp_path, step, edges):
    weather = small_weather("2019-12-20", 80)
    with box_run(tmp_path, weather=weather, step=step) as inventory:
        bounds, kg = inventory.grid["time_bnds"].values, kg_by_step(inventory.grid, "nh3").sum(axis=(1, 2))
    assert list(np.append(bounds[:, 0], bounds[-1, 1])) == list(pd.to_datetime(edges))
    here = weather.sel(lat=43, lon=[-90, -89])
    each_day = broiler_nh3_kg(500_000, here["air_temperature"], here["relative_humidity"]).sum("lon").values
    starts = (pd.to_datetime(edges[:-1]) - pd.Timestamp(edges[0])).days
    np.testing.assert_allclose(kg, np.add.reduceat(each_day, starts), rtol=1e-5)
    assert_invariants(tmp_path)


def test_the_end_includes_its_day_and_states_narrow_the_run(daily):
    with small_run(start="2021-01-25", end="2021-01-27", states="wi") as part:
        expected = daily.county_series["nh3"].sel(time=slice("2021-01-25", "2021-01-27"), county="55025")
        xr.testing.assert_allclose(part.county_series["nh3"].sel(county="55025"), expected)
        assert part.county_series.sizes["time"] == 3
        assert set(part.counties["state"]) == {"WI"}
        assert part.record["head"]["dairy"]["census"] == 110_000


def test_the_same_inputs_give_the_same_numbers_in_any_blocks(daily, monkeypatch):
    with small_run(by_animal=True) as again:
        xr.testing.assert_identical(again.grid, daily.grid)
        pd.testing.assert_frame_equal(again.sources, daily.sources, check_exact=True)
    monkeypatch.setattr(steps, "BLOCK_DAYS", 3)
    with small_run(by_animal=True) as in_small_blocks:
        xr.testing.assert_allclose(in_small_blocks.grid, daily.grid, rtol=1e-6, atol=0)


@pytest.mark.parametrize("county_step", ["daily", "monthly"])
def test_the_two_passes_of_the_whole_scope_read_the_weather_once(county_step, monkeypatch):
    keys = {"scope": "all", "county_step": county_step, "weather": small_weather(step_hours=1, days=40)}
    days_read, read = [], DerivedWeather.daily
    monkeypatch.setattr(DerivedWeather, "daily", lambda *given: days_read.extend(given[1]) or read(*given))
    with small_run(**keys) as once:
        saved = len(days_read)
        monkeypatch.setattr("grids.weather.daily.MOST_KEPT_BYTES", 0)
        with small_run(**keys) as twice:
            assert len(days_read) - saved == saved + 40
            xr.testing.assert_identical(once.grid, twice.grid)


def test_a_run_without_a_folder_can_be_written_and_opened(tmp_path):
    with small_run(scenario={"name": "warm", "climate": {"warming_c": 2}}) as inventory:
        inventory.write(tmp_path / "kept")
        with regional.open_inventory(tmp_path / "kept") as opened:
            assert list(opened.scenarios) == ["warm"]
            xr.testing.assert_identical(opened.scenarios["warm"].grid, inventory.scenarios["warm"].grid)
            assert opened.counties.equals(inventory.counties)
    assert_invariants(tmp_path / "kept" / "baseline")


def test_a_settings_file_with_paths_beside_it_and_a_flag_over_it(afo, daily, tmp_path):
    SMALL_CENSUS.to_csv(tmp_path / "head.csv", index=False)
    small_weather().to_netcdf(tmp_path / "weather.nc")
    text = "census = 'head.csv'\nweather = ['*.nc']\nstates = ['IA', 'MN', 'WI']\nstep = 'monthly'\n"
    (tmp_path / "run.toml").write_text(text + "by_animal = true\nout = 'résultat'\n", encoding="utf-16")
    outcome = afo("run", tmp_path / "run.toml", "--step", "annual")
    assert outcome.code == 0, outcome.err
    record = record_of(tmp_path / "résultat")
    assert (record["period"]["step"], record["settings"]["by_animal"]) == ("annual", True)
    assert record["totals_kg"]["dairy"] == pytest.approx(daily.record["totals_kg"]["dairy"], rel=1e-5)
    assert f"{record['totals_kg']['swine']['nh3'] / 1000:.0f}" in outcome.out
    assert "report.html" in outcome.out
    checksum = hashlib.sha256((tmp_path / "head.csv").read_bytes()).hexdigest()
    assert {each["path"]: each["checksum"] for each in record["inputs"]}[str(tmp_path / "head.csv")] == (
        f"sha256:{checksum}"
    )


def test_the_demo_says_that_it_illustrates(afo, tmp_path):
    outcome = afo("demo", "--out", tmp_path)
    assert outcome.code == 0, outcome.err
    assert "not for reporting" in outcome.out
    assert "not for reporting" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with regional.open_inventory(tmp_path) as inventory:
        assert "not for reporting" in inventory.grid.attrs["comment"]
        assert inventory.record["head"]["dairy"]["census"] == pytest.approx(9_309_855)
    assert_invariants(tmp_path)
