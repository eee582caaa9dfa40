import re
from pathlib import PureWindowsPath

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from regional.data import EXAMPLES
from regional.errors import InputError
from regional.output.folder import folder_names
from regional.scenarios.changes import apply_scenario, remaining
from regional.scenarios.reading import read_scenario
from tests.regional.herds.made_up import (
    CATALOGUE,
    DANE,
    DODGE,
    HEAD,
    TULARE,
    facilities_of,
    head_by,
    herd_of,
    warning,
)

HERD = herd_of()
GROWTH = {"animal": "dairy", "factor": 2}
BELTS = {"from": "layer_high_rise", "to": "layer_belt", "share": 0.5}
COVER = {"source": "dairy_lagoon", "pollutants": ["nh3"], "efficiency": 0.8, "adoption": 0.5}


def applied(on=HERD, **rules):
    return apply_scenario(read_scenario(rules, CATALOGUE), on, CATALOGUE)


def left(*controls):
    return remaining(read_scenario({"control": controls}, CATALOGUE), HERD.rows)


def test_an_empty_scenario_changes_nothing():
    pd.testing.assert_frame_equal(applied().rows, HERD.rows)
    assert left() == {}


@pytest.mark.parametrize("text", ["", "# To do\n", "name = 'plan'", "herd = []\n[climate]\n"])
def test_an_empty_file_is_named_in_a_warning(tmp_path, text):
    (tmp_path / "plan.toml").write_text(text)
    herd = apply_scenario(read_scenario(tmp_path / "plan.toml", CATALOGUE), HERD, CATALOGUE)
    assert "plan.toml changes nothing" in herd.warnings[0]


@pytest.mark.parametrize(
    ("rules", "idle"),
    [
        ({"herd": [GROWTH | {"factor": 1}]}, True),
        ({"herd": [GROWTH, GROWTH | {"factor": 0.5}]}, True),
        ({"convert": [BELTS | {"share": 0}]}, True),
        ({"control": [COVER | {"adoption": 0}, COVER | {"efficiency": 0}]}, True),
        ({"diet": [{"animal": "dairy", "nitrogen_factor": 1}], "climate": {"warming_c": 0}}, True),
        ({"herd": [GROWTH | {"factor": 1.000001}]}, False),
        ({"herd": [GROWTH | {"factor": 0}]}, False),
        ({"convert": [BELTS]}, False),
        ({"control": [COVER]}, False),
        ({"diet": [{"animal": "dairy", "nitrogen_factor": 0.9}]}, False),
        ({"climate": {"warming_c": -1}}, False),
    ],
)
def test_changes_without_effect_warn(rules, idle):
    assert any("results are the baseline's" in each for each in applied(**rules).warnings) == idle


@pytest.mark.parametrize(
    ("narrowing", "dairy"),
    [
        ({}, [8000, 6200, 2000]),
        ({"states": ["wisconsin"]}, [4000, 6200, 2000]),
        ({"counties": [6107]}, [8000, 3100, 1000]),
        ({"states": "WI", "min_farm_head": 500}, [4000, 5100, 2000]),
    ],
)
def test_a_herd_rule_scales_what_it_names(narrowing, dairy):
    herd = applied(herd=[GROWTH | narrowing])
    assert head_by(herd, "fips", "animal == 'dairy'") == approx(
        dict(zip([TULARE, DANE, DODGE], dairy, strict=True))
    )
    assert head_by(herd, "archetype", "animal != 'dairy'") == head_by(HERD, "archetype", "animal != 'dairy'")


def test_conversions_follow_the_herd_rules_and_each_other():
    back = {"from": "layer_belt", "to": "layer_high_rise", "share": 0.25}
    herd = applied(convert=[BELTS, back], herd=[{"animal": "layer", "factor": 2}])
    assert head_by(herd, "archetype", "animal == 'layer'") == approx(
        {"layer_high_rise": 110_000, "layer_belt": 90_000, "not_confined": 1000}
    )
    assert head_by(herd, "mix_share", "animal == 'layer'") == approx({0.8: 160_000, 0.2: 40_000, 1: 1000})


def test_conversions_to_and_fro_do_not_multiply_the_rows():
    back = {"from": "layer_belt", "to": "layer_high_rise", "share": 0.5}
    assert len(applied(convert=[BELTS, back] * 10).rows) == len(HERD.rows) + 2


@pytest.mark.parametrize("target", ["dairy_scrape_no_lagoon", "dairy_pasture"])
def test_converting_to_an_incomplete_archetype_warns(target):
    assert target in warning(applied(convert=[{"from": "dairy_open_lot", "to": target}]), "too low")
    assert applied(convert=[{"from": target, "to": "dairy_open_lot"}]).warnings == ()


def test_overlapping_controls_multiply():
    shares = left(COVER, COVER | {"counties": [DANE], "efficiency": 0.5, "adoption": 1})
    assert list(shares) == [("dairy_lagoon", "nh3")]
    assert shares["dairy_lagoon", "nh3"] == approx(
        [0.3 if fips == DANE else 0.6 for fips in HERD.rows["fips"]]
    )


def test_pm_is_all_three_sizes_once_and_nh3_is_not_voc():
    shares = left(COVER | {"source": "broiler_house", "pollutants": ["PM", "pm", "nh3"]})
    expected = dict.fromkeys(["nh3", "pm10", "pm25", "tsp"], 0.6)
    assert {pollutant: share[0] for (_, pollutant), share in shares.items()} == approx(expected)


def test_a_control_sees_the_converted_herd():
    control = COVER | {"source": "dairy_corral", "states": ["WI"]}
    with pytest.raises(InputError, match="control entry 1 matches nothing"):
        applied(control=[control])
    herd = applied(control=[control], convert=[{"from": "dairy_pasture", "to": "dairy_open_lot"}])
    assert warning(herd, "lost later in the field")


def test_parts_that_a_rule_cannot_reach_are_reported():
    assert warning(applied(herd=[GROWTH | {"states": ["WI", "MN"]}]), "changes nothing in MN")
    on = herd_of([*HEAD[1:], (TULARE, "dairy", None, None, 700, False)])
    herd = applied(on, herd=[GROWTH | {"min_farm_head": 500}])
    assert warning(herd, "skips 700 head")
    assert head_by(herd, "fips")[TULARE] == approx(700)


def test_any_threshold_applies_to_listed_facilities():
    farms = facilities_of("latitude,longitude,animal,head\n43.5,-89.5,dairy,700\n43.6,-89.6,dairy,699")
    on = herd_of(farms=farms, facility_head="list")
    herd = applied(on, herd=[GROWTH | {"min_farm_head": 700, "counties": [DANE]}])
    assert head_by(herd, "site", "site > 2") == approx({3: 1400, 4: 699})


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"controls": [COVER]}, "Did you mean 'control'"),
        ({"control": COVER}, r"\[\[control\]\]"),
        ({"control": [COVER | {"eficiency": 1}]}, "control entry 1: .* Did you mean 'efficiency'"),
        ({"control": [COVER | {"source": "dairy_lagon"}]}, "Did you mean 'dairy_lagoon'"),
        ({"control": [COVER | {"pollutants": ["pm2.5"]}]}, "Write 'pm'"),
        ({"control": [COVER | {"pollutants": ["nh4"]}]}, "Did you mean 'nh3'"),
        ({"control": [COVER | {"pollutants": ["nh3", "pm"]}]}, "pm, which dairy_lagoon does not emit"),
        ({"control": [COVER | {"efficiency": 80}]}, "efficiency: .* 1, not 80"),
        ({"herd": [GROWTH | {"animal": "diary"}]}, "Did you mean 'dairy'"),
        ({"herd": [GROWTH | {"factor": -1}]}, "factor"),
        ({"herd": [GROWTH | {"factor": float("nan")}]}, "factor"),
        ({"herd": [GROWTH | {"factor": 20}] * 2}, "entry 2: overlapping factors"),
        ({"herd": [GROWTH | {"factor": 0}, GROWTH]}, "entry 2 matches nothing"),
        ({"herd": [GROWTH | {"states": []}]}, "empty"),
        ({"herd": [GROWTH | {"states": ["MN"]}]}, "matches nothing.* in MN"),
        ({"herd": [GROWTH | {"states": ["CA"], "counties": [DANE]}]}, "not in `states`"),
        ({"herd": [GROWTH | {"counties": [DANE, "55026"]}]}, "no county has the code 55026"),
        ({"herd": [GROWTH | {"min_farm_head": 700}]}, "not a boundary .* Choose from: 100, 500"),
        ({"herd": [GROWTH | {"animal": "broiler", "min_farm_head": 500}]}, "no farm sizes"),
        ({"convert": [BELTS | {"to": "swine_basin"}]}, "within one animal"),
        ({"convert": [BELTS | {"to": "layer_high_rise"}]}, "both"),
        ({"convert": [BELTS | {"from": "layer_highrise"}]}, "Did you mean 'layer_high_rise'"),
        ({"convert": [BELTS | {"states": ["CA"]}]}, "matches nothing"),
        ({"climate": {"warming_c": 275}}, "climate warming_c"),
    ],
)
def test_wrong_scenarios_are_refused(rules, message):
    with pytest.raises(InputError, match=message):
        applied(**rules)


def test_a_file_lends_its_name_and_is_named_in_errors(tmp_path):
    path = tmp_path / "more cows.toml"
    path.write_text('[[herd]]\nanimal = "dairy"\nfactor = 2\nstates = ["MN"]')
    scenario = read_scenario(path, CATALOGUE)
    assert scenario.name == "more cows"
    with pytest.raises(InputError, match=r"more cows\.toml, herd entry 1"):
        apply_scenario(scenario, HERD, CATALOGUE)


@pytest.mark.parametrize("name", ["belts", "covers", "growth_and_warming"])
def test_the_examples_apply_and_their_dump_reads_back(name):
    scenario = read_scenario(EXAMPLES / f"{name}.toml", CATALOGUE)
    apply_scenario(scenario, HERD, CATALOGUE)
    dump = scenario.model_dump(by_alias=True, mode="json")
    assert read_scenario(dump, CATALOGUE).model_dump(by_alias=True, mode="json") == dump


def folders(names):
    return folder_names([read_scenario({"name": name}, CATALOGUE) for name in names])


def test_folder_names():
    expected = {
        "covers": "covers",
        "Covers": "Covers_2",
        "herd 1.1": "herd 1.1",
        "Baseline": "Baseline_2",
        "../x": "x",
        "..": "scenario",
        "<script>": "script",
        "=1+1": "1_1",
        "CON": "scenario_CON",
        "run.json": "run_json",
    }
    assert folders(expected) == list(expected.values())
    with pytest.raises(InputError, match="2 scenarios are named 'covers'"):
        folders(["covers", "belts", "covers"])


@given(st.lists((st.text(max_size=80) | st.text("./\\:aA1 ")).filter(str.strip), max_size=6, unique=True))
def test_no_name_steers_a_path(names):
    found = folders(names)
    assert len({"baseline", *(name.casefold() for name in found)}) == len(names) + 1
    for name in found:
        assert PureWindowsPath(name).parts == (name,)
        assert re.fullmatch(r'(?![. ])[^\x00-\x1f<>:"/\\|?*]+(?<![. ])', name)
        assert len(name.encode()) < 255


@given(
    factor=st.floats(0.01, 10),
    moves=st.lists(
        st.tuples(
            st.permutations(["dairy_pasture", "dairy_natural_lagoon", "dairy_scrape_lagoon"]),
            st.floats(0, 0.99),
        ),
        max_size=4,
    ),
)
def test_conversion_conserves_the_head_of_every_site_and_size(factor, moves):
    convert = [{"from": names[0], "to": names[1], "share": share, "states": ["WI"]} for names, share in moves]
    herd = applied(herd=[GROWTH | {"factor": factor}], convert=convert)
    kept = ["site", "farm_head_min", "filled", "mix_row"]
    before = head_by(HERD, kept, "animal == 'dairy'")
    assert head_by(herd, kept, "animal == 'dairy'") == approx(
        {key: head * factor for key, head in before.items()}
    )
    assert (herd.rows["head"] >= 0).all()
