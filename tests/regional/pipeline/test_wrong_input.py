"""Wrong input gets one message that names it, exit code 2, and no result."""

import gzip
from types import SimpleNamespace

import pandas as pd
import pytest

import regional
from census.geography.shapes import read_counties
from regional.data import EXAMPLES
from regional.errors import InputError
from regional.models import load_catalogue
from regional.pipeline import inputs
from regional.settings import Settings
from tests.census.made_up import nass_row
from tests.regional.small import SMALL_CENSUS, small_run, small_weather


@pytest.fixture
def refused(afo, tmp_path):
    """Return a function that runs with one thing wrong, and returns the message."""

    def call(*flags, census=SMALL_CENSUS, weather=None, damage=None):
        (tmp_path / "head.csv.gz").write_bytes(gzip.compress(census.to_csv(index=False).encode()))
        (small_weather() if weather is None else weather).to_netcdf(tmp_path / "weather.nc")
        if damage:
            (tmp_path / damage).write_bytes((tmp_path / damage).read_bytes()[:-40])
        files = ["--census", tmp_path / "head.csv.gz", "--weather", tmp_path / "weather.nc"]
        outcome = afo("run", *files, "--out", tmp_path / "out", *flags)
        assert outcome.code == 2, outcome.err
        assert ("Traceback" in outcome.err) == ("--debug" in flags)
        assert not list(tmp_path.glob("out/[!.]*"))
        return outcome.err

    return call


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--states", "WI,XX"], "'XX'"),
        (["--states", "TX"], "TX"),
        (["--start", "01/02/2021"], "YYYY-MM-DD"),
        (["--start", "2021-02-02", "--end", "2021-02-01"], "after"),
        (["--end", "2022-01-01"], "2022-01-01"),
        (["--step", "weekly"], "monthly"),
        (["--grid", "12US9"], "12US9"),
        (["--grid", "0.00001"], "cells"),
        (["--uncertainty", "1000000000"], "20000"),
        (["--mix", "~absent.csv"], "~absent.csv"),
        (["--scenario", "absent.toml"], "absent.toml"),
        (["--out", ""], "empty"),
        (["--step", "weekly", "--debug"], "monthly"),
    ],
)
def test_flags(refused, flags, named):
    assert named in refused(*flags)


@pytest.mark.parametrize(
    ("scope", "limit"), [("structures", "50,000,000."), ("all", "22,807,017 for the animals' 57 sources.")]
)
def test_too_many_cells_for_the_scenarios(refused, tmp_path, scope, limit):
    flags = ["--grid", "0.003", "--scope", scope]
    for name in "abcd":
        (tmp_path / f"{name}.toml").write_text(f"name = '{name}'")
        flags += ["--scenario", tmp_path / f"{name}.toml"]
    assert f"past the limit of {limit}" in refused(*flags)


def test_the_default_scope_accepts_the_largest_run_of_release_1_with_an_animal_of_its_own():
    """Release 1 allowed 50 million cells times cases, and 100 billion times the steps, whatever they held."""
    settings = Settings(year=2022, by_animal=True, scenario=[{"name": "one"}])
    turkeys = load_catalogue(EXAMPLES / "turkey_models.csv", EXAMPLES / "turkey_archetypes.csv")

    def check(cells, days):
        grid = SimpleNamespace(size=cells)
        weather = SimpleNamespace(grid=grid, days=pd.date_range("2001-01-01", periods=days))
        inputs._refuse_too_large(settings, turkeys, 3_000, grid, weather)

    check(25_000_000, 2_000)
    with pytest.raises(InputError, match="limit of 50,000,000"):
        check(25_000_001, 1)
    with pytest.raises(InputError, match="limit of 100,000,000,000"):
        check(25_000_000, 2_001)


def test_the_whole_scope_limits_the_values_of_all_animals_and_the_county_series(refused, monkeypatch):
    with small_run(scope="all", county_step="monthly") as run:
        in_counties = 13 * run.county_series.sizes["time"] * len(read_counties(None))
        values = 6 * (run.grid["nh3"].size + in_counties)
    monkeypatch.setattr(inputs, "MAX_OUTPUT_VALUES", values)
    small_run(scope="all", county_step="monthly").close()
    assert "or drop --by-animal" in refused("--scope", "all", "--county-step", "monthly", "--by-animal")
    assert "Choose a longer --county-step" in refused("--scope", "all")


def test_too_many_values(refused):
    weather = small_weather(days=8000, degrees=4)
    assert "100,000,000,000" in refused("--grid", "0.003", weather=weather)


def test_a_missing_variable(refused):
    assert "wind" in refused(weather=small_weather().drop_vars("wind_speed"))


def test_a_gap_in_time(refused):
    assert "2021-01-25" in refused(weather=small_weather().drop_isel(time=range(5, 12)))


def test_impossible_values_late_in_the_weather(refused):
    weather = small_weather()
    weather["air_temperature"][15:17] = 280
    assert "air_temperature" in refused(weather=weather)


def test_weather_of_another_place(refused):
    assert "No animals lie inside" in refused(weather=small_weather(bounds=(-80, 40, -75, 45)))


def test_a_rule_that_matches_only_head_outside_the_domain(refused, tmp_path):
    (tmp_path / "s.toml").write_text("name = 's'\n[[herd]]\nanimal = 'dairy'\nstates = ['HI']\nfactor = 2")
    census = SMALL_CENSUS.replace("55073", "15001")
    assert "matches nothing" in refused("--scenario", tmp_path / "s.toml", census=census)


def test_an_unknown_county(refused):
    assert "55777" in refused(census=SMALL_CENSUS.replace("55073", "55777"))


def test_negative_head(refused):
    assert "-5" in refused(census=SMALL_CENSUS.replace(60_000, -5))


@pytest.mark.parametrize("name", ["head.csv.gz", "weather.nc"])
def test_a_truncated_file(refused, name):
    assert name in refused(damage=name)


def test_a_misspelt_key_gets_a_suggestion(refused, tmp_path):
    (tmp_path / "run.toml").write_text("staets = ['WI']")
    assert "Did you mean 'states'" in refused(tmp_path / "run.toml")


def test_python_raises_value_error(tmp_path):
    with pytest.raises(ValueError, match="no weather"):
        regional.run(census=SMALL_CENSUS)
    with pytest.raises(ValueError, match="not a finished run"):
        regional.open_inventory(tmp_path)


def test_state_totals_alone_are_named_as_the_cause():
    census = pd.DataFrame([nass_row("19", "swine", "head", None, 31_000)])
    with pytest.raises(ValueError, match="If it holds only state totals"):
        small_run(census=census)
