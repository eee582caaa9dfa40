"""`afo models`."""

import re
from math import exp

import pytest

from regional.data import EXAMPLES
from regional.models import load_catalogue, voc, weather_as_given
from regional.models.conditions import Size
from regional.models.daily import KG_PER_UNIT
from regional.models.describe import equation

CATALOGUE = load_catalogue()


def test_every_printed_equation_is_the_one_that_is_evaluated():
    size, weather = Size(head=1000, area_m2=1, live_weight_kg=1), weather_as_given(7, 55, 3, 1)
    for model in (model for models in CATALOGUE.models.values() for model in models.values()):
        formula = re.sub(r"(\d) (?:x )?(?=[STRW])", r"\1 * ", equation(model).split("  [")[0]).replace(
            " x ", " * "
        )
        printed = eval(formula, {"exp": exp, "S": 1, "T": 7, "RH": 55, "W": 3})
        kg = printed * KG_PER_UNIT[model.mass_unit] * (1000 if model.per == "head" else 1)
        assert model.kg_per_day(size, weather, guards=False) == pytest.approx(kg)


def test_with_no_name_everything_is_shown(afo):
    outcome = afo("models")
    headings = {line.split()[0] for line in outcome.out.splitlines() if line[:1].isalpha()}
    assert outcome.code == 0
    assert headings >= {*CATALOGUE.models, *CATALOGUE.archetypes, *voc.kinds(), "animal_size"}
    before = outcome.out.partition("only with --scope all")[0]
    assert (before.count(" a day per "), outcome.out.count(" a day per ")) == (73 + 4, 73 + 4 + 12)


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        (
            "dairy_scrape_barn",
            ["1.864935", "kg a day per structure", "183 to 901 head", "published", "EPA 2022"],
        ),
        ("Broiler house", ["tonnes of live weight", "not known", "second_hand", "0.08 x nh3"]),
        ("corrals_and_pens", ["10 uncontrolled, 6.6 controlled", "drain_corrals, 10%", "San Joaquin"]),
        ("dairy_voc", ["enteric (dairy VOC)", "solid_manure_storage (dairy VOC)"]),
        ("animal_area", ["exp(-0.1704 - 0.1264 animal", "kg per half hour", "superseded", "table 5-18"]),
        ("swine_basin", ["g a day per m2", "swine_basin, 0.62 m2 a head: 0.76 places"]),
    ],
)
def test_a_name_shows_units_range_standing_and_source(afo, name, texts):
    out = afo("models", name).out
    assert [text for text in texts if text not in out] == []
    assert "layer_belt_house" not in out


def test_a_users_tables_are_shown(afo):
    tables = ("--models", EXAMPLES / "turkey_models.csv", "--archetypes", EXAMPLES / "turkey_archetypes.csv")
    assert "nh3 = 2.62  [g a day per head]" in afo("models", "turkey", *tables).out


def test_an_unknown_name_or_a_missing_file_is_wrong_input(afo, tmp_path):
    outcome = afo("models", "dairy_lagon")
    assert outcome.code == 2
    assert "Did you mean 'dairy_lagoon'?" in outcome.err
    assert afo("models", "--models", tmp_path / "absent.csv").code == 2
