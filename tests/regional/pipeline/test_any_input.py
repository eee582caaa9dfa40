"""Whole runs from each kind of input: every weather layout, downloads, a user's animal, permit lists."""

import gzip

import pandas as pd
import pytest

from regional.data import EXAMPLES
from tests.grids.weather.layouts import LAYOUTS, Truth, era5_dataset, narr
from tests.regional.checks import assert_invariants, cf_problems, record_of, sources_of
from tests.regional.mirror import serve
from tests.regional.small import SMALL_CENSUS, small_run


@pytest.fixture(scope="module")
def from_memory():
    with small_run(weather=era5_dataset(Truth()), wind_height_m=None) as inventory:
        return inventory.sources


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_every_weather_layout_gives_the_same_county_totals(layout, from_memory, tmp_path):
    files = layout(tmp_path / "weather", Truth())
    small_run(tmp_path / "out", weather=files, wind_height_m=None).close()
    ours, expected = (
        table.groupby(["fips", "animal", "pollutant"])["kg"].sum()
        for table in (sources_of(tmp_path / "out"), from_memory)
    )
    pd.testing.assert_series_equal(ours, expected, rtol=1e-3, atol=0)
    assert_invariants(tmp_path / "out")
    if layout is narr:
        assert cf_problems(tmp_path / "out" / "emissions.nc") == []


def test_a_year_needs_nothing_else(afo, data, tmp_path, monkeypatch):
    with serve(monkeypatch, tmp_path / "cache") as mirror:
        census = data / "census" / "bulk_2022" / "livestock_2022.txt.gz"
        mirror.files["/datasets/qs.census2022.txt.gz"] = census.read_bytes()
        for path in narr(tmp_path / "narr", Truth("2021-01-01", 365, (-92, 42, -88, 45))):
            mirror.files[f"/Datasets/NARR/monolevel/{path.name}"] = path.read_bytes()
        mirror.faults["/Datasets/NARR/monolevel/air.2m.2021.nc"] = ["truncate"]
        outcome = afo("run", "--year", 2021, "--out", tmp_path / "out")
        assert outcome.code == 0, outcome.err
        assert "2021-01-01 to 2021-12-31, 2022 census" in outcome.out
        assert_invariants(tmp_path / "out")

        mirror.requests.clear()
        assert (
            afo("run", "--year", 2021, "--end", "2021-01-02", "--states", "WI", "--out", tmp_path / "b").code
            == 0
        )
        assert mirror.requests == []


def test_offline_the_message_gives_the_address_and_the_place(afo, tmp_path, monkeypatch):
    with serve(monkeypatch, tmp_path / "cache"):
        outcome = afo("run", "--year", 2018, "--out", tmp_path / "out")
    assert outcome.code == 2
    assert "qs.census2017.txt.gz" in outcome.err
    assert str(tmp_path / "cache") in outcome.err


@pytest.mark.parametrize(("keys", "head"), [({"year": 2021}, 220_000), ({"census_year": 2017}, 110_000)])
def test_the_nearest_of_several_census_years_is_taken_unless_one_is_chosen(tmp_path, keys, head):
    both = pd.concat(
        [SMALL_CENSUS.assign(year=2017), SMALL_CENSUS.assign(year=2022, head=2 * SMALL_CENSUS["head"])]
    )
    (tmp_path / "both.csv.gz").write_bytes(gzip.compress(both.to_csv(index=False).encode()))
    period = {"start": "2021-01-20", "end": "2021-01-21"}
    with small_run(census=tmp_path / "both.csv.gz", states="WI", **period, **keys) as inventory:
        assert inventory.record["head"]["dairy"]["census"] == head


def test_a_users_factor_for_turkeys_runs_through_an_inventory(data, tmp_path):
    tables = {"models": EXAMPLES / "turkey_models.csv", "archetypes": EXAMPLES / "turkey_archetypes.csv"}
    small_run(tmp_path, census=data / "census" / "bulk_2022", states="MN", **tables).close()
    record, factor = record_of(tmp_path), pd.read_csv(tables["models"]).set_index("pollutant").loc["nh3"]
    assert (factor["mass_unit"], factor["per"]) == ("g", "head")
    head = record["head"]["turkey"]["modelled"]
    assert head == pytest.approx(14_927_734)  # Minnesota's published total
    assert record["totals_kg"]["turkey"]["nh3"] == pytest.approx(head * factor["intercept"] / 1000 * 20)
    assert_invariants(tmp_path)
