"""The built-in coefficients, looked up in the text of the reports."""

import re

import pandas as pd
import pytest

from regional.data import DATA
from regional.models import lagoon_2012, load_catalogue, voc

MODELS = [model for models in load_catalogue().models.values() for model in models.values()]
NUMBER = re.compile(r"\d[\d,]*\.?\d*")
VARIABLES = {"size": "Inventory", "temperature": "Amb_T", "humidity": "Amb_{RH}", "wind": "Wind"}


@pytest.fixture(scope="module")
def report(data):
    if not (data.parent / "reports").is_dir():
        pytest.skip("needs the reports' text beside the real files")
    return lambda name: (data.parent / "reports" / f"{name}.txt").read_text(encoding="utf-8")


def published(animal):
    return [
        m
        for m in MODELS
        if m.standing == "published" and m.structure.startswith("layer") == (animal == "layer")
    ]


def numbers(text):
    return [float(each.replace(",", "")) for each in NUMBER.findall(text)]


def test_dairy_equations_have_the_reports_terms_and_no_others(report):
    printed = {}
    text = re.sub(r"\$ \* \$?WindSpeed\$?", " * WindSpeed$", report("epa_2022_dairy"))
    for formula in re.findall(r"ln\([^=$]*\) = ([^$]*)\$", text):
        terms = re.findall(r"([+-]) (\d+\.\d+) \* (\S+)", formula)
        slopes = {
            name: float(sign + value)
            for sign, value, variable in terms
            for name, spelling in VARIABLES.items()
            if variable.startswith(spelling)
        }
        assert len(slopes) == len(terms) or numbers(formula)[0] in printed
        printed.setdefault(numbers(formula)[0], slopes)
    assert len(published("dairy")) == 18
    for model in published("dairy"):
        assert printed[model.intercept] == {
            name: getattr(model, name) for name in VARIABLES if getattr(model, name)
        }


def test_layer_equations_have_the_digits_of_section_6_or_of_the_shed_table(report):
    text = report("epa_2024_layers")
    tables = [dict(re.findall(r"(?m)^None\t([^\t]+)\t(\S+)", each)) for each in text.split("\nTable 6-")]
    printed = [{name.split()[-1].lower(): float(value) for name, value in table.items()} for table in tables]
    for intercept, rest in re.findall(r"\) = (-?\d+\.\d+) (\+ \S+ \* Inventory \(5.*)", text):
        terms = re.findall(r"([+-]) (\S+) \* (Inventory|Amb_T)", rest)
        names = {"Inventory": "inventory", "Amb_T": "temperature"}
        printed.append({"intercept": float(intercept)} | {names[v]: float(sign + n) for sign, n, v in terms})
    assert len(published("layer")) == 15
    for model in published("layer"):
        ours = {name: getattr(model, name) for name in ("intercept", "temperature", "humidity", "wind")}
        assert {name: value for name, value in (ours | {"inventory": model.size}).items() if value} in printed


@pytest.mark.parametrize(("animal", "name"), [("dairy", "epa_2022_dairy"), ("layer", "epa_2024_layers")])
def test_back_transformations_and_errors_are_in_their_rows_of_section_7(report, animal, name):
    text = report(name)
    rows = [line for line in text[text.rindex("\nTable 7-1.") :].splitlines()[:90] if "\t" in line]
    subscripts = str.maketrans("₀₁₂₃", "0123", " _{}.-")
    for model in published(animal):
        words = {
            "milking_center": "milkingcenter",
            "dairy_natural_barn": "naturally",
            "layer_belt_house": "belt",
        }
        word = words.get(model.structure) or model.structure.removesuffix("_barn").split("_")[-1]
        word = "highrise" if word == "house" else word
        cells = [row.lower().translate(subscripts).split("\t") for row in rows]
        own = [
            (c[0], numbers(row.split("\t", 2)[2]))
            for c, row in zip(cells, rows, strict=True)
            if c[1] == model.pollutant
        ]
        barn = "mechanically" if word in ("flush", "scrape") else word
        assert any(barn in label and found[:2] == [model.smearing, model.offset] for label, found in own)
        assert any(word in label and (model.k or model.daily_sd) in found for label, found in own)


def test_the_2012_terms_are_the_reports_in_its_order(report):
    rows = re.findall(
        r"(?m)^(<b>)?\d+(?:</b>)?\t([^\t]+)\t(-?\d\.\d+)\t", report("epa_2012_lagoons").split("# 5.6 ")[-1]
    )
    ours = pd.read_csv(DATA / "lagoon_2012.csv")
    assert list(ours["model"].unique()) == list(lagoon_2012.LAGOON_MODELS)
    assert [float(value) for _, _, value in rows] == ours["coefficient"].tolist()
    assert [re.sub(r"</?i>|[ \\]", "", term).lower() for _, term, _ in rows] == ours["term"].tolist()


def test_the_voc_measures_are_appendix_8s_columns(report):
    text = report("sjvapcd_2012_dairy_voc")
    table = text[text.index("| 1. Enteric Emissions | 4.1 | 5%") :].splitlines()[:10]
    rows = [[cell.strip() for cell in line.split("|")[2:-1]] for line in table]
    beds = rows.pop(3)  # The report splits freestall barns into lanes and beds.
    rows[2][0] = float(rows[2][0]) + float(beds[0])
    for process, row in zip(voc.processes().values(), rows, strict=True):
        ours = [
            f"{m.efficiency:.0%}" if process.name in m.processes else "-" for m in voc.measures().values()
        ]
        assert (float(row[0]), row[1:11]) == (process.controlled_lb, ours)


def test_the_measured_pm_means_are_the_five_barns_pooled():
    head = 833.33 + 863.76 + 466.99 + 211.12 + 354.52  # Table D-11.
    sites = pd.read_csv(DATA / "monitored_sites.csv")
    barns = sites[sites["structure"].isin(["dairy_flush_barn", "dairy_scrape_barn"])]
    pooled_g = barns.groupby("pollutant")["measured_kg_per_day"].sum() * 1000 / head
    ours = {(m.structure, m.pollutant): m.intercept for m in MODELS if m.standing == "measured_mean"}
    expected = {
        (barn, size): pooled_g[size]
        for barn in ("dairy_flush_barn", "dairy_scrape_barn")
        for size in ("pm10", "pm25", "tsp")
    }
    assert ours == pytest.approx(expected, abs=0.0005)
