"""What each kind of scenario does to a whole run."""

import pandas as pd
import pytest
import xarray as xr

from tests.regional.checks import POLLUTANTS, assert_invariants
from tests.regional.small import small_run, small_weather

SCENARIOS = [
    {"name": "empty"},
    {
        "name": "more",
        "herd": [{"animal": each, "factor": 1.1} for each in ("dairy", "layer", "swine", "broiler")],
    },
    {
        "name": "covers",
        "control": [{"source": "dairy_lagoon", "pollutants": ["nh3"], "efficiency": 0.8, "adoption": 0.5}],
    },
    {"name": "belts", "convert": [{"from": "layer_high_rise", "to": "layer_belt", "share": 0.5}]},
    {"name": "../warm", "climate": {"warming_c": 2.0}},
]


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    with small_run(
        tmp_path_factory.mktemp("scenarios") / "out", scenario=SCENARIOS, uncertainty=50
    ) as result:
        yield result


def ratio(baseline, name):
    base, other = (
        each.sources.set_index(["source", "pollutant", "fips"])["kg"].sort_index()
        for each in (baseline, baseline.scenarios[name])
    )
    return other / base


def test_each_has_a_whole_folder_inside_the_output(baseline):
    out = baseline.folder.parent
    assert [path.name for path in out.parent.iterdir()] == ["out"]
    assert {"baseline", "empty", "more", "covers", "belts"} < {path.name for path in out.iterdir()}
    for inventory in (baseline, *baseline.scenarios.values()):
        assert inventory.folder.parent == out
        assert_invariants(inventory.folder)


def test_a_scenario_cannot_be_written_over_its_siblings(baseline):
    with pytest.raises(ValueError, match="siblings"):
        baseline.scenarios["covers"].write(baseline.folder.parent)


def test_an_empty_scenario_changes_nothing(baseline):
    empty = baseline.scenarios["empty"]
    pd.testing.assert_frame_equal(empty.sources, baseline.sources, check_exact=True)
    xr.testing.assert_equal(empty.grid, baseline.grid)
    assert (empty.uncertainty[["change_low_kg", "change_high_kg"]] == 0).all(axis=None)


def test_a_tenth_more_head_emits_a_tenth_more(baseline):
    assert ratio(baseline, "more").to_numpy() == pytest.approx(1.1, rel=1e-12)
    more = baseline.scenarios["more"].grid
    for pollutant in POLLUTANTS:
        xr.testing.assert_allclose(more[pollutant], 1.1 * baseline.grid[pollutant], rtol=1e-6, atol=0)


def test_a_control_leaves_six_tenths_of_its_source_and_touches_nothing_else(baseline):
    ratios = ratio(baseline, "covers")
    assert ratios["dairy_lagoon", "nh3"].to_numpy() == pytest.approx(0.6, rel=1e-12)
    assert (ratios.drop(("dairy_lagoon", "nh3")) == 1).all()


def test_conversion_conserves_head(baseline):
    assert baseline.scenarios["belts"].record["head"]["layer"] == pytest.approx(
        baseline.record["head"]["layer"]
    )
    ratios = ratio(baseline, "belts")
    assert ratios["layer_high_rise_house"].to_numpy() == pytest.approx(0.5)
    assert ratios["layer_belt_house"].to_numpy() == pytest.approx((0.2 + 0.4) / 0.2)


def test_warming_is_a_run_on_warmer_weather(baseline):
    weather = small_weather()
    weather["air_temperature"].values += 2
    with small_run(weather=weather) as warmer:
        pd.testing.assert_frame_equal(baseline.scenarios["../warm"].sources, warmer.sources, rtol=1e-5)
