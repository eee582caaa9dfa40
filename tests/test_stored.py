"""What a release offered keeps working, and what it stored keeps opening."""

import inspect
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import regional
from regional.settings import Settings
from tests.regional.checks import kg_by_step
from tests.regional.exports.readers import hemco_kg_per_second

STORED = Path(__file__).parent / "stored"
RELEASES = ["1", "1.1"]


def test_the_public_names_and_their_arguments():
    names = {name: list(inspect.signature(getattr(regional, name)).parameters) for name in regional.__all__}
    assert names.pop("run")[0] == "settings"
    assert names == {
        "Inventory": ["folder", "record"],
        "compare": ["base", "others", "out"],
        "example_inputs": ["scope"],
        "export": ["run", "format", "out", "weather", "start", "end"],
        "fit": [
            *("measurements", "predictors", "out", "offset", "structure", "pollutant", "mass_unit", "per"),
            *("wind_height_m", "archetypes", "source"),
        ],
        "open_inventory": ["folder"],
    }


@pytest.mark.parametrize("release", RELEASES)
def test_every_recorded_setting_is_still_a_key(release):
    recorded = regional.open_inventory(STORED / release / "run").record["settings"]
    assert recorded.keys() <= Settings.model_fields.keys()


@pytest.mark.parametrize("name", ["1/run", "1/run/covers", "1/cluster_run", "1.1/run", "1.1/run/covers"])
def test_a_stored_run_opens_whole(name, tmp_path):
    with regional.open_inventory(STORED / name) as inventory:
        kg = pytest.approx(sum(each["nh3"] for each in inventory.record["totals_kg"].values()), rel=1e-5)
        assert kg_by_step(inventory.grid, "nh3").sum() == kg
        assert float(inventory.totals["nh3"].sum()) == kg
        assert float(inventory.county_series["nh3"].sum()) == kg
        assert float(inventory.factors["nh3_by_step"].sum()) == kg
        assert inventory.counties["nh3_kg"].sum() == kg
        assert inventory.sources.query("pollutant == 'nh3'")["kg"].sum() == kg
        if inventory.record["settings"].get("scope") == "all":
            stages = ["housing", "storage", "spreading", "grazing"]
            assert inventory.nitrogen[stages].to_numpy().sum() * 17.031 / 14.007 == kg
            assert sum(kg_by_step(inventory.grid, f"nh3_{stage}").sum() for stage in stages) == kg
        else:
            assert inventory.nitrogen is None
        regional.export(inventory, "hemco", tmp_path)
        days = sorted(tmp_path.glob(f"**/hemco_{inventory.name}_*.nc"))
        assert len(days) == inventory.record["period"]["days"]
        assert sum(hemco_kg_per_second(path, "NH3").sum() for path in days) * 3600 == kg


@pytest.mark.parametrize("release", RELEASES)
def test_stored_settings_give_the_stored_run_and_compare_with_it(release, tmp_path):
    folder = STORED / release
    with regional.run(folder / "settings.toml") as new, regional.open_inventory(folder / "run") as old:
        for ours, theirs in [(new, old), (new.scenarios["covers"], old.scenarios["covers"])]:
            for table in ("sources", "uncertainty", "variance"):
                pd.testing.assert_frame_equal(getattr(ours, table), getattr(theirs, table), rtol=1e-6)
            if theirs.nitrogen is not None:
                pd.testing.assert_frame_equal(ours.nitrogen, theirs.nitrogen, rtol=1e-6)
            for name in ("grid", "totals", "county_series", "factors"):
                xr.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-6, atol=0)
            assert list(theirs.record) == list(ours.record)
            for part in theirs.record.keys() & {"head", "guards", "totals_kg", "nitrogen_kg", "measures"}:
                flat = [pd.json_normalize(each.record[part]) for each in (ours, theirs)]
                pd.testing.assert_frame_equal(*flat, rtol=1e-6)
        summary = regional.compare(old, new, out=tmp_path)
    assert len(summary) == 6
    assert (summary["change_kg"].abs() < 1e-6 * summary["base_kg"]).all()


@pytest.mark.parametrize(("release", "table"), [("1", "totals"), ("1.1", "totals"), ("1.1", "nitrogen")])
def test_a_stored_farm_gives_the_stored_tables(release, table, afo, tmp_path):
    folder = STORED / release
    assert afo("farm", folder / "farm.toml", "--weather", folder / "weather.nc", "--out", tmp_path).code == 0
    stored = pd.read_csv(folder / f"farm_{table}.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / f"{table}.csv")[stored.columns], stored, rtol=1e-5)
