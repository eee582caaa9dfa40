"""Emitters, and the places that a head of each archetype has in them."""

import pickle
from math import exp, nan

import numpy as np
import pandas as pd
import pytest

from regional.errors import InputError
from regional.models import guard_weather, load_catalogue, weather_as_given

CATALOGUE = load_catalogue()
MILD = weather_as_given(10, 70, 3, 100)
LB = 0.45359237


def herd(archetype, fips="55025", state="WI", smallest=500, largest=nan):
    row = {"fips": fips, "state": state, "farm_head_min": smallest, "farm_head_max": largest}
    return pd.DataFrame([{**row, "archetype": archetype}])


def kg_per_head(rows, pollutant, shares=None):
    rates = [np.sum(emitter.rates(MILD).kg.get(pollutant, 0)) for emitter in CATALOGUE.emitters]
    return CATALOGUE.places_per_head(rows, shares or {}).toarray() @ rates


def test_all_models_and_the_four_animals_are_there():
    assert sum(map(len, CATALOGUE.models.values())) == 73
    assert CATALOGUE.animals == ("dairy", "layer", "swine", "broiler")
    assert CATALOGUE.warnings == ()
    assert not any(emitter.size_held for emitter in CATALOGUE.emitters)


@pytest.mark.parametrize("lagoon_model", [None, "area_size"])
def test_emitters_survive_pickling_and_keep_float32_weather_unchanged(lagoon_model):
    emitters = pickle.loads(pickle.dumps(load_catalogue(lagoon_model=lagoon_model).emitters))
    assert len({emitter.key for emitter in emitters}) == len(emitters)
    random = np.random.default_rng(1)
    weather = np.array([random.uniform(*limits, (4, 30)) for limits in ((-25, 35), (20, 100), (0, 11))], "f4")
    single, double = (
        guard_weather(*values, np.arange(1, 31), wind_height_m=10, wind_exponent=1 / 7)
        for values in (weather, weather.astype(float))
    )
    before = weather.copy()
    for emitter in emitters:
        rates, exact = emitter.rates(single).kg, emitter.rates(double).kg
        assert set(rates) == set(emitter.standing)
        for pollutant, values in rates.items():
            if pollutant in emitter.varying:
                assert (values.dtype, values.shape) == (np.float32, (4, 30))
            else:
                assert type(values) is float
            np.testing.assert_allclose(values, exact[pollutant], atol=1e-5 * np.max(exact[pollutant]))
    np.testing.assert_array_equal(weather, before)


def test_a_dairy_cow_has_her_share_of_barn_parlor_and_lagoon():
    barn = (exp(1.864935 + 1.773832 * 0.55 + 0.29586) * 1.03966 - 3) / 550
    parlor = (exp(2.505637 + 0.46434) * 1.21693 - 3) / 1000
    lagoon = (exp(1.396734 + 0.27201) * 1.0079 - 3) / 1000
    assert kg_per_head(herd("dairy_scrape_lagoon"), "nh3") == pytest.approx(barn + 0.18 * parlor + 4 * lagoon)


def test_a_census_hog_is_part_finisher_and_part_sow():
    finisher = (exp(4.9916 + 0.0133 * 68 - 0.055) * 1.53 - 13) / 1000
    sow = (exp(3.1785 + 0.0196 * 189 + 0.038) * 1.28 - 29) / 900
    assert kg_per_head(herd("swine_deep_pit"), "h2s") == pytest.approx((0.68 * finisher + 0.08 * sow) / 1000)


def test_animals_that_are_not_confined_have_no_places():
    assert not CATALOGUE.places_per_head(herd("not_confined"), {}).nnz
    assert CATALOGUE.places_per_head(herd("not_confined").iloc[:0], {}).shape == (0, len(CATALOGUE.emitters))


def test_an_unknown_archetype_is_refused():
    with pytest.raises(InputError, match="Did you mean 'layer_belt'"):
        CATALOGUE.places_per_head(herd("layer_blet"), {})


@pytest.mark.parametrize(
    ("fips", "state", "smallest", "largest", "shares", "controlled"),
    [
        ("06107", "CA", 1000, 2499, {"CA": 0.5}, 1),
        ("06107", "CA", 1000, 1000, {}, 1),
        ("06107", "CA", 500, 999, {"CA": 0.5}, 0),
        ("06107", "CA", 500, nan, {"CA": 0.5, "WI": 0.1}, 0.5),
        ("06107", "CA", 500, nan, {}, 0.9313),
        ("06097", "CA", 2500, nan, {}, 0),
        ("55025", "WI", 2500, nan, {"WI": 1.0}, 0),
    ],
)
def test_only_the_districts_large_dairies_are_controlled(fips, state, smallest, largest, shares, controlled):
    rows = herd("dairy_natural_lagoon", fips, state, smallest, largest)
    lb_a_year = kg_per_head(rows, "voc", shares) * 365 / LB
    assert lb_a_year == pytest.approx(15.77 * controlled + 19.95 * (1 - controlled), abs=1e-3)


@pytest.mark.parametrize(("state", "standing"), [("CA", "published"), ("WI", "borrowed_factor")])
def test_dairy_voc_is_borrowed_outside_california(state, standing):
    places = CATALOGUE.places_per_head(herd("dairy_pasture", state=state).astype({"state": "category"}), {})
    used = [CATALOGUE.emitters[position] for position in places.col]
    found = {emitter.source: emitter.standing["voc"] for emitter in used if "voc" in emitter.standing}
    assert found == {"enteric": standing, "milking_parlor": standing}


def test_structures_add_in_quadrature():
    emitters = {emitter.source: emitter for emitter in CATALOGUE.emitters}
    house = emitters["layer_high_rise_house"]
    assert house.random_error("nh3", 200_000, 365) == pytest.approx(4647, abs=1)
    assert house.structure.models["nh3"].error_kind == "95 % interval"
    assert emitters["milking_center"].random_error("nh3", 2000, 365) == pytest.approx(554.94)
    assert emitters["broiler_house"].random_error("nh3", 1e6, 365) is None
