import pandas as pd
import pytest
import xarray as xr

import regional
from grids.weather import open_weather
from regional.data import DATA, EXAMPLES
from regional.errors import InputError
from regional.example import example_inputs
from regional.vocabulary import ILLUSTRATION
from tests.census.made_up import by_animal, read_all


@pytest.fixture(scope="module")
def example():
    return example_inputs()


def test_both_inputs_say_that_they_illustrate(example):
    assert [part.attrs["illustration"] for part in example] == [ILLUSTRATION] * 2


def test_census_has_the_national_totals_and_fifty_counties_an_animal(example):
    census, _ = example
    nation = census[census["state"] == "US"].set_index("animal")["head"].astype(int)
    assert nation.to_dict() == {
        "dairy": 9_309_855,
        "layer": 388_509_039,
        "swine": 73_817_751,
        "broiler": 1_737_674_957,
    }
    counties = census[census["fips"] != ""]
    assert (counties.groupby("animal").size() == 50).all()
    assert (counties["fips"].str.len() == 5).all()


def test_the_whole_scope_adds_seven_animals(example):
    table, _ = example_inputs("all")
    assert table.attrs["illustration"] == ILLUSTRATION
    pd.testing.assert_frame_equal(table[: len(example[0])].drop(columns="derived"), example[0])
    census = read_all(table)
    states = table[(table["fips"] == "") & (table["state"] != "US") & ~table.index.isin(example[0].index)]
    totals = states["head"].astype(int).groupby(states["animal"]).sum().to_dict()
    assert len(totals) == 7
    assert totals.items() <= by_animal(census).items()
    assert census.head["derived"].equals(census.head["animal"].isin(["dairy_heifer", "other_cattle"]))
    assert len(census.warnings) == 3
    assert "no goat, horse" in census.warnings[1]


def test_an_unknown_scope_is_refused():
    with pytest.raises(InputError, match="Did you mean 'all'"):
        example_inputs("al")


@pytest.mark.parametrize(
    ("month", "day"), [("jan", "01-16"), ("apr", "04-17"), ("jul", "07-17"), ("oct", "10-17")]
)
def test_weather_beside_a_station_is_that_stations_mean(example, month, day):
    station = (
        pd.read_csv(DATA / "example_climate.csv").set_index("station").loc["726580-14922"]
    )  # Minneapolis
    here = example[1].sel(time=f"2022-{day}").sel(lat=station["lat"], lon=station["lon"], method="nearest")
    assert here["air_temperature"].item() == pytest.approx(station[f"{month}_temperature_c"], abs=0.2)
    assert here["relative_humidity"].item() == pytest.approx(station[f"{month}_humidity_pct"], abs=0.2)
    assert here["wind_speed"].item() == pytest.approx(station[f"{month}_wind_10m"], abs=0.05)


def test_weather_is_a_possible_year_that_reads_without_warnings(example):
    _, weather = example
    assert 0 < weather["relative_humidity"].min() < weather["relative_humidity"].max() < 100
    assert weather["wind_speed"].min() > 0
    with open_weather([weather]) as opened:
        year = opened.select(None, None)
        assert (len(year.days), year.wind_height_m, year.warnings) == (365, 10, ())


def wisconsin(census, weather, **keys):
    return regional.run(census=census, weather=weather, states="WI", step="annual", **keys)


def unmarked(given):
    return given.drop_attrs(deep=False) if isinstance(given, xr.Dataset) else pd.DataFrame(dict(given))


@pytest.mark.parametrize("scope", ["structures", "all"])
def test_the_saved_files_give_the_numbers_of_the_objects(saved_example, scope):
    with (
        wisconsin(saved_example / "census.csv", saved_example / "weather.nc", scope=scope) as files,
        wisconsin(*example_inputs(scope), scope=scope) as objects,
    ):
        pd.testing.assert_frame_equal(files.sources, objects.sources)
        assert files.record["head"] == objects.record["head"]


@pytest.mark.parametrize(("census", "weather"), [(True, False), (False, True), (False, False)])
def test_either_saved_file_marks_a_run(saved_example, example, census, weather):
    with wisconsin(
        saved_example / "census.csv" if census else unmarked(example[0]),
        saved_example / "weather.nc" if weather else unmarked(example[1]),
    ) as run:
        assert run.record["illustration"] is (census or weather)
        assert (ILLUSTRATION in (run.folder / "report.html").read_text("utf-8")) is (census or weather)


def test_the_mark_outlasts_a_spreadsheet_and_afo_census(afo, saved_example, example, tmp_path):
    pd.read_csv(saved_example / "census.csv").to_excel(tmp_path / "census.xlsx", index=False)
    assert ILLUSTRATION in afo("census", tmp_path / "census.xlsx", "--out", tmp_path / "head.csv").out
    with wisconsin(tmp_path / "head.csv", unmarked(example[1])) as run:
        assert run.record["illustration"]


def test_a_farm_in_the_saved_weather_says_that_it_illustrates(afo, saved_example, tmp_path):
    outcome = afo(
        "farm", saved_example / "farm.toml", "--weather", saved_example / "weather.nc", "--out", tmp_path
    )
    assert ILLUSTRATION in outcome.err
    assert ILLUSTRATION in (tmp_path / "farm_notes.txt").read_text("utf-8")


def test_every_saved_scenario_changes_the_saved_example(saved_example):
    names = [path.name for path in EXAMPLES.glob("*.toml") if path.stem not in ("farm", "herd")]
    scenarios = [saved_example / name for name in names]
    with wisconsin(
        saved_example / "census.csv", saved_example / "weather.nc", scope="all", scenario=scenarios
    ) as run:
        assert len({each.sources["kg"].sum() for each in (run, *run.scenarios.values())}) == 6


def test_saving_again_keeps_an_edited_file(afo, tmp_path):
    assert afo("example", "--out", tmp_path).code == 0
    (tmp_path / "covers.toml").write_text("mine")
    assert "covers.kept-1.toml" in afo("example", "--out", tmp_path).err
    assert (tmp_path / "covers.kept-1.toml").read_text() == "mine"
    assert (tmp_path / "covers.toml").read_bytes() == (EXAMPLES / "covers.toml").read_bytes()


@pytest.mark.parametrize(("command", "file"), [("demo", "report.html"), ("example", "census.csv")])
def test_without_out_the_folder_is_named_after_the_command(afo, command, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert afo(command).code == 0
    assert (tmp_path / command / file).exists()
