"""Users' own models and archetypes."""

import numpy as np
import pandas as pd
import pytest

from census.errors import TableError
from regional.data import DATA, EXAMPLES
from regional.models import load_catalogue, weather_as_given

DAYS = weather_as_given(np.array([0, 30], np.float32), 50, 2, [1, 2])
FACTOR = {
    "structure": "coop",
    "pollutant": "nh3",
    "form": "linear",
    "intercept": 2,
    "mass_unit": "g",
    "per": "head",
}
PART = {"archetype": "ducks_indoors", "animal": "duck", "structure": "coop", "places_per_head": 1}


@pytest.fixture
def load(tmp_path):
    """Return a function that loads rows, each given as its differences from FACTOR or PART."""

    def load_rows(models=({},), archetypes=({},), **options):
        paths = {}
        for name, usual, rows in (("models", FACTOR, models), ("archetypes", PART, archetypes)):
            if rows:
                paths[name] = tmp_path / f"{name}.csv"
                pd.DataFrame([usual | row for row in rows]).to_csv(paths[name], index=False)
        return load_catalogue(**paths, **options)

    return load_rows


def test_the_built_in_tables_pass_as_a_users_and_change_nothing():
    assert load_catalogue(DATA / "daily_models.csv", DATA / "archetypes.csv") == load_catalogue()


def test_the_turkey_example_adds_an_animal():
    catalogue = load_catalogue(EXAMPLES / "turkey_models.csv", EXAMPLES / "turkey_archetypes.csv")
    assert catalogue.animals[4:] == ("turkey",)
    assert catalogue.warnings == ()
    assert catalogue.emitters[-1].rates(DAYS).kg == pytest.approx({"nh3": 0.00262, "voc": 0.08 * 0.00262})


def test_a_model_replaces_one_pollutant_and_says_so(load):
    catalogue = load([{"structure": "Dairy scrape barn"}], [])
    barn = catalogue.structure("dairy_scrape_barn", head=500)
    assert barn.evaluate(DAYS).kg["nh3"] == pytest.approx(1)
    assert (barn.standing["nh3"], barn.standing["h2s"]) == ("user_supplied", "published")
    assert catalogue.warnings == ("Your models replace the built-in ones for: dairy_scrape_barn nh3.",)
    assert load_catalogue().models["dairy_scrape_barn"]["nh3"].standing == "published"


def test_a_replaced_dairy_archetype_keeps_its_voc_unless_it_lists_processes(load):
    barn = {"archetype": "dairy_pasture", "animal": "dairy", "structure": "coop"}
    assert load(archetypes=[barn]).archetypes["dairy_pasture"].sources == (
        "coop",
        "enteric",
        "milking_parlor",
    )
    listed = load(archetypes=[barn, barn | {"structure": "enteric"}])
    assert listed.archetypes["dairy_pasture"].sources == ("coop", "enteric")


def test_one_structure_can_serve_two_animals(load):
    house = {"structure": "broiler_house", "head_per_structure": 25_000, "live_weight_kg": 1.03}
    emitters = load([], [house]).emitters
    assert [each.animal for each in emitters if each.source == "broiler_house"] == ["broiler", "duck"]


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ({"pm25": 1}, [1, 1, 1]),
        ({"pm10": 2}, [0, 2, 2]),
        ({"tsp": 3}, [0, 0, 3]),
        ({"pm25": 1, "tsp": 3}, [1, 1, 3]),
        ({"pm25": 5, "pm10": 2, "tsp": 1}, [2, 2, 2]),
    ],
)
def test_pm_sizes_stay_in_order_whichever_are_given(load, sizes, expected):
    catalogue = load([{"pollutant": size, "intercept": grams} for size, grams in sizes.items()])
    kg = catalogue.emitters[-1].rates(DAYS).kg
    assert [1000 * kg.get(size, 0) for size in ("pm25", "pm10", "tsp")] == pytest.approx(expected)


def test_a_varying_pm_size_is_ordered_against_a_constant_one(load):
    coop = load([{"pollutant": "pm25", "intercept": 1, "temperature": 0.1}, {"pollutant": "pm10"}]).emitters[
        -1
    ]
    kg = coop.rates(DAYS).kg
    assert kg["pm25"] == pytest.approx([0.001, 0.002])
    assert kg["pm25"][1] == kg["pm10"][1] == kg["tsp"][1]
    assert coop.varying == {"pm25", "pm10", "tsp"}


def test_a_users_voc_model_takes_the_place_of_the_ratio(load):
    assert load([{}, {"pollutant": "VOC", "intercept": 1}]).emitters[-1].rates(DAYS).kg[
        "voc"
    ] == pytest.approx(0.001)


def test_a_size_beyond_the_range_is_held_and_counted(load):
    barn = {"animal": "dairy", "structure": "dairy_natural_barn", "head_per_structure": 5000}
    emitter = load([], [barn]).emitters[-1]
    assert len(emitter.size_held) == 5
    assert emitter.rates(DAYS).kg["nh3"] == pytest.approx([0.0695] * 2, rel=0.01)


@pytest.mark.parametrize(
    ("models", "archetypes", "warning"),
    [
        ([{}], [], "No archetype has coop"),
        ([{"pollutant": "pm10"}], [{}], "coop has no tsp model"),
        ([{}], [{"animal": "dairy"}], "ducks_indoors emits no VOC"),
        ([{}], [{"archetype": "layer_belt", "animal": "layer"}], "layer_belt replaces the built-in one"),
        ([], [{"structure": "broiler_house", "head_per_structure": 1e4, "live_weight_kg": 9}], "90.0 tonnes"),
        ([{"structure": "sow_lagoon"}], [], "lagoon_model takes the place"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(load, models, archetypes, warning):
    assert any(warning in each for each in load(models, archetypes, lagoon_model="animal_area").warnings)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"pollutant": "ch4"}, "line 3: pollutant 'ch4' is not known"),
        ({"pollutant": "h2s"}, "line 3: coop h2s is also on line 2"),
        ({"intercept": "lots"}, "line 3: intercept 'lots'"),
        ({"intercept": None}, "line 3: intercept is empty"),
        ({"intercept": -1}, "line 3: the factor is negative"),
        ({"mass_unit": "lb"}, "line 3: mass_unit 'lb' is not known"),
        ({"mass_unit": "Mg"}, "line 3: mass_unit 'Mg' could be tonnes"),
        ({"temprature": 0.1}, "'temprature' is not known. Did you mean 'temperature'"),
        ({"size": 0.1}, "line 3: size needs a size_unit"),
        ({"offset": 3}, "line 3: a linear model has no smearing or offset"),
        ({"form": "log", "smearing": 0}, "line 3: a smearing of 0"),
        ({"head_min": 5}, "line 3: head_min and head_max go together"),
        ({"head_min": 5, "head_max": 4}, "line 3: head_min is above head_max"),
        ({"k": 5, "daily_sd": 4}, "line 3: k and daily_sd"),
        ({"structure": "enteric"}, "line 3: 'enteric' is one of the district's"),
        ({"structure": "farm"}, "line 3: structure 'farm' cannot be a name"),
        ({"structure": "milking_center", "per": "m2"}, "line 3: milking_center needs area_m2_per_head"),
        (
            {"structure": "milking_center", "form": "log", "intercept": 800},
            "line 3: .* passes 100 kg per head",
        ),
        (
            {"structure": "sow_lagoon", "form": "log", "intercept": -200, "humidity": 2},
            "line 3: .* passes 100",
        ),
    ],
)
def test_a_wrong_model_is_refused_with_its_line(load, row, message):
    with pytest.raises(TableError, match=rf"models\.csv.*{message}"):
        load([{"pollutant": "h2s"}, row])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({}, "ducks_indoors has this coop on line 2"),
        ({"structure": "cop"}, "structure 'cop' is not known. Did you mean 'coop'"),
        ({"animal": "goose"}, "ducks_indoors is for duck"),
        ({"archetype": "layer_belt"}, "layer_belt is for layer"),
        ({"archetype": "not_confined"}, "archetype 'not_confined' cannot be a name"),
        ({"animal": "Layers"}, "animal 'layers' would be a new animal. Write 'layer'"),
        *(
            ({"animal": name}, "animal .* cannot be a name")
            for name in ("../x", "=1+1", "2x", "pâté", "all", "")
        ),
        ({"places_per_head": -1}, "places_per_head '-1' is below 0"),
        ({"structure": "enteric"}, "enteric is a dairy VOC process"),
        ({"structure": "dairy_flush_barn"}, "dairy_flush_barn needs head_per_structure"),
        ({"structure": "broiler_house", "head_per_structure": 9}, "broiler_house needs live_weight_kg"),
        ({"structure": "broiler_house", "head_per_structure": 1e7, "live_weight_kg": 2}, ".* passes 100 kg"),
    ],
)
def test_a_wrong_archetype_is_refused_with_its_line(load, row, message):
    with pytest.raises(TableError, match=rf"archetypes\.csv, line 3: {message}"):
        load(archetypes=[{}, row])


def test_a_column_of_remarks_is_passed_over(load):
    assert load([{"remarks": "from table 3"}], [{"checked": "yes"}]) == load()


def test_limits(load):
    with pytest.raises(TableError, match="301 rows, and the limit is 300"):
        load(archetypes=[{"archetype": f"a{number}"} for number in range(301)])
    with pytest.raises(TableError, match="line 22: a20 passes the limit of 24 animals"):
        load(archetypes=[{"archetype": f"a{number}", "animal": f"a{number}"} for number in range(21)])


def test_a_table_saved_by_a_european_spreadsheet_equals_a_data_frame(tmp_path):
    path = tmp_path / "models.csv"
    text = "Mine\r\n\r\nStructure;Pollutant;Form;Intercept;Mass unit;Per\r\nCoop;PM2.5;Linear;0,25;g;Head\r\n"
    path.write_bytes(text.encode("utf-16"))
    assert load_catalogue(path) == load_catalogue(
        pd.DataFrame([FACTOR | {"pollutant": "pm25", "intercept": 0.25}])
    )
