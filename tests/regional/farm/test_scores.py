from math import exp, log

import numpy as np
import pytest
from pytest import approx

from regional.agreement import statistics
from tests.regional.farm.made_up import entry, steady

FARM = entry("dairy_lagoon", area_m2=5000, count=2) + entry("milking_center", head=500)
WEATHER = steady(3, temperature_c=[0, 10, 20])


@pytest.fixture
def scored(farm, tmp_path):
    def run(rows, header="date,source,pollutant,kg"):
        (tmp_path / "measured.csv").write_text(f"{header}\n{rows}")
        return farm(FARM, WEATHER, "--measurements", tmp_path / "measured.csv")

    return run


def test_statistics_by_hand():
    found = statistics(np.array([2.0, 4, 9]), np.array([3.0, 4, 5]))
    by_hand = {"me_kg": 5 / 3, "nme_pct": 500 / 12, "mb_kg": 1, "nmb_pct": 25, "correlation": 7 / 52**0.5}
    assert found == approx(by_hand)


def test_undefined_statistics_are_blank():
    found = statistics(np.array([2.0, 4, 9]), np.zeros(3))
    assert np.isnan([found["nme_pct"], found["nmb_pct"], found["correlation"]]).all()


def test_lnme_is_on_the_scale_of_the_fit(scored):
    rows = "2021-01-03,dairy_lagoon,NH3,50\n2021-01-01,dairy_lagoon,nh3,-2\n2021-01-02,dairy_lagoon,nh3,\n"
    outcome = scored(rows + "2022-01-01,farm,nh3,1\n")
    score = outcome.scores.iloc[0]
    predicted, observed = [1.396734, 1.396734 + 20 * 0.027201], [log(-0.2 + 3), log(5 + 3)]  # g/m2, offset 3
    assert score.lnme_pct == approx(100 * np.abs(np.subtract(predicted, observed)).sum() / sum(observed))
    assert score.mb_kg == approx(sum(10 * (exp(y) * 1.0079 - 3) for y in predicted) / 2 - 24)
    assert score.days == 2
    assert "outside the period" in outcome.err


def test_without_a_source_the_whole_farm_is_scored(scored):
    outcome = scored("2021-01-01,nh3,10\n2021-01-02,nh3,20\n2021-01-03,nh3,30\n", "date,pollutant,kg")
    assert outcome.scores.nmb_pct[0] == approx(100 * (outcome.totals.kg["farm", "nh3"] / 60 - 1))
    assert np.isnan(outcome.scores.lnme_pct[0])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2021-01-01,dairy_lagon,nh3,1", "Did you mean 'dairy_lagoon'?"),
        ("2021-01-01,dairy_lagoon,PM2.5,1", "line 2: dairy_lagoon has no model of PM2.5"),
        ("2021-01-01,farm,nh3,1\n2021-01-01,farm,nh3,2", "line 3: 2021-01-01 has other values on line 2"),
        ("2020-01-01,farm,nh3,1", "no measurement from 2021-01-01 to 2021-01-03"),
        ("2021-01-01,farm,nh3,-1\n2021-01-02,farm,nh3,-9999", "line 3: kg -9999 is a code for missing"),
    ],
    ids=["source", "pollutant", "conflict", "period", "code"],
)
def test_wrong_measurements(scored, rows, message):
    outcome = scored(rows)
    assert outcome.code == 2
    assert message in outcome.err
