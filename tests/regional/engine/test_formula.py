"""The formula, against loops over every line and piece."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from regional.engine.allocation import Sites, Zones
from regional.engine.cases import make_cases
from regional.engine.formula import Formula, Places
from regional.vocabulary import POLLUTANTS
from tests.regional.herds.made_up import CATALOGUE, DANE, herd_of

SITES, WEATHER_CELLS, GROUPS, STEPS = 5, 3, 3, 2


@given(st.integers(0, 10**6), st.integers(0, 40), st.sampled_from([4, 30]))
def test_emission_is_the_sum_of_places_times_rates(seed, lines, zone_count):
    """Many zones go in two products, and few in one."""
    random, pieces = np.random.default_rng(seed), 12
    terms = pd.DataFrame(
        {"pollutant": random.choice(POLLUTANTS, 8), "rate_row": np.arange(8) % 4, "scale": random.random(8)}
    )
    terms["animal"] = random.integers(GROUPS, size=len(terms))
    term, site = (random.integers(most, size=lines) for most in (len(terms), SITES))
    places = Places(terms, term, np.arange(lines), site, *random.random((2, lines)))
    piece_site, zone = random.integers(SITES, size=pieces), random.integers(zone_count, size=pieces)
    weather_cell, share = np.arange(pieces) % WEATHER_CELLS, random.random(pieces)
    shares = csr_array((share, (np.arange(pieces), piece_site)), (pieces, SITES))
    rates = random.random((4, WEATHER_CELLS, STEPS))

    expected = {name: np.zeros((GROUPS, zone_count, STEPS)) for name in POLLUTANTS}
    for line in range(lines):
        pollutant, rate_row, scale, group = terms.iloc[term[line]]
        for piece in np.flatnonzero(piece_site == site[line]):
            amount = places.amount[line] * places.remaining[line] * share[piece]
            expected[pollutant][group, zone[piece]] += amount * scale * rates[rate_row, weather_cell[piece]]

    zones = Zones.of_any_size(zone, zone_count, weather_cell, shares)
    assert zones.onward is not None or zone_count == 4
    found = Formula.of(places.by_site(SITES), zones, "animal", range(GROUPS)).emit(rates)
    # The made-up rates of PM are in no order.
    expected["pm25"], expected["tsp"] = (
        keep(expected[name], expected["pm10"]) for name, keep in (("pm25", np.minimum), ("tsp", np.maximum))
    )
    for name in POLLUTANTS:
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-6)


def test_a_herd_has_lines_only_for_its_own_sources():
    (case,) = make_cases(
        herd_of([(DANE, "broiler", None, None, 50_000, False)]),
        [],
        CATALOGUE,
        Sites(np.arange(3), np.ones(3), {}),
    )
    terms = case.places.terms.iloc[case.places.term]
    assert sorted(zip(terms["source"], terms["pollutant"], case.places.amount, strict=True)) == [
        ("broiler_house", name, 50_000) for name in sorted(POLLUTANTS)
    ]
