"""Scenarios in the whole scope, and their comparison."""

import numpy as np
import pandas as pd
import pytest

import regional
from regional.data import EXAMPLES
from regional.errors import InputError
from tests.regional.nitrogen.made_up import (
    DANE,
    assert_ledger_closes,
    census_of,
    nh3_by,
    one_herd,
    only,
    same_everywhere,
    warned,
    whole_run,
    year_of_weather,
)
from tests.regional.small import SMALL_CENSUS

PARTS = ["head_kg", "mix_kg", "weather_kg", "controls_kg"]


def control(source, efficiency, **more):
    return {"source": source, "pollutants": "nh3", "efficiency": efficiency, **more}


COVER = control("dairy_lagoon", 0.8)
INJECT = {"from": "broadcast", "to": "injected", "share": 0.5}
DIET = {"animal": "swine", "nitrogen_factor": 0.9}
MEASURES = {"control": [COVER, control("feedlot_pen", 0.5)], "diet": [DIET], "spreading": [INJECT]}
OTHER_CHANGES = {
    "herd": [{"animal": "dairy", "factor": 1.2}],
    "convert": [{"from": "swine_deep_pit", "to": "swine_lagoon", "share": 0.5}],
    "climate": {"warming_c": 2},
}


@pytest.fixture(scope="module")
def study():
    scenarios = {
        "nothing": {"control": [control("dairy_lagoon", 0), control("spreading_broadcast", 0)]},
        "cover": {"control": [COVER]},
        "diet": {"diet": [DIET]},
        "measures": MEASURES,
        "converted": {"convert": [{"from": "dairy_scrape_lagoon", "to": "dairy_natural_lagoon"}]},
        "warm": {"climate": {"warming_c": 2}},
        "others": OTHER_CHANGES,
        "everything": MEASURES | OTHER_CHANGES,
    }
    with whole_run(scenario=[{"name": name, **keys} for name, keys in scenarios.items()]) as inventory:
        yield inventory


@pytest.fixture(scope="module")
def compared(study, tmp_path_factory):
    out = tmp_path_factory.mktemp("compared")
    regional.compare(study, out=out)
    return out


def nh3_rows(folder, name):
    return pd.read_csv(folder / f"{name}.csv").query("pollutant == 'nh3'").set_index("run")


def test_every_scenario_closes_its_ledger(study):
    for each in study.scenarios.values():
        assert_ledger_closes(each.folder)


def test_a_control_of_no_efficiency_changes_nothing(study):
    pd.testing.assert_frame_equal(study.scenarios["nothing"].sources, study.sources, check_exact=True)
    pd.testing.assert_frame_equal(study.scenarios["nothing"].nitrogen, study.nitrogen, check_exact=True)


def test_what_a_pens_control_keeps_flows_on_as_by_hand():
    halved = {"name": "half", "control": [control("feedlot_pen", 0.5)]}
    with whole_run(census=one_herd("feedlot", 1), weather=same_everywhere(15), scenario=halved) as inventory:
        (measure,) = inventory.scenarios["half"].record["measures"]
        assert not warned(inventory.scenarios["half"], "not modelled")
    kept = 0.5 * 0.78 * 35.76 * 17.031 / 14.007
    assert measure["cut_at_source_kg"] == pytest.approx(kept, rel=1e-6)
    assert measure["net_cut_kg"] == pytest.approx(kept * (1 - 0.67 * (0.7 * 0.552 + 0.3 * 0.3)), rel=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_no_control_raises_any_countys_ammonia(study, seed):
    random = np.random.default_rng(seed)
    sources = random.permutation(nh3_by(study, "source").index)
    scenarios = [
        {"name": f"s{number}", "control": [control(source, random.uniform(0.01, 1)) for source in some]}
        for number, some in enumerate(np.array_split(sources, 5))
    ]
    with whole_run(
        census=census_of(seed), weather=year_of_weather(seed=seed), scenario=scenarios
    ) as inventory:
        for each in inventory.scenarios.values():
            assert_ledger_closes(each.folder)
            assert (nh3_by(each, "fips", "animal") <= nh3_by(inventory, "fips", "animal") * (1 + 1e-12)).all()
            assert all(
                0 < cut["net_cut_kg"] <= cut["cut_at_source_kg"] * (1 + 1e-9)
                for cut in each.record["measures"]
            )


@pytest.mark.parametrize("scope", ["structures", "all"])
def test_a_diet_scales_all_of_its_animals_ammonia_and_nothing_else(scope):
    animal, census = ("swine", SMALL_CENSUS) if scope == "structures" else ("feedlot", census_of())
    diets = [{"animal": name, "nitrogen_factor": 0.9, "states": "MN"} for name in {animal, "swine"}]
    with whole_run(census=census, scope=scope, scenario={"name": "diet", "diet": diets}) as inventory:
        base, fed = inventory.sources, inventory.scenarios["diet"].sources
    chosen = (
        base["fips"].str.startswith("27")
        & base["animal"].isin([animal, "swine"])
        & (base["pollutant"] == "nh3")
    )
    np.testing.assert_allclose(fed["kg"], base["kg"] * np.where(chosen, 0.9, 1), rtol=1e-12)


def test_a_change_in_spreading_equals_a_table_with_those_shares_and_leaves_solid_manure():
    shares = pd.DataFrame({"manure": "swine_lagoon", "method": ["broadcast", "injected"], "share": 0.5})
    keys = {
        "census": pd.concat([one_herd("swine"), one_herd("turkey")]),
        "mix": only("swine_lagoon", "swine"),
    }
    with (
        whole_run(**keys, scenario={"name": "s", "spreading": [INJECT]}) as ours,
        whole_run(**keys, spreading=shares) as table,
    ):
        pd.testing.assert_frame_equal(ours.scenarios["s"].sources, table.sources)
        assert warned(ours.scenarios["s"], "leaves the manure of turkey_floor as it is")


def test_a_control_can_be_narrowed_to_an_animal():
    scenario = {"name": "s", "control": [control("grazing", 0.5, animal="Sheep", counties=DANE)]}
    with whole_run(scenario=scenario) as inventory:
        left = nh3_by(inventory.scenarios["s"], "fips", "animal") / nh3_by(inventory, "fips", "animal")
    assert left[left != 1].to_dict() == {(DANE, "sheep"): pytest.approx(0.5)}


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (
            {"spreading": [INJECT | {"animal": "feedlot"}]},
            "no feedlot manure that is broadcast and can be injected",
        ),
        ({"spreading": [INJECT | {"to": "broadcast"}]}, "both broadcast"),
        ({"spreading": [INJECT | {"to": "injection"}]}, "Did you mean 'injected'"),
        ({"control": [control("dairy_lagoon", 0.5, animal="swine")]}, "no dairy_lagoon of swine"),
        ({"control": [control("slurry_store", 0.5, pollutants="h2s")]}, "which slurry_store does not emit"),
        ({"diet": [DIET | {"animal": "pig"}]}, "unknown animal 'pig'"),
        ({"diet": [DIET | {"nitrogen_factor": 90}]}, "diet entry 1 nitrogen_factor"),
        ({"diet": [DIET | {"nitrogen_factor": 0.2}] * 2}, "overlapping diets"),
    ],
)
def test_a_measure_that_cannot_act_is_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        whole_run(scenario=scenario)


@pytest.mark.parametrize(
    "scenario",
    [{"spreading": [INJECT]}, {"control": [control("slurry_store", 0.5)]}, EXAMPLES / "less_protein.toml"],
)
def test_the_default_scope_names_the_scope_that_has_the_entry(scenario):
    with pytest.raises(InputError, match="--scope all"):
        whole_run(census=SMALL_CENSUS, scope="structures", scenario=scenario)


def test_the_four_parts_sum_and_each_change_lands_in_its_own(study, compared):
    for name in ("split", "by_stage", "by_source", "by_state"):
        table = pd.read_csv(compared / f"{name}.csv")
        np.testing.assert_allclose(table[PARTS].sum(axis=1), table["change_kg"], rtol=1e-9, atol=1e-6)
    sources = pd.read_csv(compared / "by_source.csv")
    acted = sources.groupby("run")[PARTS].any().apply(lambda row: set(row.index[row]), axis=1)
    assert (
        acted.to_dict()
        == {
            "nothing": set(),
            **dict.fromkeys(("cover", "diet", "measures"), {"controls_kg"}),  # noqa: RUF024
            "converted": {"mix_kg"},
            "warm": {"weather_kg"},
            "others": set(PARTS[:3]),
            "everything": set(PARTS),
        }
    )
    for name, change_kg in nh3_rows(compared, "split")["change_kg"].items():
        assert change_kg == pytest.approx(nh3_by(study.scenarios[name]) - nh3_by(study), abs=1e-3)


def test_a_field_that_gets_no_tan_or_no_share_is_not_taken_for_a_control(tmp_path):
    injected = pd.DataFrame({"manure": ["dairy_slurry"], "method": "injected", "share": 1})
    scarce = pd.DataFrame({"animal": ["layer"], "nitrogen_kg_per_year": 0.3})
    with whole_run() as base, whole_run(spreading=injected, excretion=scarce) as other:
        regional.compare(base, other, out=tmp_path)
    sources = pd.read_csv(tmp_path / "by_source.csv")
    assert not sources[["head_kg", "mix_kg", "controls_kg"]].any(axis=None)
    assert sources["weather_kg"].any()


def test_growth_under_the_same_injection_is_head(tmp_path):
    keys = {"census": one_herd("swine"), "mix": only("swine_lagoon", "swine")}
    grown = {"name": "grown", "spreading": [INJECT], "herd": [{"animal": "swine", "factor": 2}]}
    with whole_run(**keys, scenario=[{"name": "same", "spreading": [INJECT]}, grown]) as inventory:
        regional.compare(*inventory.scenarios.values(), out=tmp_path)
        expected = [nh3_by(inventory.scenarios["same"]), 0, 0, 0]
    assert nh3_rows(tmp_path, "split")[PARTS].iloc[0].tolist() == pytest.approx(expected)


def test_in_spring_alone_a_cover_can_raise_ammonia_and_the_run_says_why(study):
    keys = {"census": one_herd("dairy"), "mix": only("dairy_scrape_no_lagoon", "dairy")}
    cover = {"name": "cover", "control": [control("slurry_store", 0.8)]}
    with whole_run(**keys, scenario=cover, start="2021-03-01", end="2021-04-30") as spring:
        assert nh3_by(spring.scenarios["cover"]) > nh3_by(spring)
        assert warned(spring.scenarios["cover"], "Judge it over a calendar year")
    assert not warned(study.scenarios["cover"], "Judge it")


def test_a_covers_extra_loss_in_the_field_belongs_to_controls(compared):
    stages = nh3_rows(compared, "by_stage").loc["cover"].set_index("stage")["controls_kg"]
    measure = pd.read_csv(compared / "measures.csv").set_index("run").loc["cover"]
    assert list(np.sign(stages).items()) == [
        ("housing", 0),
        ("storage", -1),
        ("spreading", 1),
        ("grazing", 0),
    ]
    assert measure["cut_at_source_kg"] == pytest.approx(-stages["storage"])
    assert measure["net_cut_kg"] == pytest.approx(-stages.sum())
    assert "Control on dairy_lagoon" in (compared / "report.html").read_text(encoding="utf-8")


def test_the_net_cuts_sum_to_what_the_measures_do_in_the_scenarios_own_herd_and_weather(study, compared):
    cuts = pd.read_csv(compared / "measures.csv").query("run == 'everything'")
    assert cuts["measure"].tolist() == [
        "control on dairy_lagoon",
        "control on feedlot_pen",
        "diet of swine",
        "spreading: broadcast to injected",
    ]
    without, with_them = (nh3_by(study.scenarios[name]) for name in ("others", "everything"))
    assert cuts["net_cut_kg"].sum() == pytest.approx(without - with_them)
    assert nh3_rows(compared, "split").at["everything", "controls_kg"] == pytest.approx(with_them - without)


def test_runs_of_different_scopes_are_refused_with_the_reason(study, afo, tmp_path):
    with whole_run(census=SMALL_CENSUS, scope="structures") as structures:
        outcome = afo("compare", structures.folder, study.folder, "--out", tmp_path)
    assert outcome.code == 2
    assert "scopes are 'structures' and 'all'" in outcome.err


def test_the_command_prints_the_stages_and_the_measures(study, afo, tmp_path):
    outcome = afo("compare", study.folder, study.scenarios["cover"].folder, "--out", tmp_path)
    assert "NH3 by stage" in outcome.out
    assert "Cut at the source" in outcome.out
