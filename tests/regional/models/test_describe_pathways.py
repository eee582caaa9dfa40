"""What `afo models` shows of the whole scope."""

import csv
import re

import pytest

from regional.data import DATA, EXAMPLES
from regional.scope import ALL

ONLY = "only with --scope all"


def rows_of(table):
    with (DATA / "nitrogen" / f"{table}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def blocks_of(outcome):
    """Return each block's text on one line, by its heading."""
    assert outcome.code == 0
    blocks = (block.partition("\n") for block in outcome.out.split("\n\n"))
    return {heading: " ".join(text.split()) for heading, _, text in blocks}


def test_every_pathway_and_manure_is_shown_as_its_table_has_it(afo):
    blocks = blocks_of(afo("models"))
    for row in rows_of("pathways"):
        text = blocks[f"{row['archetype']} (its pathway), {ONLY}"]
        losses = [row[f"{stage}_loss"] for stage in ("housing", "storage", "grazing")]
        assert re.findall(r"loses f\(([\d.]+)\)", text) == list(filter(None, losses))
        assert (
            f"mineralised: {row['mineralised']} of the organic N other gases: {row['other_gases']} " in text
        )
        assert row["source"] in text
        assert re.findall(r"the manure (\w+)", text) == [row["manure"]] * bool(row["manure"])
        assert ("evenly" in text) == (row["calendar"] == "daily")
    for row in rows_of("spreading"):
        text = blocks[f"{row['manure']} (a manure), {ONLY}"]
        loss = f"f({row['loss']})" if row["loss"] else "alfam2("
        assert f"{row['method']}: a share of {row['share']}, loses {loss}" in text


def test_every_animal_has_its_excretion(afo):
    rows = {row["animal"]: row for row in rows_of("excretion") if row["states"] == "*"}
    for animal in ALL.animals:
        row = rows[animal]
        text = f"{row['nitrogen_kg_per_year']}  [kg of N a head and year]; TAN share: {row['tan_share']}"
        assert text in afo("models", animal).out


@pytest.mark.parametrize(
    ("name", "headings", "text"),
    [
        ("beef", ["beef_pasture", "beef_pasture", "flow"], "grazing loses f(0.1)"),
        ("feedlot_pen", ["feedlot_pen", "feedlot_pen", "flow"], "nh3 = f(0.78) of the TAN"),
        ("slurry_store", ["slurry_store", "flow"], "f(0.13) of the TAN, for dairy_scrape_no_lagoon"),
        ("grazing", ["grazing", "flow"], "f(0.35) of the TAN, for horse_pasture"),
        ("Spreading injected", ["spreading_injected", "alfam2"], "alfam2(cs, pig, 5 % dry matter)"),
        ("cattle_solid", ["cattle_solid", "flow"], "f(x) = min(1, x * 1.041 ^ (T - 15))"),
        ("ALFAM2", ["alfam2"], "+ 0.499562 (man.dm - 6)"),
        ("calendar", ["calendar"], "Apr 21.5"),
    ],
)
def test_a_name_shows_what_it_needs_and_says_which_scope_has_it(afo, name, headings, text):
    *blocks, _legend = blocks_of(afo("models", name)).items()
    assert [re.match(r"\w+", heading)[0] for heading, _ in blocks] == headings
    assert all(heading.endswith(ONLY) for heading, _ in blocks)
    assert any(text in each for _, each in blocks)


def test_an_archetype_of_both_scopes_marks_only_its_pathway(afo):
    blocks = blocks_of(afo("models", "dairy_scrape_no_lagoon"))
    assert {"dairy_scrape_barn", "dairy_scrape_no_lagoon (an archetype of dairy)"} < blocks.keys()
    assert "84 to 172 by state" in blocks[f"dairy_scrape_no_lagoon (its pathway), {ONLY}"]


def test_a_users_archetype_has_no_pathway(afo):
    tables = ("--models", EXAMPLES / "turkey_models.csv", "--archetypes", EXAMPLES / "turkey_archetypes.csv")
    blocks = blocks_of(afo("models", "turkey", *tables))
    assert "--pathways" in blocks[f"turkey_litter (its pathway), {ONLY}"]


def test_tables_that_only_the_whole_scope_accepts_are_shown_for_it(afo, tmp_path):
    table = tmp_path / "archetypes.csv"
    table.write_text("archetype,animal,structure,places_per_head\nsmall_lot,feedlot,feedlot_pen,1\n")
    outcome = afo("models", "small_lot", "--archetypes", table)
    assert f"small_lot (an archetype of feedlot), {ONLY}" in blocks_of(outcome)
    assert "--scope structures is not shown" in outcome.err
