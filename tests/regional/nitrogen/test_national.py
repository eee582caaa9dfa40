"""The whole scope on the real 2022 census and a year of gridded station weather."""

import pytest

import regional
from regional.data import EXAMPLES
from tests.regional.nitrogen.made_up import NH3_PER_N, STAGES, assert_ledger_closes, nh3_by
from tests.regional.nitrogen.test_measures import control

# Million head, and thousand tonnes of NH3 for each of STAGES, from a separate plain script.
EXPECTED = {
    "dairy": (9.31, 152.5, 90.6, 238.3, 14.9),
    "dairy_heifer": (4.08, 76.2, 0, 47.8, 1.4),
    "beef": (29.21, 0, 0, 0, 162.0),
    "feedlot": (15.49, 495.6, 0, 95.9, 0),
    "other_cattle": (29.86, 0, 0, 0, 80.1),
    "swine": (73.82, 147.9, 82.8, 48.5, 0),
    "layer": (388.5, 106.8, 0.2, 14.6, 0),
    "pullet": (144.0, 13.6, 0, 12.3, 0),
    "broiler": (1737.7, 281.7, 0, 48.8, 0),
    "turkey": (97.3, 46.5, 0, 19.5, 0),
    "sheep": (5.10, 0, 0, 0, 3.7),
}
# The efficiency, and thousand tonnes cut at the source and net.
CUTS = {
    "dairy_lagoon": (0.8, 22.9, 15.7),
    "slurry_store": (0.8, 17.6, 8.7),
    "feedlot_pen": (0.5, 247.8, 167.2),
}


@pytest.fixture(scope="module")
def national(data, station_weather):
    scenarios = [{"name": source, "control": [control(source, cut[0])]} for source, cut in CUTS.items()]
    with regional.run(
        scope="all",
        census=[data / "census" / name for name in ("bulk_2022", "bulk_2022_more")],
        weather=station_weather(),
        step="annual",
        scenario=[*scenarios, EXAMPLES / "covers_and_injection.toml", EXAMPLES / "less_protein.toml"],
    ) as inventory:
        yield inventory


def test_each_animal_and_stage_is_that_of_the_plain_script(national):
    kt = assert_ledger_closes(national.folder).groupby("animal")[STAGES].sum() * NH3_PER_N / 1e6
    for animal, (head, *stages) in EXPECTED.items():
        assert national.record["head"][animal]["census"] / 1e6 == pytest.approx(head, rel=0.02)
        assert kt.loc[animal].tolist() == pytest.approx(stages, rel=0.02, abs=0.05), animal
    assert nh3_by(national) / 1e6 == pytest.approx(2282.1, rel=0.02)


def test_derived_head_is_marked_and_missing_animals_are_named(national):
    head = national.record["head"]
    assert head["other_cattle"]["derived"] == head["other_cattle"]["census"]
    assert 0 < head["feedlot"]["derived"] < head["feedlot"]["census"]
    assert head["dairy"]["derived"] == 0
    assert any("no goat, horse" in warning for warning in national.record["warnings"])


@pytest.mark.parametrize("source", CUTS)
def test_much_of_what_a_control_keeps_is_lost_later(national, source):
    (measure,) = national.scenarios[source].record["measures"]
    net_kg = nh3_by(national) - nh3_by(national.scenarios[source])
    assert [measure["cut_at_source_kg"] / 1e6, net_kg / 1e6] == pytest.approx(CUTS[source][1:], rel=0.02)
    assert measure["net_cut_kg"] == pytest.approx(net_kg)


def test_the_examples_run(national):
    cover, injection = national.scenarios["covers_and_injection"].record["measures"]
    assert injection["net_cut_kg"] > cover["cut_at_source_kg"] - cover["net_cut_kg"] > 0
    less = nh3_by(national.scenarios["less_protein"], "animal") / nh3_by(national, "animal")
    assert less["feedlot"] == pytest.approx(0.9)
