"""What the whole scope's page says without its scripts."""

import copy
import re

import pandas as pd
import pytest

from regional.data import EXAMPLES
from regional.output.record import Record
from regional.report import accounts, nei, nitrogen
from regional.scope import STRUCTURES
from tests.regional.report.test_page import rows_of, source_of, text_of, value
from tests.regional.small import SMALL_CENSUS, small_run

NH3_PER_N = 17.031 / 14.007
STAGES = ["housing", "storage", "spreading", "grazing"]


def tonnes_shown(kg):
    return pytest.approx((kg / 1000).tolist(), rel=0.005, abs=1e-6)


def flow_of(inventory):
    """Return the kg of each label of the picture, in order."""
    labels = re.findall(r"<text[^>]*>([^<]*) <tspan[^>]*>([\d,.]+) t N", source_of(inventory))
    return {name: 1000 * value(amount) for name, amount in labels}


def test_the_picture_and_its_table_are_those_of_nitrogen_csv(april):
    columns = ["excreted", "housing", "storage", "other_gases", "stored", "spreading", "grazing", "soil"]
    kg, rows = april.nitrogen.groupby("animal")[columns].sum(), rows_of(april, "budget")
    for animal, each in [*kg.iterrows(), ("all animals", kg.sum())]:
        assert list(map(value, rows[animal.capitalize()])) == tonnes_shown(each)
    whole, flow = kg.sum(), flow_of(april)
    assert whole["stored"] < 0
    assert flow["Taken from the store"] == pytest.approx(-whole["stored"], rel=0.005)
    assert flow["NH₃ from spreading"] == pytest.approx(whole["spreading"], rel=0.005)
    assert f"carries off {100 * whole[STAGES].sum() / whole['excreted']:.1f} %" in text_of(april)


def test_a_whole_year_has_no_change_in_store(whole_example):
    entering, *leaving = flow_of(whole_example).values()
    assert (len(leaving), sum(leaving)) == (6, pytest.approx(entering, rel=1e-6))
    assert "Change in store" not in text_of(whole_example)


def test_ammonia_by_stage_is_the_nitrogen_lost(april):
    kg, rows = april.nitrogen.groupby("animal")[STAGES].sum() * NH3_PER_N, rows_of(april, "by-stage")
    for animal, each in kg.assign(all=kg.sum(axis=1)).iterrows():
        assert list(map(value, rows[animal.capitalize()])) == tonnes_shown(each)


def test_absent_animals_and_absent_models_do_not_read_as_zero(april):
    rows, text = rows_of(april, "tonnes"), text_of(april)
    assert list(rows) == ["Dairy", "Beef", "Feedlot", "Layer", "Swine", "Broiler", "Horse", "All animals"]
    assert rows["Horse"][1:] == ["–"] * 5
    assert [cell == "–" for cell in rows["Feedlot"]] == [False, True, False, False, False, False]
    assert "lack them: dairy heifer, other cattle, pullet, turkey, sheep, goat." in text
    assert "Modelled for 4 of 7 animals" in text
    assert STRUCTURES.disclaimer not in text
    assert "EPA does not endorse this tool" in text


def test_a_users_archetype_has_only_the_pollutants_of_its_own_models(tmp_path):
    census = pd.DataFrame({"fips": ["27067"], "animal": ["turkey"], "head": [1_000_000]})
    tables = {name: EXAMPLES / f"turkey_{name}.csv" for name in ("models", "archetypes")}
    with small_run(tmp_path, scope="all", census=census, **tables) as run:
        # 2.62 g a head for 20 days, and 8 % of that as VOC
        assert rows_of(run, "tonnes")["Turkey"] == ["52.4", "–", "–", "–", "–", "4.19"]
        assert "Modelled for 0 of 1 animal " in text_of(run)


def test_state_totals_and_a_scenarios_measures_are_shown(tmp_path):
    totals = pd.DataFrame({"state": ["WI"], "animal": ["dairy"], "head": [121_000]})
    control = {"source": "slurry_store", "pollutants": ["nh3"], "efficiency": 0.8}
    scenario = [{"name": "covers", "control": [control]}]
    with small_run(tmp_path, scope="all", totals=totals, scenario=scenario) as run:
        assert rows_of(run, "scaling")["Dairy"][1:3] == ["110,000", "121,000"]
        covers, nh3 = run.scenarios["covers"], run.sources.query("pollutant == 'nh3'")
        ((at_source, net, _),) = rows_of(covers, "measures").values()
        cuts = pd.Series(
            [
                0.8 * nh3.query("source == 'slurry_store'")["kg"].sum(),
                nh3["kg"].sum() - covers.counties["nh3_kg"].sum(),
            ]
        )
        assert [value(at_source), value(net)] == tonnes_shown(cuts)


def test_derived_head_is_shown(whole_example, example):
    derived = {name: row[-1] for name, row in rows_of(whole_example, "head").items()}
    assert (value(derived["Dairy heifer"]), value(derived["Dairy"]), derived["Goat"]) == (100, 0, "–")
    assert "Derived" not in text_of(example)


def test_a_national_year_stands_beside_the_neis_groups(whole_example):
    rows = rows_of(whole_example, "nei-groups")
    kg = whole_example.sources.query("pollutant == 'nh3'").groupby("animal")["kg"].sum()
    groups = {  # the animals, and the NEI's short tons of 2020 and 2023
        "Dairy with heifers": (["dairy", "dairy_heifer"], 580_858, 491_368),
        "Beef, feedlot and other cattle": (["beef", "feedlot", "other_cattle"], 698_170, 662_348),
        "Layers with pullets": (["layer", "pullet"], 127_548, 138_323),
        "Swine": (["swine"], 845_306, 898_378),
        "Broilers": (["broiler"], 299_691, 354_398),
        "Other animals": (["turkey", "sheep"],),
        "All livestock": (kg.index, 2_695_650),
    }
    assert list(rows) == list(groups)
    for name, (animals, *short_tons) in groups.items():
        ours = kg[animals].sum() / 1000
        expected = [ours]
        for theirs in (0.90718474 * each for each in short_tons):
            expected += [theirs, pytest.approx(100 * (ours / theirs - 1), abs=0.06)]
        shown = [value(cell) for cell in rows[name] if cell != "–"]
        assert shown == [pytest.approx(n, abs=1) if isinstance(n, float) else n for n in expected]
    swine = kg["swine"] / 845_306 / 907.18474
    assert f"its parts run from {100 * swine:.1f} % for swine to" in text_of(whole_example)


def test_what_every_page_says_of_the_nei_holds_for_a_national_year(whole_example, april):
    assert 'id="nei-groups"' not in source_of(april)
    swine_share = 845_306 * 907.18474 / NH3_PER_N / (77_255_000 * 10.1)
    for inventory in (whole_example, april, april.scenarios["<script>"]):
        text = text_of(inventory)
        assert (
            "but its parts are not. Cattle come out higher than in the NEI, and swine at less than half"
            in text
        )
        assert f"would take {100 * swine_share:.0f} % of all the nitrogen" in text
        assert "San Joaquin Valley" in text
    dairy, beef, _, swine, _, _, total = (row[2] for row in rows_of(whole_example, "nei-groups").values())
    assert min(value(dairy), value(beef)) > 10 > abs(value(total))
    assert value(swine) < -50


def test_a_group_that_lacks_an_animal_is_left_out_with_the_total(whole_example):
    record = copy.deepcopy(whole_example.record)
    record["head"]["dairy_heifer"] = dict.fromkeys(record["head"]["dairy_heifer"], 0)
    comparison = nei.by_group(Record.model_validate(record), whole_example.counties)
    assert [row[0][:5] for row in comparison.nh3.rows] == ["Beef,", "Layer", "Swine", "Broil"]
    assert not comparison.verdict


def test_soil_below_zero_enters_the_picture_and_the_guard_says_how_much(tmp_path):
    excretion = pd.DataFrame({"animal": ["broiler"], "nitrogen_kg_per_year": [0.04]})
    census = SMALL_CENSUS.query("animal == 'broiler'")
    with small_run(tmp_path, scope="all", census=census, excretion=excretion) as run:
        kg, guard = run.nitrogen.sum(numeric_only=True), run.record["guards"]["organic_nitrogen"]
        assert flow_of(run)["Missing from the soil"] == pytest.approx(-kg["soil"], rel=0.005)
        (said,) = rows_of(run, "guards")[accounts.GUARDS["organic_nitrogen"]]
        paid, short = (1000 * value(each) for each in re.findall(r"([\d.]+) t\b", said))
        assert (paid, short) == pytest.approx((guard["paid_kg"], -kg["soil"]), rel=0.005)
        assert text_of(run).count("the user's own --excretion replaces") == 2
        assert "own --pathways" not in text_of(run)


def test_animals_outside_the_flow_are_named(april):
    record = copy.deepcopy(april.record)
    nothing = dict.fromkeys(record["nitrogen_kg"]["horse"], 0.0)
    record["nitrogen_kg"]["horse"] = nothing
    assert nitrogen.budget(Record.model_validate(record)).outside == ["horse"]
    record["nitrogen_kg"] = dict.fromkeys(record["nitrogen_kg"], nothing)
    assert nitrogen.budget(Record.model_validate(record)) is None
