from math import exp, sqrt

import numpy as np
import pytest
from pytest import approx

from regional.data import EXAMPLES
from tests.regional.farm.made_up import daily_kg, entry, steady

EXAMPLE = (EXAMPLES / "farm.toml").read_text(encoding="utf-8")
LAYER_DAY = {"temperature_c": -0.9, "humidity_pct": 89}
HOUSE = entry("layer_high_rise_house", head=100_000)


@pytest.mark.parametrize(
    ("kind", "size", "weather", "printed_kg"),
    [
        ("dairy_scrape_barn", {"head": 500}, {}, 9.34),
        ("dairy_scrape_barn", {"head": 1000}, {}, 26.91),
        ("dairy_natural_barn", {"head": 500}, {}, 8.23),
        ("milking_center", {"head": 500}, {}, 3.32),
        ("dairy_lagoon", {"area_m2": 10_000}, {}, 1.547),
        ("dairy_corral", {"head": 3400, "area_m2": 100_000}, {}, 259.48),
        ("layer_high_rise_house", {"head": 100_000}, LAYER_DAY, 46.09),
        ("layer_belt_house", {"head": 100_000}, LAYER_DAY, 26.95),
        ("layer_manure_shed", {"head": 200_000}, LAYER_DAY, 1.05),
    ],
)
def test_epas_daily_examples(farm, kind, size, weather, printed_kg):
    outcome = farm(entry(kind, **size), steady(**weather), "--as-published")
    assert daily_kg(outcome, kind) == approx([printed_kg], rel=0.005)


@pytest.mark.parametrize(("flags", "expected_kg"), [(["--as-published"], 987.0), ([], 954.3)])
def test_uncertainty_of_the_example_dairy(farm, flags, expected_kg):
    outcome = farm(EXAMPLE, steady(365), *flags)
    assert outcome.totals.uncertainty_kg["farm", "nh3"] == approx(expected_kg, abs=0.05)
    assert f"{expected_kg}" in outcome.out
    assert outcome.totals.uncertainty_kind["farm", "nh3"] == "half the range of 10,000 simulations"


@pytest.mark.parametrize(
    ("text", "expected_kg"), [(HOUSE, 3286), (HOUSE + "count = 2", 4647), (HOUSE * 2, 4647)]
)
def test_uncertainty_of_high_rise_houses(farm, text, expected_kg):
    totals = farm(text, steady(365)).totals
    assert totals.uncertainty_kg[:, "nh3"].tolist() == approx([expected_kg] * 2, abs=0.5)
    assert totals.uncertainty_kind["farm", "nh3"] == "95 % interval"


def test_totals_are_the_sums_of_days_and_an_unknown_error_leaves_the_farms_blank(farm):
    outcome = farm(EXAMPLE, steady(3, temperature_c=[0, 10, 20]))
    assert list(outcome.daily) == ["date", "source", "pollutant", "kg"]
    by_source = outcome.daily.groupby(["source", "pollutant"]).kg.sum()
    assert outcome.totals.kg.drop("farm", level="source").to_dict() == approx(by_source.to_dict())
    assert outcome.totals.kg["farm"].to_dict() == approx(by_source.groupby("pollutant").sum().to_dict())
    assert outcome.totals.uncertainty_kg["milking_center", "pm10"] > 0
    assert np.isnan(outcome.totals.uncertainty_kg["farm", "pm10"])
    assert outcome.totals.standing["farm", "pm10"] == "measured_mean + published"


def natural_barn_kg(head, wind_m_s):
    return exp(0.188357 + 3.451939 * head / 1000 + 0.048153 * wind_m_s) * 1.46499 - 3


@pytest.mark.parametrize(
    ("keys", "wind_m_s"),
    [("", 6 * 0.25 ** (1 / 7)), ("wind_height_m = 2.5\n", 6), ("wind_exponent = 0.5\n", 3)],
)
def test_wind_is_brought_to_the_models_height(farm, keys, wind_m_s):
    outcome = farm(keys + entry("dairy_natural_barn", head=700, count=3), steady(wind_m_s=6))
    assert daily_kg(outcome, "dairy_natural_barn") == approx([3 * natural_barn_kg(700, wind_m_s)])


def test_guards_hold_size_and_weather_and_as_published_warns(farm):
    text, gale = entry("dairy_natural_barn", head=2132), steady(wind_m_s=20)
    guarded, raw = farm(text, gale), farm(text, gale, "--as-published")
    assert daily_kg(guarded, "dairy_natural_barn") == approx([2 * natural_barn_kg(1066, 11.2)])
    assert daily_kg(raw, "dairy_natural_barn") == approx([natural_barn_kg(2132, 20)])
    assert "wind_m_s was held to 0 to 11.2 on 1 day." in guarded.err
    assert "wind_m_s is outside the fitted range" in raw.err
    assert "(416 to 1,066 head). The result is extrapolated." in raw.err


def test_negative_days_are_zero_only_with_guards(farm, tmp_path):
    text, frost = entry("dairy_lagoon", area_m2=1000), steady(temperature_c=-20)
    raw, guarded = farm(text, frost, "--as-published"), farm(text, frost)
    assert daily_kg(raw, "dairy_lagoon") == approx([exp(1.396734 - 20 * 0.027201) * 1.0079 - 3])
    assert "NH3 is negative on 1 day" in raw.err
    assert daily_kg(guarded, "dairy_lagoon") == [0]
    assert "NH3 was raised to zero on 1 day" in (tmp_path / "out/farm_notes.txt").read_text(encoding="utf-8")


def test_an_empty_house_emits_nothing_and_adds_no_error(farm):
    text = HOUSE + "empty = [[2021-01-02, 2021-01-03]]"
    guarded, raw = farm(text, steady(4, **LAYER_DAY)), farm(text, steady(4, **LAYER_DAY), "--as-published")
    assert daily_kg(guarded, "layer_high_rise_house") == approx([46.09, 0, 0, 46.09], rel=0.005)
    assert guarded.daily.kg[guarded.daily.date == "2021-01-02"].eq(0).all()
    assert guarded.totals.uncertainty_kg["farm", "nh3"] == approx(1.96 * 87.746 * sqrt(2))
    assert daily_kg(raw, "layer_high_rise_house")[1] == approx(46.09 / exp(0.589), rel=0.005)
    assert "empty on 2 days" in raw.err


@pytest.mark.parametrize("start", ["2021-01-01", "2021-01-05"])
@pytest.mark.parametrize("shed", [{"fed_by": ["house"]}, {"head": "hens.csv"}])
def test_a_shed_follows_its_hens_five_days_later(farm, tmp_path, shed, start):
    hens = [100_000] * 2 + [150_000] * 8
    rows = [f"2021-01-{day:02},house,{n}\n2021-01-{day:02},shed,{2 * n}\n" for day, n in enumerate(hens, 1)]
    (tmp_path / "hens.csv").write_text("date,source,head\n" + "".join(rows))
    text = entry("layer_belt_house", name="house", head="hens.csv", count=2)
    text += entry("layer_manure_shed", name="shed", **shed)
    outcome = farm(text, steady(10, **LAYER_DAY), "--as-published", "--start", start)
    skipped = int(start[-1]) - 1
    assert daily_kg(outcome, "house") / 2 == approx(([26.95] * 2 + [34.09] * 8)[skipped:], rel=0.005)
    assert daily_kg(outcome, "shed") == approx(([1.05] * 7 + [2.18] * 3)[skipped:], rel=0.005)


def test_two_sheds_share_their_houses_and_follow_their_empty_days(farm):
    text = entry("layer_belt_house", head=200_000, count=2) + "empty = [[2020-12-28, 2020-12-28]]\n"
    text += entry("layer_manure_shed", count=2, fed_by=["layer_belt_house"])
    kg = daily_kg(farm(text, steady(3, **LAYER_DAY), "--as-published"), "layer_manure_shed")
    assert kg / 2 == approx([1.05, exp(-0.194945 + 0.9 * 0.013752) * 1.28615 - 1.3, 1.05], rel=0.005)


def test_broilers_grow_by_the_day(farm, tmp_path):
    (tmp_path / "flock.csv").write_text(
        "date,head,live_weight_kg\n2021-01-01,25000,0.1\n2021-01-02,25000,2\n"
    )
    outcome = farm(entry("broiler_house", head="flock.csv", live_weight_kg="flock.csv"), steady(2, 20, 50))
    nh3 = [
        exp(1.60581 + 0.008532 * tonnes + 0.020739 * 20 + 0.004038 * 50) * 1.10605 - 2 for tonnes in (2.5, 50)
    ]
    assert daily_kg(outcome, "broiler_house") == approx(nh3)
    assert daily_kg(outcome, "broiler_house", "voc") == approx(np.multiply(nh3, 0.08))


@pytest.mark.parametrize(("keys", "printed_lb"), [("", 20.0), ('voc_measures = "all"\n', 15.8)])
def test_the_nine_voc_processes(farm, keys, printed_lb):
    totals = farm(keys + entry("dairy_voc", head=1000), steady(365)).totals
    assert len(totals) == 9 + 1
    assert totals.kg["farm", "voc"] / 1000 / 0.45359237 == approx(printed_lb, abs=0.051)
    assert totals.standing["farm", "voc"] == "borrowed_factor"


def test_a_voc_process_beside_all_nine_warns(farm):
    assert "counts twice" in farm(entry("dairy_voc", head=10) + entry("enteric", head=10), steady(2)).err


def test_one_voc_measure_and_feed_by_area(farm):
    text = 'in_california = true\nvoc_measures = ["separate_solids"]\n'
    text += entry("liquid_manure_handling", head=1) + entry("corn_silage", area_m2=1000 * 0.3048**2)
    totals = farm(text, steady(365)).totals
    assert totals.kg["liquid_manure_handling", "voc"] == approx(1.3 / 0.95 * 0.45359237)
    assert totals.kg["corn_silage", "voc"] == approx(10.2 * 365 * 0.45359237)
    assert totals.standing["farm", "voc"] == "published"


LAGOON = entry("finisher_lagoon", area_m2=121_000 * 0.3048**2, lagoon_model="animal_area")
LAGOON_WEATHER = {"temperature_c": 29, "humidity_pct": 39, "wind_m_s": 4.1, "start": "2021-08-31"}


def test_a_2012_lagoon_by_half_hour_day_and_period(farm):
    outcome = farm(LAGOON, steady(2, **LAGOON_WEATHER), "--as-published")
    half_hours, days = outcome.lagoon_half_hours.set_index("time"), outcome.lagoon_days
    example = half_hours.loc["2021-08-31 18:00:00"]  # Table 5-17, example 1.
    assert (example.kg, example.high_kg) == approx((1.8, 6.5), abs=0.05)
    assert example.low_kg == approx(0.05, abs=0.01)
    kg = half_hours.kg.to_numpy().reshape(2, 48)
    assert days.kg.tolist() == approx(kg.sum(axis=1)) == daily_kg(outcome, "finisher_lagoon").tolist()
    assert (days.high_kg - days.kg).tolist() == approx(1.96 * np.sqrt(1.061 * (kg**2).sum(axis=1)))
    assert outcome.totals.uncertainty_kg["farm", "nh3"] == approx(1.96 * sqrt(1.061 * (kg**2).sum()))


def test_a_2012_lagoon_takes_each_half_hours_own_weather(farm):
    weather = steady(24, **LAGOON_WEATHER, step="h")
    weather.loc[:11, "temperature_c"] = 5
    outcome = farm(LAGOON, weather, "--as-published")
    assert outcome.lagoon_half_hours.kg[36] == approx(1.8, abs=0.05)
    assert outcome.totals.kg["farm", "nh3"] == approx(outcome.lagoon_half_hours.kg.sum())
    assert outcome.totals.kg["farm", "voc"] == approx(0.08 * outcome.lagoon_half_hours.kg.sum())
    assert "mean weather" not in outcome.err


def test_a_users_model(farm, tmp_path):
    models = tmp_path / "models.csv"
    models.write_text("structure,pollutant,form,intercept,mass_unit,per\nturkey_house,nh3,linear,2,g,head\n")
    outcome = farm(entry("turkey_house", head=10_000), steady(2), "--models", models)
    assert daily_kg(outcome, "turkey_house") == approx([20, 20])
    assert "changes no model" in farm(HOUSE, steady(), "--models", models).err


def test_a_name_stays_text_and_an_unread_size_is_told(farm):
    outcome = farm(entry("milking_center", name="=1+1", head=50, area_m2=9), steady())
    assert set(outcome.daily.source) == {"'=1+1"}
    assert "do not read area_m2" in outcome.err


def test_a_weight_in_lb_or_a_corral_in_ft2_is_doubted(farm):
    def sizes(weight_kg, area_m2):
        sows = entry("sow_deep_pit_barn", head=900, live_weight_kg=weight_kg)
        return sows + entry("dairy_corral", head=3400, area_m2=area_m2)

    assert farm(sizes(250, 242_000), steady(temperature_c=15)).err == ""
    doubted = farm(sizes(450, 1_076_000), steady()).err
    assert "entry 1 (sow_deep_pit_barn): its animals average 450 kg, where 210 is usual" in doubted
    assert "entry 2 (dairy_corral): it has 316 m2 a head, where 29 is usual" in doubted


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (entry("dairy_lagon", area_m2=5), "entry 2 (dairy_lagon): There is no structure"),
        (entry("dairy_lagoon", area_m2=-5), "entry 2 area_m2: it must be from 0"),
        (entry("dairy_lagoon", head=5), "entry 2 (dairy_lagoon): dairy_lagoon needs area_m2"),
        (entry("milking_center", head="1,000"), "entry 2 head: write '1,000' as a number"),
        (entry("milking_center", head=[1, 2]), "entry 2 head: write [1, 2] as a number"),
        (entry("milking_center", head="data\new.csv"), "Windows path in single quotes"),
        (entry("milking_center", head="~5k"), "~5k cannot be read"),
        (entry("milking_center", head=5, count=0), "entry 2 count"),
        (entry("milking_center", heads=5), "Did you mean 'head'?"),
        (entry("milking_center", head=5, name="Farm"), "names the total"),
        (entry("milking_center", head="none.csv"), "none.csv cannot be read"),
        (entry("milking_center", head="short.csv"), "has no head for 2021-01-02 to 2021-01-03"),
        (entry("milking_center", head=5, wind_height_m=2), "Move it above the first"),
        (entry("milking_center", head=5, empty=["2021-01-01", "2021-01-02"]), "first and last day"),
        (entry("milking_center", head=5, empty=[["2021-01-02", "2021-01-01"]]), "before it starts"),
        (entry("dairy_lagoon", area_m2=5, empty=[["2021-01-01", "2021-01-02"]]), "cannot be empty"),
        (entry("milking_center", head=5, lagoon_model="animal_area"), "lagoon_model is for dairy_lagoon"),
        (entry("dairy_lagoon", area_m2=5, lagoon_model="area"), "no lagoon_model 'area'"),
        (entry("dairy_lagoon", area_m2=5, lagoon_model="animal_area", count=2), "its own entry"),
        (entry("layer_manure_shed", fed_by=["layer_high_rise"]), "Did you mean 'layer_high_rise_house'?"),
    ],
    ids=lambda value: "farm" if "\n" in value else value[:40],
)
def test_a_wrong_entry_is_named_and_nothing_is_written(farm, tmp_path, second, message):
    (tmp_path / "short.csv").write_text("date,head\n2021-01-01,5\n")
    outcome = farm(HOUSE + second, steady(3))
    assert outcome.code == 2
    assert "farm.toml" in outcome.err
    assert message in outcome.err
    assert not (tmp_path / "out").exists()


def test_too_much_is_refused(farm):
    assert "past the limit" in farm(HOUSE * 1000, steady(1001)).err
