"""NARR's subset: who gets it, and that it gives what the whole file gives."""

import shutil
import zlib
from datetime import date
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import regional
from census.geography.shapes import read_counties
from grids.weather import open_weather
from regional.errors import InputError
from regional.fetch import narr
from regional.fetch.needs import RunDownloads
from regional.settings import load_settings
from tests.grids.weather import layouts
from tests.regional.fetch.served import DOWNLOADS, FILE_SERVER, NARR, SUBSETS, fetch_weather
from tests.regional.fetch.thredds import DIALECTS, Continent, subset

US48 = [name.replace(".nc", ".us48.nc") for name in NARR]
BEYOND = ["AK", "HI", "PR", "VI", "GU", "AS", "MP"]
STEPS_IN = narr.steps_in
QUERY = dict(parse_qsl(narr.subset_query("air")))


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return layouts.narr(tmp_path_factory.mktemp("narr"), Continent("2022-01-01", 1))


@pytest.fixture(scope="module")
def counties():
    return read_counties(None)


@pytest.fixture
def psl(mirror, whole, tmp_path, monkeypatch):
    """All of PSL's services, for a year of one day. `changes` alter the query or, as "dialect", the reply."""
    monkeypatch.setattr(narr, "steps_in", lambda _year: 8)
    mirror.changes = {}
    for path in whole:

        def cut(query, path=path):
            query |= mirror.changes
            return subset(path, query, tmp_path / "cut.nc", query.get("dialect", DIALECTS[2])).read_bytes()

        mirror.files |= {SUBSETS + path.name: cut, FILE_SERVER + path.name: path.read_bytes()}
    return mirror


def at_the_borders(files, counties):
    """Return the grid, and the weather at the corners of every county of the contiguous states."""
    longitude, latitude = counties[~counties["state"].isin(BEYOND)].get_coordinates().to_numpy()[::20].T
    with open_weather(files) as weather:
        cells, moved = weather.locate(longitude, latitude)
        assert cells.min() >= 0
        assert not moved.any()
        day = weather.read(slice(0, 1), np.unique(cells))
        return weather.grid.fingerprint, np.stack(
            [day.temperature_c, day.humidity_pct, day.wind_m_s]
        ).tobytes()


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_subset_has_the_whole_files_cells_and_values(psl, whole, counties, dialect):
    psl.changes = {"dialect": dialect}
    assert at_the_borders(fetch_weather(2022), counties) == at_the_borders(whole, counties)
    assert psl.requests == [SUBSETS + name for name in NARR]


def test_subsets_and_whole_files_go_together(psl, whole, counties, capsys):
    psl.faults = {SUBSETS + NARR[1]: [400], SUBSETS + NARR[2]: [403], FILE_SERVER + NARR[2]: [404]}
    psl.files[DOWNLOADS + NARR[2]] = whole[2].read_bytes()
    paths = fetch_weather(2022)
    assert [path.name for path in paths] == [US48[0], NARR[1], NARR[2], US48[3]]
    assert psl.requests[3:6] == [service + NARR[2] for service in (SUBSETS, FILE_SERVER, DOWNLOADS)]
    assert f"the whole of {NARR[1]}, an estimated 1.1 GB" in capsys.readouterr().err
    assert at_the_borders(paths, counties) == at_the_borders(whole, counties)


def test_a_national_run_keeps_alaska_and_hawaii_and_conus_gives_the_rest(
    psl, afo, counties, tmp_path, capsys
):
    one_each = counties[~counties["state"].isin(BEYOND)].groupby("state")["fips"].first()
    census = pd.DataFrame({"fips": [*one_each, "02170", "15001"], "animal": "dairy", "head": 1000})
    settings = {"census": census, "year": 2022, "end": date(2022, 1, 1)}
    with regional.run(out=tmp_path / "subset", states="CONUS", **settings) as inventory:
        kg, nh3 = inventory.sources, inventory.grid["nh3"].load()
    assert "an estimated 1.0 GB" in capsys.readouterr().err
    with regional.run(out=tmp_path / "whole", **settings) as inventory:
        all_kg, all_nh3 = inventory.sources, inventory.grid["nh3"].load()
    assert "an estimated 4.5 GB" in capsys.readouterr().err

    beyond = all_kg["fips"].isin(["02170", "15001"])
    assert all_kg[beyond].groupby("fips", observed=True)["kg"].sum().gt(0).sum() == 2
    np.testing.assert_array_equal(kg["kg"], all_kg["kg"][~beyond])
    xr.testing.assert_identical(nh3.isel(narr.WINDOW), all_nh3.isel(narr.WINDOW))
    assert nh3.shape == all_nh3.shape


@pytest.mark.parametrize(
    ("keys", "with_animals", "expected"),
    [
        ({}, None, NARR),
        ({"grid": 0.02}, None, NARR),
        ({"states": "conus"}, None, US48),
        ({"states": "CONUS", "grid": 0.1}, None, US48),
        ({"grid": "12US1"}, None, US48),
        ({"grid": "12US2"}, None, US48),
        ({"grid": "36US3"}, None, NARR),  # it holds south-east Alaska
        ({"grid": xr.Dataset(coords={"lon": [-160.0, -155], "lat": [19.0, 22]})}, None, NARR),
        ({"grid": "36US3", "states": "WA,ME,FL,TX,CA,MN"}, None, US48),
        ({"states": "AK,WA"}, None, NARR),
        ({"states": "HI", "grid": 0.5}, None, NARR),
        ({"states": "HI,CA", "grid": "12US2"}, None, US48),
        ({}, ["PR", "FL"], NARR),
        ({}, ["WI"], US48),
    ],
)
def test_a_run_gets_the_whole_only_if_it_needs_it_whatever_subset_is_cached(
    psl, counties, downloads, keys, with_animals, expected
):
    downloads.mkdir(parents=True)
    for name in US48:
        (downloads / name).write_bytes(b"made up")
        (downloads / f".{name}.crc32").write_text(f"{zlib.crc32(b'made up'):08x}")
    settings = load_settings(None, {"year": 2022, **keys})
    states = with_animals or settings.states
    paths = RunDownloads(settings).weather(counties[counties["state"].isin(states)] if states else counties)
    assert [path.name for path in paths] == expected
    assert psl.requests == [FILE_SERVER + name for name in NARR if name in expected]


def test_whole_files_in_the_cache_are_used_without_a_word(psl, whole, afo, downloads):
    shutil.copytree(whole[0].parent, downloads)
    outcome = afo("fetch", "weather", "--year", 2022)
    assert (outcome.out.split(), outcome.err, psl.requests) == (
        [str(downloads / name) for name in NARR],
        "",
        [],
    )


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"time": "present"}, "does not hold all of 2022"),
        ({"west": -115}, "does not cover the contiguous US"),
    ],
)
def test_a_subset_that_falls_short_is_not_kept(psl, downloads, changes, fault):
    psl.changes = changes
    psl.faults[FILE_SERVER + NARR[0]] = [403]
    with pytest.raises(InputError, match=fault):
        fetch_weather(2022)
    assert not list(downloads.glob("*.nc"))


def test_another_variable_or_year_is_no_subset(psl, whole, tmp_path):
    path = subset(whole[0], QUERY, tmp_path / "air.nc")
    assert narr.subset_fault("air", 2022, path) is None
    assert "NARR's rhum" in narr.subset_fault("rhum", 2022, path)
    assert "all of 2021" in narr.subset_fault("air", 2021, path)
    assert [STEPS_IN(2022), STEPS_IN(2020)] == [2920, 2928]


def test_a_subset_fetched_by_hand_is_used(psl, whole, counties, downloads):
    downloads.mkdir(parents=True)
    for path, name in zip(whole, US48, strict=True):
        subset(path, QUERY | {"var": name.split(".")[0], "accept": "netcdf"}, downloads / name)
    assert at_the_borders(fetch_weather(2022), counties) == at_the_borders(whole, counties)
    assert psl.requests == []


@pytest.mark.parametrize("laid", [False, True])
def test_a_subset_under_the_whole_files_name_is_set_aside(psl, whole, downloads, laid):
    downloads.mkdir(parents=True)
    path = subset(whole[0], QUERY, downloads / NARR[0])
    if laid:
        narr.lay_on_whole_grid("air", path)
    with pytest.warns(UserWarning, match="is a subset"):
        assert fetch_weather(2022, whole=True)[0].read_bytes() == whole[0].read_bytes()


@pytest.mark.parametrize("degrees", ["true", "false"])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_users_own_subset_is_placed_where_it_belongs(whole, tmp_path, dialect, degrees):
    query = QUERY | {"west": -95, "east": -88, "south": 41, "north": 46, "addLatLon": degrees}
    cuts = [subset(p, query | {"var": p.name.split(".")[0]}, tmp_path / p.name, dialect) for p in whole]
    with open_weather(whole) as expected, open_weather(cuts) as ours:
        centres = expected.derived.domain.centres(np.unique(expected.locate([-94, -89], [42, 45])[0]))
        temperatures = [
            each.read(slice(0, 1), each.locate(*centres)[0]).temperature_c for each in (ours, expected)
        ]
    np.testing.assert_array_equal(*temperatures)


def test_a_busy_subset_service_is_waited_for_once(psl):
    for name in NARR:
        psl.faults[SUBSETS + name] = [503] * 20
    assert [path.name for path in fetch_weather(2022)] == NARR
    assert {each.partition("?")[0] for each in psl.requests if SUBSETS in each} == {SUBSETS + NARR[0]}


def test_a_run_that_cannot_get_the_whole_uses_the_fetched_subset_and_says_so(psl):
    fetch_weather(2022)
    psl.files.clear()
    census = pd.DataFrame({"fips": ["55025", "02170"], "animal": "dairy", "head": 1000})
    with regional.run(census=census, year=2022, end=date(2022, 1, 1)) as inventory:
        assert inventory.record["head"]["dairy"]["outside_domain"] == 1000
        assert "the cached subset of the contiguous US is used" in " ".join(inventory.record["warnings"])
