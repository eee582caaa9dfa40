"""The 2012 lagoon models beyond the report's examples, which the validation holds."""

from math import cos, exp, pi, prod, sin

import numpy as np
import pandas as pd
import pytest

from regional.data import DATA
from regional.errors import InputError
from regional.models import lagoon_2012, load_catalogue, weather_as_given

CATALOGUE = load_catalogue()
TERMS = pd.read_csv(DATA / "lagoon_2012.csv")
DAY = weather_as_given(22, 45, 5, 200)
FARM = {"area_m2": 15_000, "head": 4000, "live_weight_kg": 200}


def half_hours(name, animal, area_m2, weight_lb):
    """The 48 half hours of DAY, term by term."""
    x = {"intercept": 1, "animal": animal, "ta": 0.6, "ha": -16 / 22, "ws": 1.8 / 2.2}
    x |= {"sa": (area_m2 / 92.90304 - 160) / 89, "size": (weight_lb - 1_977_855) / 1_845_378}
    x |= {"sd": sin(2 * pi * 200 / 365.25), "cd": cos(2 * pi * 200 / 365.25)}
    terms = TERMS[TERMS["model"] == name][["term", "coefficient"]].to_numpy()
    for step in range(48):
        x |= {"sh": sin(pi * step / 24), "ch": cos(pi * step / 24)}
        yield exp(sum(value * prod(x[each] for each in term.split("*")) for term, value in terms))


@pytest.mark.parametrize("name", lagoon_2012.LAGOON_MODELS)
def test_a_day_is_the_sum_of_its_half_hours(name):
    expected = np.array(list(half_hours(name, -1, 15_000, 800_000 / 0.45359237)))
    lagoon = CATALOGUE.structure("sow_lagoon", **FARM, lagoon_model=name)
    each = lagoon.models["nh3"].kg_per_half_hour(lagoon.size, DAY, np.arange(48) / 2, guards=True)
    assert each == pytest.approx(expected)
    assert lagoon.evaluate(DAY).kg["nh3"] == pytest.approx(expected.sum())
    margin = 1.96 * np.sqrt(1.061 * np.sum(expected**2))
    assert lagoon_2012.sum_interval(each) == pytest.approx(expected.sum() + np.array([-margin, margin]))


@pytest.mark.parametrize("name", lagoon_2012.LAGOON_MODELS)
def test_a_region_evaluates_a_monitored_site_and_scales_by_area(name):
    emitters = {emitter.key: emitter for emitter in load_catalogue(lagoon_model=name).emitters}
    default = {emitter.key: emitter for emitter in CATALOGUE.emitters}
    for key, site, area_m2 in (
        ("dairy dairy_lagoon, 4 m2 a head", (1, 9884, 2600 * 1500), 4),
        ("swine finisher_lagoon, 2.7 m2 a head", (-1, 18_986, 8000 * 135), 2.7),
        ("swine sow_lagoon, 9.2 m2 a head", (-1, 23_193, 2000 * 433), 9.2),
        ("swine swine_basin, 0.62 m2 a head", (-1, 2363, 3840 * 150), 0.62),
    ):
        rates = emitters[key].rates(DAY).kg
        assert rates["nh3"] == pytest.approx(sum(half_hours(name, *site)) / site[1] * area_m2)
        assert rates["h2s"] == pytest.approx(default[key].rates(DAY).kg["h2s"])
        assert (emitters[key].standing["nh3"], emitters[key].size_held) == ("superseded", ())


def test_a_lagoon_beyond_the_monitored_areas_is_held_and_scaled():
    largest_m2 = 250 * 92.90304
    lagoon = CATALOGUE.structure("dairy_lagoon", area_m2=10 * largest_m2, lagoon_model="animal_area")
    assert lagoon.evaluate(DAY).kg["nh3"] == pytest.approx(
        10 * sum(half_hours("animal_area", 1, largest_m2, 0))
    )
    assert list(lagoon.outside_range()) == ["nh3"]


def test_an_unknown_model_or_a_missing_size_is_refused():
    with pytest.raises(InputError, match="Did you mean 'animal_area'"):
        load_catalogue(lagoon_model="animal area")
    with pytest.raises(InputError, match="needs head"):
        CATALOGUE.structure("dairy_lagoon", area_m2=5000, lagoon_model="area_size")
