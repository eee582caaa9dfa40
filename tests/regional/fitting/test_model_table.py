"""The table for --models gives, in a farm or a region, what the fit predicts."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import regional
from tests.regional.fitting.simulated import barn_days, chosen, terms, warned
from tests.regional.small import small_run

BARN = {"structure": "dairy_scrape_barn", "pollutant": "nh3", "mass_unit": "kg", "per": "structure"}
BOTH = ["head", "temperature_c"]


@pytest.fixture
def table():
    return barn_days(gaps=(1,))


def test_a_simulated_model_is_recovered_and_runs_through_a_region(afo, tmp_path):
    barn_days(6, 300, sigma=0.28, seed=1).to_csv(tmp_path / "days.csv", index=False)
    flags = [word for name, value in BARN.items() for word in (f"--{name.replace('_', '-')}", value)]
    label = "Simulated from EPA's model"
    assert (
        afo(
            "fit", tmp_path / "days.csv", *flags, "--offset", 3, "--source", label, "--out", tmp_path / "fit"
        ).code
        == 0
    )
    full = pd.read_csv(tmp_path / "fit/coefficients.csv").query("left_out.isna()")
    assert list(full["term"]) == ["intercept", *BOTH]
    # The dairy report's table 5-3, with size per head.
    assert (np.abs(full["estimate"] - [1.864935, 1.773832e-3, 0.029586]) < 2.5 * full["standard_error"]).all()
    assert pd.read_csv(tmp_path / "fit/candidates.csv").loc[0, ["rho", "sigma"]].tolist() == approx(
        [0.6, 0.28], rel=0.07
    )
    assert "Simulated from EPA" in (tmp_path / "fit/report.html").read_text("utf-8")
    assert label in afo("models", "dairy_scrape_barn", "--models", tmp_path / "fit/models.csv").out
    kg = []
    for name, models in (("epa", None), ("own", tmp_path / "fit/models.csv")):
        small_run(tmp_path / name, models=models, step="annual").close()
        rows = pd.read_csv(tmp_path / name / "counties.csv")
        kg.append(rows.query("source == 'dairy_scrape_barn' and pollutant == 'nh3'")["kg"].sum())
    assert kg[1] == approx(kg[0], rel=0.05) and kg[1] != kg[0]


@pytest.mark.parametrize(
    ("predictors", "mass_unit", "per", "kg_each", "keys"),
    [
        ("head,temperature_c,humidity_pct", "kg", "structure", lambda head: 1, {"offset": 3}),
        ("thousand_head,temperature_f,wind_m_s", "g", "structure", lambda head: 1e-3, {"wind_height_m": 4}),
        ("live_weight_tonnes,temperature_k", "g", "head", lambda head: head / 1e3, {}),
        ("wind_4m_mph,head", "kg", "thousand_head", lambda head: head / 1e3, {}),
        ("temperature_c", "mg", "m2", lambda head: 2000 / 1e6, {}),
        ("intercept", "g", "m2_thousand_head", lambda head: 2 * head / 1e3, {}),
    ],
)
def test_a_farm_gives_the_fits_own_predictions(
    afo, table, tmp_path, predictors, mass_unit, per, kg_each, keys
):
    table = table.assign(
        thousand_head=table["head"] / 1000,
        live_weight_kg=np.linspace(500, 700, len(table)),
        temperature_f=table["temperature_c"] * 1.8 + 32,
        temperature_k=table["temperature_c"] + 273.15,
        wind_4m_mph=table["wind_m_s"] / 0.44704,
    )
    target = {"structure": "My barn", "pollutant": "NH3", "mass_unit": mass_unit, "per": per}
    result = regional.fit(table, predictors, out=tmp_path / "fit", **target, **keys)
    first = table[:30]
    first[["date", "head", "live_weight_kg"]].to_csv(tmp_path / "sizes.csv", index=False)
    first[["date", "temperature_c", "humidity_pct", "wind_m_s"]].to_csv(tmp_path / "weather.csv", index=False)
    sizes = {"head": '"sizes.csv"'} if per != "m2" else {}
    sizes |= {"area_m2": 2000} if "m2" in per else {}
    sizes |= {"live_weight_kg": '"sizes.csv"'} if "tonnes" in predictors else {}
    lines = [
        "wind_height_m = 4",
        "[[structure]]",
        'kind = "my_barn"',
        *(f"{k} = {v}" for k, v in sizes.items()),
    ]
    (tmp_path / "farm.toml").write_text("\n".join(lines))
    files = "--weather", tmp_path / "weather.csv", "--models", tmp_path / "fit/models.csv"
    outcome = afo("farm", tmp_path / "farm.toml", *files, "--out", tmp_path / "farm")
    assert outcome.code == 0, outcome.err
    expected = result.predictions["predicted"][:30] * kg_each(first["head"])
    assert list(pd.read_csv(tmp_path / "farm/daily.csv")["kg"]) == approx(list(expected), rel=1e-5)
    if per == "structure":
        residual_kg = (result.predictions["predicted"] - table["emission"]) * kg_each(0)
        uncertainty = pd.read_csv(tmp_path / "farm/totals.csv")["uncertainty_kg"][0]
        assert uncertainty == approx(1.96 * residual_kg.std() * 30**0.5, rel=1e-4)


def test_a_region_scales_a_barn_of_one_size_by_its_head(table, tmp_path):
    result = regional.fit(table[:30].assign(head=100), "intercept", **BARN)
    assert warned(result, "has 550 head, and yours had 100 to 100")
    census = pd.DataFrame({"fips": ["55025"], "animal": "dairy", "head": 1000})
    mix = pd.DataFrame({"animal": ["dairy"], "archetype": "dairy_scrape_no_lagoon", "share": 1})
    small_run(tmp_path, census=census, mix=mix, models=result.models, states="WI").close()
    kg = pd.read_csv(tmp_path / "counties.csv").query("source == 'dairy_scrape_barn' and pollutant == 'nh3'")[
        "kg"
    ]
    assert kg.sum() == approx(table["emission"][:30].mean() * 10 * 20, rel=1e-5)


def test_the_guard_is_the_range_of_the_rows_that_were_fitted(table):
    table.loc[0, ["head", "emission"]] = 5000, np.nan
    table.loc[1, "head"] = 0
    guard = regional.fit(table, "temperature_c", **BARN).models.loc[0, ["head_min", "head_max"]]
    assert list(guard) == [table["head"][2:].min(), table["head"][2:].max()]


def test_a_better_model_that_a_run_cannot_evaluate_is_passed_over(table):
    result = regional.fit(table.rename(columns={"temperature_c": "exhaust_c"}), **BARN)
    assert chosen(result)["predictors"] == "head" and warned(result, "a run does not have exhaust_c")
    assert result.models["size"][0] == approx(1000 * terms(result)["estimate"]["head"])


@pytest.mark.parametrize(
    ("columns", "predictors", "keys", "words"),
    [
        ({}, "humidity_pct", {}, "models.csv holds a model with a predictor that is not significant"),
        ({}, BOTH, {"mass_unit": "g"}, "Check --mass-unit and --per"),
        ({}, BOTH, {"structure": "scrape_barn"}, "No archetype has scrape_barn"),
        ({"temperature_c": lambda t: t["temperature_c"] + 10}, BOTH, {}, "of your rows are outside"),
        ({"temperature_c": lambda t: t["temperature_c"] / 5}, BOTH, {}, "spans only"),
        (
            {"live_weight_kg": 20},
            "live_weight_tonnes",
            {"structure": "finisher_deep_pit_room"},
            "No guard holds",
        ),
    ],
)
def test_doubts(table, columns, predictors, keys, words):
    assert not warned(regional.fit(table, BOTH, **BARN), words)
    assert warned(regional.fit(table.assign(**columns), predictors, **BARN | keys), words)


@pytest.mark.parametrize(
    ("columns", "predictors", "keys", "words"),
    [
        ({"temperature_c": lambda t: t["temperature_c"] * 1.8 + 32}, BOTH, {}, "cannot be a day's mean"),
        ({"temperature_k": lambda t: t["temperature_c"]}, "temperature_k", {}, "cannot be a day's mean"),
        ({"temperature": lambda t: t["temperature_c"]}, "temperature", {}, "a run does not have temperature"),
        ({"humidity_pct": lambda t: t["humidity_pct"] / 100}, "humidity_pct", {}, "is a fraction"),
        ({}, "wind_m_s", {}, "Give --wind-height"),
        ({"wind_10m_m_s": lambda t: t["wind_m_s"]}, "wind_10m_m_s", {"wind_height_m": 2}, "must agree"),
        ({"head": lambda t: t["head"] / 1000}, BOTH, {}, "in thousands thousand_head"),
        ({"head": np.nan}, "temperature_c", {"per": "Structure"}, "does not say how many animals"),
        ({"live_weight_kg": lambda t: t["head"] * 600}, "live_weight_tonnes", {}, "one animal's weight"),
        (
            {"live_weight_kg": np.linspace(500, 700, 120)},
            "live_weight_kg",
            {},
            "does not have live_weight_kg",
        ),
        ({"live_weight_kg": np.linspace(500, 700, 120)}, "head,live_weight_tonnes", {}, "a run has one size"),
        ({"live_weight_kg": 600}, "live_weight_tonnes", {}, "needs live_weight_kg"),
        ({}, BOTH, {"pollutant": "ch4"}, "pollutant 'ch4' is not known"),
        ({}, BOTH, {"mass_unit": "Mg"}, "could be tonnes or milligrams"),
        ({"emission": lambda t: t["emission"] * 1e3}, BOTH, {"per": "head"}, "passes 100 kg"),
    ],
)
def test_a_table_that_would_give_wrong_numbers_is_refused(table, columns, predictors, keys, words):
    with pytest.raises(ValueError, match=words):
        regional.fit(table.assign(**columns), predictors, **BARN | keys)


def test_the_table_is_checked_with_the_users_archetypes(table):
    sizes = {"places_per_head": 1, "head_per_structure": 500, "live_weight_kg": 600}
    archetypes = pd.DataFrame([{"archetype": "mine", "animal": "dairy", "structure": "my_barn", **sizes}])
    keys = BARN | {"structure": "my_barn", "archetypes": archetypes}
    result = regional.fit(table.assign(live_weight_kg=600), "live_weight_tonnes", **keys)
    assert result.models["size_unit"][0] == "tonne" and not warned(result, "No archetype has")


def test_a_structure_of_the_whole_scope_is_checked_there(table):
    keys = {"structure": "turkey_barn", "pollutant": "pm10", "per": "head"}
    grams = table.assign(emission=table["emission"] / 200)
    right, wrong = (regional.fit(grams, "intercept", mass_unit=unit, **keys) for unit in ("g", "kg"))
    assert warned(wrong, "Check --mass-unit") and not warned(right, "Check --mass-unit")
    assert warned(right, "--scope all") and not warned(right, "No archetype")
    with pytest.raises(ValueError, match="needs head_per_structure"):
        regional.fit(grams, "intercept", mass_unit="g", **keys | {"per": "structure"})


@pytest.mark.parametrize(("pollutant", "mass_unit"), [("pm25", "kg"), ("tsp", "mg")])
def test_a_wrong_unit_does_not_hide_behind_the_order_of_pm_sizes(table, pollutant, mass_unit):
    result = regional.fit(table, BOTH, **BARN | {"pollutant": pollutant, "mass_unit": mass_unit})
    assert warned(result, "Check --mass-unit") and warned(result, "keeps PM2.5 at or below PM10")
    assert not warned(regional.fit(table, BOTH, **BARN), "keeps PM2.5")


def test_one_emission_for_barns_of_many_sizes_warns(table):
    assert warned(regional.fit(table, "temperature_c", **BARN), "gives each the same emission")
    assert not warned(regional.fit(table.assign(head=500), "temperature_c", **BARN), "gives each the same")
