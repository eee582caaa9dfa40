"""Choosing among models, reading measurements, refusals, and the folder."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import regional
from regional.fitting import measurements
from tests.regional.fitting.simulated import barn_days, chosen, terms, warned

BOTH = ["head", "temperature_c"]


@pytest.fixture
def table():
    return barn_days()


def test_all_subsets_are_ranked_and_the_true_one_wins(table):
    result = regional.fit(table.assign(remark="fine"))
    candidates = result.candidates.set_index("predictors")
    assert len(candidates) == 15
    assert chosen(result)["predictors"] == "head, temperature_c"
    kept = candidates[candidates["dropped"] == ""]
    assert list(kept["rank"]) == list(range(1, len(kept) + 1)) and kept["aicc"].is_monotonic_increasing
    assert "wind_m_s is not significant" in candidates.at["head, temperature_c, wind_m_s", "dropped"]
    alone = chosen(regional.fit(table, "temperature_c"))
    assert candidates.at["temperature_c", "aicc"] == approx(alone["aicc"])
    assert warned(result, "not tried: remark") and warned(result, "not significant in any model")


def test_a_model_is_reported_when_none_survives(table):
    result = regional.fit(table, [["wind_m_s"], ["humidity_pct"]])
    assert result.candidates["rank"].isna().all()
    assert chosen(result)["aicc"] == result.candidates["aicc"].min()
    assert len(terms(result)) == 2 and warned(result, "is not significant")


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ("Head, Temperature (°C)", {"head, temperature_c"}),
        (BOTH, {"head, temperature_c"}),
        (["head", "head,temperature_c"], {"head", "head, temperature_c"}),
        ([["intercept"], BOTH, BOTH[::-1]], {"intercept", "head, temperature_c"}),
    ],
)
def test_ways_to_name_sets(table, given, names):
    assert sorted(regional.fit(table, given).candidates["predictors"]) == sorted(names)


def test_rivals_are_fitted_to_the_same_rows(table):
    holed = table.astype({"wind_m_s": object})
    holed.loc[[3, 50], "wind_m_s"] = [None, "NA"]
    result = regional.fit(holed, [BOTH, ["wind_m_s"]])
    assert set(result.candidates["rows"]) == {118}
    assert chosen(result)["aicc"] == approx(chosen(regional.fit(table.drop([3, 50]), BOTH))["aicc"])
    assert warned(result, "2 of 120 rows are left out") and warned(result, "wind_m_s in 2")
    assert chosen(regional.fit(holed, BOTH))["rows"] == 120


def test_a_file_as_people_save_it_gives_the_same_fit(table, tmp_path):
    hours = pd.to_timedelta(np.arange(len(table)) % 24, "h")
    saved = table.assign(date=(table["date"] + hours).dt.strftime("%d.%m.%Y %H:%M")).sample(
        frac=1, random_state=0
    )
    text = saved.rename(columns=str.upper).to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "days.csv").write_text(f"Simulated days\n\n{text}", "utf-16")
    ours, clean = (terms(regional.fit(each, BOTH))["estimate"] for each in (tmp_path / "days.csv", table))
    assert list(ours) == approx(list(clean), rel=1e-6)


def test_c_lifts_the_lowest_value_to_the_first_decile(table):
    assert chosen(regional.fit(table, BOTH))["offset"] == 0
    table["emission"] = np.r_[-1.5, 0, np.full(20, 2.04), np.linspace(3, 40, 98)]
    result = regional.fit(table, BOTH)
    assert chosen(result)["offset"] == 3.6 and warned(result, "not positive in 2 of the rows")


def test_columns_that_cannot_serve_are_named_when_all_subsets_are_tried(table):
    result = regional.fit(table.assign(pens=4, temperature_f=table["temperature_c"] * 1.8 + 32))
    assert chosen(result)["predictors"] == "head, temperature_c"
    for words in ("pens is constant", "temperature_f is collinear with temperature_c", "(r = 1.00)"):
        assert warned(result, words)


def test_slips_in_a_units_name_are_pointed_out(table):
    table.loc[3, "unit"] = "Barn 0"
    result = regional.fit(table, BOTH)
    assert warned(result, "by their spelling: barn 0, Barn 0") and warned(result, "have one row: Barn 0")


def test_one_barn_is_fitted_without_a_jackknife(table, tmp_path):
    result = regional.fit(table[:30], "temperature_c", out=tmp_path)
    assert result.jackknife is None and warned(result, "only one unit")
    assert list(pd.read_csv(tmp_path / "coefficients.csv")["term"]) == ["intercept", "temperature_c"]


def test_barns_with_one_day_each_give_least_squares():
    table = barn_days(12, 1)
    result = regional.fit(table, "temperature_c")
    slope, intercept = np.polyfit(table["temperature_c"], np.log(table["emission"]), 1)
    assert list(terms(result)["estimate"]) == approx([intercept, slope])
    assert chosen(result)["rho"] == 0 and warned(result, "rho cannot be estimated")


@pytest.mark.parametrize(
    ("column", "problem"),
    [
        (lambda table, own: own * 1.0, "x is constant"),
        (lambda table, own: table["head"] * (2 + own), "x is collinear with head"),
    ],
)
def test_a_refit_that_cannot_be_made_says_why(table, column, problem):
    result = regional.fit(table.assign(x=column(table, table["unit"] == "barn 1")), ["head", "x"])
    assert list(result.jackknife["problem"]) == ["", problem, "", ""]
    assert (
        terms(result, "barn 1")["estimate"].isna().all() and terms(result, "barn 2")["estimate"].notna().all()
    )
    assert warned(result, f"unit barn 1 ({problem})")


def test_refits_with_too_few_rows_say_so():
    assert set(regional.fit(barn_days(2, 4), "temperature_c").jackknife["problem"]) == {
        "too few rows are left"
    }


def changed(row, column, value):
    return lambda table: table.assign(
        **{column: table[column].astype(object).mask(table.index == row, value)}
    )


@pytest.mark.parametrize(
    ("change", "flags", "words"),
    [
        (lambda t: t.assign(head=500), ["--predictors", "head"], "head is constant, at 500"),
        (lambda t: t.assign(x=t["head"] / 1000), ["--predictors", "head,x"], "x is collinear with head"),
        (lambda t: pd.concat([t, t[4:5]]), [], "is repeated for unit 'barn 0', from line 6"),
        (lambda t: t[:6], ["--predictors", "head,temperature_c"], "too few rows: 6"),
        (lambda t: t[:7], [], "too few rows: 7"),
        (lambda t: t.assign(emission=np.nan), [], "emission is empty in every row"),
        (lambda t: t.assign(emission=t["emission"][:3]), [], "117 have an empty cell"),
        (lambda t: t.assign(emission=2.5), [], "emission is constant"),
        (lambda t: t.assign(emission=-t["emission"]), [], "no emission is above zero"),
        (lambda t: t.assign(emission=np.exp(t["head"] / 100)), [], "leaves no error to fit"),
        (lambda t: t, ["--predictors", "temprature_c"], "Did you mean 'temperature_c'?"),
        (lambda t: t, ["--predictors", ","], "--predictors is empty"),
        (lambda t: t, ["--offset", "nan"], "cannot be C"),
        (lambda t: t, ["--structure", "dairy_lagoon"], "needs all of"),
        (lambda t: t.drop(columns="unit"), [], "no column 'unit'"),
        (lambda t: t.assign(**{f"x{n}": t["head"] ** n for n in range(7)}), [], "the limit is 10"),
        (changed(2, "emission", -2), ["--offset", "2"], "line 4: emission -2 plus C of 2 is not positive"),
        (changed(2, "emission", -999), [], "line 4: emission -999 is a code for missing"),
        (changed(2, "head", -9999), [], "line 4: head -9999 is a code for missing"),
        (changed(2, "head", "5o0"), [], "line 4: head '5o0' is not a number"),
        (changed(2, "unit", ""), [], "line 4: unit is empty"),
    ],
)
def test_refusals_name_the_cause(afo, table, tmp_path, change, flags, words):
    change(table).to_csv(tmp_path / "days.csv", index=False)
    outcome = afo("fit", tmp_path / "days.csv", *flags, "--out", tmp_path / "fit")
    assert outcome.code == 2 and words in outcome.err
    assert not (tmp_path / "fit").exists()


@pytest.mark.parametrize("limit", ["MOST_ROWS", "MOST_UNITS", "MOST_GAPS", "MOST_SETS", "MOST_PREDICTORS"])
def test_limits(table, monkeypatch, limit):
    monkeypatch.setattr(measurements, limit, 1)
    with pytest.raises(ValueError, match="the limit is 1"):
        regional.fit(table, [["head"], BOTH])


def test_labels_stay_text(afo, table, tmp_path):
    labels = ["007", "=1+1", "<b>x</b>", "NA"]
    table.assign(unit=np.repeat(labels, 30)).to_csv(tmp_path / "days.csv", index=False)
    assert (
        afo("fit", tmp_path / "days.csv", "--source", "<i>Simulated</i>", "--out", tmp_path / "fit").code == 0
    )
    written = pd.read_csv(tmp_path / "fit/coefficients.csv", dtype=str, keep_default_na=False)
    assert list(written) == ["left_out", "term", "estimate", "standard_error", "p_value"]
    assert list(written["left_out"].unique()) == ["", "007", "'=1+1", "<b>x</b>", "NA"]
    page = (tmp_path / "fit/report.html").read_text("utf-8")
    assert "&lt;b&gt;x" in page and "&lt;i&gt;Simulated" in page
    assert not any(markup in page for markup in ("<b>", "<i>", "<script", "://"))


def test_the_page_of_many_barns_stays_small(tmp_path):
    regional.fit(barn_days(200, 100), BOTH, out=tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 300_000


def test_a_new_fit_replaces_only_the_old_one(table, tmp_path, monkeypatch):
    target = {"structure": "dairy_scrape_barn", "pollutant": "nh3", "mass_unit": "kg", "per": "structure"}
    regional.fit(table, BOTH, out=tmp_path, **target)
    (tmp_path / "mine.txt").write_text("kept")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*") if path.is_file()}
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("pathlib.Path.write_bytes", lambda *_: 1 / 0)
        regional.fit(table, "head", out=tmp_path)
    assert {path: path.read_bytes() for path in before} == before
    regional.fit(table, "head", out=tmp_path)
    assert (tmp_path / "mine.txt").exists() and not (tmp_path / "models.csv").exists()
    (tmp_path / "run.json").write_text("{}")
    with pytest.raises(ValueError, match="whose report a fit would replace"):
        regional.fit(table, "head", out=tmp_path)


@pytest.mark.parametrize("column", ["emission", "head"])
def test_one_wild_value_is_named_by_its_line(column, tmp_path):
    table = barn_days()
    assert not warned(regional.fit(table, offset=3), "on line")
    table.loc[40, column] = 9999
    table.to_csv(tmp_path / "days.csv", index=False)
    found = regional.fit(tmp_path / "days.csv", offset=3).warnings
    assert any(column in warning and "on line 42" in warning for warning in found)


def test_a_column_that_counts_the_rows_is_tried_only_by_name():
    table = barn_days().drop(columns="head").reset_index()
    result = regional.fit(table)
    assert warned(result, "index only counts the rows")
    assert not result.candidates["predictors"].str.contains("index").any()
    assert "index" in terms(regional.fit(table, "index")).index


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        ("4", "4.0", True),
        ("1", "01", True),
        ("Barn A", "barn  a", True),
        ("101", "11", False),
        ("1.01", "1.1", False),
    ],
)
def test_two_spellings_of_a_unit_warn(one, other, alike):
    table = barn_days().replace({"barn 0": one, "barn 1": other})
    assert warned(regional.fit(table), "by their spelling") == alike
