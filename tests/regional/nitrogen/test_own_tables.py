"""Users' own excretion, pathways, spreading and calendars: what they change, and what is refused."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest

from regional.data import DATA, EXAMPLES
from regional.errors import INPUT_ERRORS
from regional.models import load_catalogue
from regional.nitrogen.tables import load_nitrogen
from regional.scope import ALL
from regional.settings import NITROGEN_TABLES
from tests.regional.nitrogen.made_up import (
    DANE,
    MARATHON,
    SIOUX,
    STEARNS,
    assert_ledger_closes,
    nh3_by,
    one_herd,
    same_everywhere,
    warned,
    whole_run,
)

COUNTIES = pd.DataFrame(
    {"fips": [DANE, MARATHON, STEARNS, SIOUX, "11001"], "state": ["WI", "WI", "MN", "IA", "DC"]}
)
CATALOGUE = load_catalogue(scope=ALL)
PATH = "archetype,housing_source,housing_loss,grazing_loss,mineralised,storage_source,storage_loss,"
PATH += "other_gases,manure\n"
SPREAD = "state,manure,method,share,loss,pig,dry_matter_pct\n"


def table(text):
    return pd.read_csv(StringIO(text), dtype=str)


def load(**tables):
    return load_nitrogen(CATALOGUE, COUNTIES, **{name: table(text) for name, text in tables.items()})


def test_the_built_in_tables_pass_as_a_users_and_change_nothing():
    usual = load()
    again = load_nitrogen(
        CATALOGUE, COUNTIES, **{name: DATA / "nitrogen" / f"{name}.csv" for name in NITROGEN_TABLES}
    )
    assert usual.warnings == again.warnings == ()
    assert [each.loss for each in again.sources] == [each.loss for each in usual.sources]
    assert set(usual.pathways) == set(CATALOGUE.archetypes)
    assert all(path.citation for path in usual.pathways.values())


def test_a_county_beats_its_state_which_beats_the_nation_and_an_empty_cell_inherits():
    own = load(
        excretion="animal,states,fips,nitrogen_kg_per_year,tan_share\n"
        "dairy,WI MN,,150,\ndairy,,55025,170,50%\nswine,*,,,0.65\nbeef,*,,70,"
    ).excretion.by_county
    built_in = load().excretion.by_county
    assert own["dairy"][:3].tolist() == [[170, 0.5], [150, 0.6], [150, 0.6]]
    assert own["dairy"][3:].tolist() == built_in["dairy"][3:].tolist()
    assert own["swine"].tolist() == [[10.1, 0.65]] * 5
    assert own["beef"][:, 0].tolist() == [70] * 5
    assert built_in["dairy"][0, 0] == 164
    assert np.isfinite(list(built_in.values())).all()


def test_a_users_share_beside_a_model_of_its_stage_warns():
    (warning,) = load(pathways=PATH + "broiler_litter,barn,0.3,,0,,,0.31,poultry_solid").warnings
    assert "barn loses is added to the NH3 model of broiler_house" in warning


def test_a_doubtful_excretion_warns():
    (warning,) = load(excretion="animal,nitrogen_kg_per_year\nswine,22.3").warnings
    assert "22.3 is far from the usual 10.1 for swine" in warning


def test_shares_of_spreading_hold_for_their_area_alone():
    own = "county,manure,method,share\n55025,swine_slurry,Injected,100%\n55025,cattle_solid,injected,0\n"
    manures = load(spreading=own + "55025,cattle_solid,incorporated,1").manures
    assert manures["swine_slurry"].shares[:2].tolist() == [[0, 0, 1], [0.15, 0.1, 0.75]]
    assert list(manures["cattle_solid"].methods) == ["broadcast", "incorporated"]


def test_a_calendar_for_a_county_moves_its_spreading_and_not_its_neighbours():
    census = pd.concat([one_herd("swine"), one_herd("swine").assign(fips="55021")])
    keys = {"census": census, "weather": same_everywhere(15)}
    with (
        whole_run(**keys) as usual,
        whole_run(**keys, calendar=table("fips,month,share\n55025,Oct,1\n55025,9.0,0")) as own,
    ):
        assert_ledger_closes(own.folder)
        pd.testing.assert_frame_equal(own.nitrogen, usual.nitrogen, rtol=1e-5)
        ours, theirs = (run.county_series["nh3"].sum("animal").to_pandas() for run in (own, usual))
        np.testing.assert_allclose(ours["55021"], theirs["55021"], rtol=1e-6)
        steady = own.nitrogen.set_index("fips").loc[DANE, ["housing", "storage"]].sum() * 17.031 / 14.007
        assert ours[DANE].iloc[3] == pytest.approx(steady * 30 / 365, rel=1e-5)
        assert ours[DANE].idxmax().month == 10


def test_a_new_animal_with_its_own_manure_and_calendar_runs_through_the_flow():
    tables = {
        "models": "structure,pollutant,form,intercept,mass_unit,per,stage\n"
        "duck_house,nh3,linear,0.4,g,head,housing\nduck_heap,nh3,linear,0.1,g,head,storage",
        "archetypes": "archetype,animal,structure,places_per_head\n"
        "ducks,duck,duck_house,1\nducks,duck,duck_heap,1",
        "excretion": "animal,nitrogen_kg_per_year,tan_share\nduck,1,0.5",
        "pathways": "archetype,mineralised,other_gases,manure,calendar\nducks,0.2,0.1,litter,spring",
        "spreading": "manure,method,share,loss\nlitter,broadcast,1,0.4",
        "calendar": "calendar,month,share\nspring,April,1",
    }
    keys = {name: table(text) for name, text in tables.items()}
    with whole_run(census=one_herd("duck", 1), weather=same_everywhere(15), **keys) as inventory:
        housing, storage = 0.146 * 14.007 / 17.031, 0.0365 * 14.007 / 17.031
        tan = 0.5 - housing + 0.1
        expected = [1, housing, storage, 0, 0.4 * (0.9 * tan - storage), 0.1 * tan]
        assert inventory.nitrogen.iloc[0, 2:8].tolist() == pytest.approx(expected, rel=1e-6)
        assert inventory.factors["nh3_by_stage"].sel(stage="spreading").to_pandas().idxmax().month == 4
        terms = (
            inventory.factors[["standing"]]
            .to_dataframe()
            .query("term_animal == 'duck' and pollutant == 'nh3'")
        )
        assert set(terms["standing"]) == {"user_supplied"}
        assert not warned(inventory, "pathway")
    with whole_run(census=one_herd("duck", 1), models=keys["models"], archetypes=keys["archetypes"]) as bare:
        assert warned(bare, "excretion is not known: ducks")
        assert bare.nitrogen.empty
        assert nh3_by(bare) == pytest.approx(0.146 + 0.0365)


def test_a_users_archetype_keeps_its_head_and_its_kg_and_warns_that_it_has_no_pathway():
    keys = {"models": EXAMPLES / "turkey_models.csv", "archetypes": EXAMPLES / "turkey_archetypes.csv"}
    keys["census"] = one_herd("turkey")
    with whole_run(**keys) as whole, whole_run(**keys, scope="structures") as structures:
        pd.testing.assert_frame_equal(whole.sources, structures.sources)
        assert warned(whole, "These archetypes have no pathway: turkey_litter.")
        row = whole.nitrogen.iloc[0]
        assert (row["housing"] + row["soil"], row["spreading"]) == (pytest.approx(1551), 0)


def test_a_users_model_of_grazing_is_refused_only_where_it_would_count_twice():
    models = table("structure,pollutant,form,intercept,mass_unit,per\ngrazing,nh3,linear,20,g,head")
    assert "grazing" in load_catalogue(models).models
    with pytest.raises(INPUT_ERRORS, match="has grazing already"):
        load_catalogue(models, scope=ALL)


def test_a_users_model_takes_the_place_of_a_built_in_share_and_is_not_added_to_it():
    models = table("structure,pollutant,form,intercept,mass_unit,per\nfeedlot_pen,nh3,linear,80,g,head")
    with whole_run(census=one_herd("feedlot"), models=models) as inventory:
        assert nh3_by(inventory, "source")["feedlot_pen"] == pytest.approx(80 * 365)
        assert warned(inventory, "takes the place of the built-in share")
        assert_ledger_closes(inventory.folder)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("excretion", "animal,nitrogen_kg_per_year\nswine,10\ndairy,-1", "line 3: .* is below"),
        ("excretion", "animal,nitrogen_kg_per_year\ndairy,0.45", "line 2: 0.45 is far from the usual"),
        (
            "excretion",
            "animal,nitrogen_kg_per_year,tan_share\ndairy,150,60",
            "line 2: tan_share '60' is above 1",
        ),
        ("excretion", "animal,nitrogen_kg_per_year\ndairy,", "line 2: dairy needs a nitrogen_kg_per_year"),
        ("excretion", "animal,nitrogen_kg_per_year\ncow,150", "line 2: animal 'cow' is not known"),
        ("excretion", "animal,nitrogen_kg_per_year,tan\ndairy,150,0.5", "'tan' is not known"),
        ("excretion", "animal,nitrogen_kg_per_year,region\ndairy,150,WI", "Did you mean 'states'"),
        (
            "excretion",
            "animal,nitrogen_kg_per_year,fips\ndairy,150,55999",
            "line 2: no county has the code 55999",
        ),
        (
            "excretion",
            "animal,nitrogen_kg_per_year,state\ndairy,150,WI MN\ndairy,140,MN",
            "lines 2, 3: .* twice in MN",
        ),
        ("calendar", "month,share\n4,60\n10,40", "lines 2, 3: .* sum to 100, not 1. Write fractions"),
        ("calendar", "state,month,share\nWI,4,0.5\nMN,4,1", "line 2: the shares of stored in WI sum to 0.5"),
        ("calendar", "animal,month,share\nswine,1,1", "cannot be narrowed by 'animal'"),
        ("excretion", "animal,archetype,nitrogen_kg_per_year\ndairy,dairy_pasture,99", "by 'archetype'"),
        ("calendar", "month,share\n13,1", "line 2: month '13' is not known"),
        ("calendar", "month,share\n4,0.5\nApril,0.5", "lines 2, 3: .* month 4 is given twice"),
        ("calendar", "calendar,month,share\ndaily,4,1", "line 2: the calendar 'daily' is even"),
        ("calendar", "state,calendar,month,share\nWI,spring,4,1", "line 2: spring is a new calendar"),
        ("spreading", SPREAD + "*,cattle_solid,injected,1,0.1,,", "line 2: solid manure cannot be injected"),
        ("spreading", SPREAD + "WI,cattle_solid,injected,1,,,", "line 2: solid manure cannot be injected"),
        (
            "spreading",
            SPREAD + "*,cattle_solid,injected,1,,0,9",
            "line 2: cattle_solid would be solid for one",
        ),
        ("spreading", SPREAD + "*,dairy_slurry,injected,0.5,,,", "line 2: .* sum to 0.5"),
        ("spreading", SPREAD + "*,dairy_slurry,injected,1,,0,0.07", "line 2: dry_matter_pct '0.07' is below"),
        ("spreading", SPREAD + "WI,dairy_slurry,injected,1,,0,5", "line 2: only the shares may differ"),
        ("spreading", SPREAD + "*,compost,broadcast,1,,,", "line 2: give a loss for solid manure"),
        ("spreading", SPREAD + "*,thin,broadcast,1,,1,", "line 2: liquid manure needs both"),
        ("spreading", SPREAD + "*,thin,broadcast,1,0.2,1,2", "line 2: a loss is for solid manure"),
        ("spreading", SPREAD + "*,dairy_slurry,sprayed,1,,,", "line 2: method 'sprayed' is not known"),
        (
            "pathways",
            PATH + "feedlot_open,pen,1.2,,0,,,0,cattle_solid",
            "line 2: housing_loss '1.2' is above 1",
        ),
        (
            "pathways",
            PATH + "feedlot_open,,0.5,,0,,,0,cattle_solid",
            "line 2: housing_source and housing_loss go",
        ),
        (
            "pathways",
            PATH + "beef_pasture,,,0.1,0,,,0,cattle_solid",
            "line 2: a pathway ends on pasture or in a",
        ),
        ("pathways", PATH + "beef_pasture,,,,0,,,0,", "line 2: a pathway ends on pasture or in a"),
        ("pathways", PATH + "beef_pasture,,,0.1,0,heap,0.1,0,", "line 2: manure on pasture is not stored"),
        (
            "pathways",
            PATH + "beef_pasture,,,0.1,0,,,0,\nbeef_pasture,,,0.2,0,,,0,",
            "line 3: .* earlier line",
        ),
        ("pathways", PATH + "swine_basin,,,,0,swine_basin,0.1,0,swine_slurry", "line 2: .* has an NH3 model"),
        ("pathways", PATH + "feedlot_open,lot,0.1,,0,lot,0.1,0,cattle_solid", "line 2: .* of another stage"),
        (
            "pathways",
            PATH + "feedlot_open,solid_store,0.1,,0,,,0,cattle_solid",
            "line 2: .* of another stage",
        ),
        ("pathways", PATH + "feedlot_open,,,,0,,,0,slurry", "line 2: manure 'slurry' is not known"),
        ("pathways", "state," + PATH + "WI,beef_pasture,,,0.1,0,,,0,", "names no state or county"),
        ("pathways", "animal," + PATH + "goat,beef_pasture,,,0.1,0,,,0,", "line 2: .* of beef, not of goat"),
    ],
)
def test_rows_that_cannot_be_right_are_refused_with_their_lines(tmp_path, name, text, message):
    (tmp_path / "own.csv").write_text(text)
    with pytest.raises(INPUT_ERRORS, match=f"own.csv.*{message}"):
        load_nitrogen(CATALOGUE, COUNTIES, **{name: tmp_path / "own.csv"})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scope": "structures", "calendar": "a.csv"}, "calendar has no effect .* Give --scope all"),
        ({"grazing_classes": 176}, "grazing_classes needs a land-cover raster"),
        ({"totals_year": 2021}, "totals_year has no effect without totals"),
        ({"scope": "whole"}, "scope: it must be 'structures' or 'all'"),
    ],
)
def test_settings_that_would_do_nothing_are_refused(keys, message):
    with pytest.raises(INPUT_ERRORS, match=message):
        whole_run(**keys)
