import pandas as pd
import pytest

from tests.census.made_up import default_counties, nass_row, read, read_all, warned

# The 2022 census's national count.
LAYERS = 388_509_039
SHORT = "falls short"


def layers(share, states=45):
    """One county in each state, and together this share of the nation's layers."""
    fips = default_counties().query("fips < '57'").groupby("state")["fips"].first()[:states]
    return pd.DataFrame({"fips": fips.to_numpy(), "layer": round(share * LAYERS / states)})


@pytest.mark.parametrize(
    ("share", "states", "year", "short"),
    [
        (0.5, 45, None, True),
        (0.8, 45, None, False),
        (0.8, 45, 2002, False),
        (0.8, 45, 2022, True),
        (0.95, 45, 2022, False),
        (0.001, 1, 2022, False),
        (0.3, 20, 2022, False),
    ],
)
def test_only_a_nationwide_table_is_held_to_the_known_herd(share, states, year, short):
    census = read(layers(share, states).assign(year=year))
    assert warned(census, f"{SHORT} of the nation's 388,509,039 of 2022 by {1 - share:.1%}") == short


def test_the_nations_own_row_outranks_the_known_herd():
    table = layers(0.1)
    total = table["layer"].sum()
    assert not warned(read(table, pd.DataFrame({"state": ["US"], "layer": total})), SHORT)
    assert warned(read(table, pd.DataFrame({"state": ["US"], "layer": 2 * total})), f"{2 * total:,} by 50.0%")


def test_a_nass_census_without_withheld_counties_has_lost_them():
    rows = [nass_row(fips, "layer", "head", None, head) for fips, head in layers(0.97).to_numpy()]
    assert warned(read(pd.DataFrame(rows)), "by 3.0%. No county is marked as withheld")
    assert not warned(read(pd.DataFrame([*rows, nass_row("19003", "layer", "head", None, "(D)")])), SHORT)


def test_choosing_states_is_no_shortfall():
    assert not warned(read(layers(1), states=["IA"]), SHORT)
    one = pd.DataFrame({"fips": ["US", "19001"], "layer": [LAYERS, 500]})
    assert not warned(read(one, states=["IA"]), "nation's")
    assert warned(read(one, states=["IA", "MN"]), "nation's")


def test_only_the_chosen_states_withheld_counties_are_told_of():
    table = pd.DataFrame({"fips": ["19001", "19003", "55001"], "cattle_excl_cows": 1000, "feedlot": "(D)"})
    assert warned(read_all(table), "feedlot: 3 withheld counties")
    assert warned(read_all(table, states=["IA"]), "Their head is estimated at 1,500")


@pytest.mark.parametrize(("values", "warns"), [((900, 0), True), ((900, 0, "(D)"), False), ((900, 5), False)])
def test_zeros_in_a_nass_file_without_any_mark_are_doubted(values, warns):
    rows = [nass_row(f"1900{2 * at + 1}", "layer", "head", None, value) for at, value in enumerate(values)]
    assert bool(warned(read(pd.DataFrame(rows)), "probably withheld counts")) == warns
