"""The estimates, against R's nlme and against the likelihood written with dense matrices."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import regional
from tests.regional.fitting.simulated import barn_days, chosen, terms, warned

BOTH = ["head", "temperature_c"]


def dense(table, predictors, rho, restricted):
    """Return -2LogL, the estimates, their standard errors and sigma."""
    day, unit = table["date"].to_numpy("datetime64[D]").astype(float), pd.factorize(table["unit"])[0]
    correlation = rho ** np.abs(day[:, None] - day) * (unit[:, None] == unit)
    x, y = np.column_stack([np.ones(len(day)), table[predictors]]), np.log(table["emission"].to_numpy())
    inverse = np.linalg.inv(correlation)
    information = x.T @ inverse @ x
    estimate = np.linalg.solve(information, x.T @ inverse @ y)
    residual, count = y - x @ estimate, len(y) - restricted * x.shape[1]
    variance = residual @ inverse @ residual / count
    value = count * (np.log(2 * np.pi * variance) + 1) + np.linalg.slogdet(correlation)[1]
    value += restricted * np.linalg.slogdet(information)[1]
    return value, estimate, np.sqrt(variance * np.diag(np.linalg.inv(information))), np.sqrt(variance)


RHOS = np.r_[0, 1 - np.geomspace(0.99, 1e-6, 100)]


def best_rho(table, predictors, restricted):
    def value(rho):
        return dense(table, predictors, rho, restricted)[0]

    at = np.argmin([value(rho) for rho in RHOS])
    bounds = RHOS[max(at - 1, 0)], RHOS[at + 1]
    return optimize.minimize_scalar(value, bounds=bounds, options={"xatol": 1e-12}).x


def agrees_with_dense(table, predictors):
    result = regional.fit(table, predictors)
    rho = best_rho(table, predictors, True)
    _, estimate, error, sigma = dense(table, predictors, rho, True)
    ours, figures = terms(result), chosen(result)
    assert (figures["rho"], figures["sigma"]) == approx((rho, sigma), rel=1e-4, abs=1e-5)
    assert ours["estimate"].to_numpy() == approx(estimate, rel=1e-4)
    assert ours["standard_error"].to_numpy() == approx(error, rel=1e-4)
    p_value = 2 * stats.t.sf(np.abs(estimate / error), len(table) - len(estimate))
    assert ours["p_value"].to_numpy() == approx(p_value, rel=1e-2)
    lowest = dense(table, predictors, best_rho(table, predictors, False), False)[0]
    assert figures["minus_2_log_l"] == approx(lowest, abs=1e-6)
    return result


@pytest.mark.parametrize(
    ("rho", "gaps"), [(0, (1,)), (0.05, (1, 2)), (0.6, (1, 2, 7)), (0.98, (1, 30, 400)), (0.9995, (1, 3))]
)
def test_estimates_are_those_of_dense_matrices(rho, gaps):
    result = agrees_with_dense(barn_days(3, 20, rho=rho, gaps=gaps), BOTH)
    assert warned(result, "rho is above") == (chosen(result)["rho"] > 0.999)


def test_errors_that_alternate_give_rho_of_zero():
    table = barn_days(2, 20, gaps=(1,), sigma=0.01)
    table["emission"] *= np.tile([0.7, 1.4], 20)
    assert chosen(agrees_with_dense(table, BOTH))["rho"] == 0


@pytest.mark.parametrize(("swing", "days"), [(0.15, 6), (0.14, 6), (0.2, 20), (0.23, 20)])
def test_the_deeper_of_two_dips_is_found(swing, days):
    """One barn swings from day to day, and the other drifts over years, so each supports another rho."""
    table = pd.DataFrame(
        {
            "unit": np.repeat(["quick", "slow"], [days, 40]),
            "date": np.datetime64("2000-01-01") + np.r_[np.arange(days), 100 * np.arange(40)],
            "emission": np.exp(np.r_[np.resize([swing, -swing], days), np.sin(np.arange(40) / 4)]),
        }
    )
    values = np.array([dense(table, [], rho, True)[0] for rho in RHOS])
    assert (np.diff(np.sign(np.diff(np.r_[np.inf, values]))) > 0).sum() >= 2
    agrees_with_dense(table, [])


def test_the_scale_and_origin_of_a_predictor_change_only_its_coefficient():
    table = barn_days()
    plain = terms(regional.fit(table, BOTH))
    odd = terms(
        regional.fit(
            table.assign(head=table["head"] + 1e12, temperature_c=table["temperature_c"] / 1e20), BOTH
        )
    )
    for column in ("estimate", "standard_error"):
        assert odd[column][1:].to_numpy() == approx(plain[column][1:].to_numpy() * [1, 1e20], rel=1e-5)


@pytest.mark.parametrize(("barns", "days", "sigma"), [(3, 20, 0.3), (150, 6, 0.1)])
def test_the_jackknife_is_the_fit_without_each_barn(barns, days, sigma):
    table = barn_days(barns, days, sigma=sigma)
    result = regional.fit(table, BOTH)
    for unit in table["unit"].unique()[:: barns // 3]:
        own, row = table[table["unit"] == unit], result.jackknife.set_index("left_out").loc[unit]
        rest = regional.fit(table.drop(own.index), BOTH)
        columns, figures = ["estimate", "standard_error"], ["rho", "sigma", "smearing"]
        assert terms(result, unit)[columns].to_numpy() == approx(terms(rest)[columns].to_numpy(), rel=1e-5)
        assert list(row[figures]) == approx(list(chosen(rest)[figures]), rel=1e-6)
        estimate = terms(rest)["estimate"]
        predicted = np.exp(estimate["intercept"] + own[BOTH] @ estimate[BOTH]) * chosen(rest)["smearing"]
        assert result.predictions["predicted_left_out"][own.index].to_numpy() == approx(predicted, rel=1e-5)
        assert row["me"] == approx((predicted - own["emission"]).abs().mean(), rel=1e-4)


def test_a_barn_unlike_the_others_is_flagged():
    table = barn_days(6, 40, rho=0.2)
    odd = table["unit"] == "barn 2"
    table.loc[odd, "emission"] *= np.exp(0.05 * table["temperature_c"])
    result = regional.fit(table, BOTH)
    flagged = result.jackknife.set_index("left_out")["flagged"]
    assert "temperature_c" in flagged["barn 2"]
    assert "temperature_c" not in flagged["barn 3"]
    assert warned(result, "unit barn 2 (")


def test_statistics_follow_the_reports_equations():
    table = barn_days()
    result = regional.fit(table, BOTH, offset=3)
    estimate, n, observed = terms(result)["estimate"], len(table), table["emission"]
    logs, predicted_log = np.log(observed + 3), estimate["intercept"] + table[BOTH] @ estimate[BOTH]
    smearing = np.exp(logs - predicted_log).mean()
    error, figures = np.exp(predicted_log) * smearing - 3 - observed, chosen(result)
    deviance = figures["minus_2_log_l"]
    expected = {
        "aic": deviance + 10,
        "aicc": deviance + 10 * n / (n - 6),
        "bic": deviance + 5 * np.log(n),
        "smearing": smearing,
        "lnme_pct": 100 * (predicted_log - logs).abs().sum() / logs.sum(),
        "me": error.abs().mean(),
        "nme_pct": 100 * error.abs().sum() / observed.sum(),
        "mb": error.mean(),
        "nmb_pct": 100 * error.sum() / observed.sum(),
        "daily_sd": error.std(),
    }
    assert dict(figures[list(expected)]) == approx(expected)


@pytest.mark.parametrize(
    ("predictors", "left_out", "estimates", "errors", "rho_and_sigma"),
    [
        ("temperature_c", "", (2.871766, 0.002729), (0.294581, 0.013069), (0.45422, 1.60313)),
        ("temperature_c", "1", (2.773077, 0.005740), (0.313843, 0.013931), (0.45270, 1.62036)),
        (
            "temperature_c,days_since_cattle",
            "",
            (3.139878, -0.003047, -0.011864),
            (0.288025, 0.012634, 0.002454),
            (0.41627, 1.54380),
        ),
    ],
)
def test_barnyards_give_the_results_of_nlme(
    afo, data, tmp_path, predictors, left_out, estimates, errors, rho_and_sigma
):
    outcome = afo(
        "fit", data / "measurements/barnyard_nh3.csv", "--predictors", predictors, "--out", tmp_path
    )
    assert outcome.code == 0
    ours = pd.read_csv(tmp_path / "coefficients.csv", dtype={"left_out": str}, keep_default_na=False)
    ours = ours[ours["left_out"] == left_out]
    assert list(ours["estimate"]) == approx(estimates, abs=2e-6)
    assert list(ours["standard_error"]) == approx(errors, abs=2e-6)
    figures = pd.read_csv(tmp_path / ("jackknife.csv" if left_out else "candidates.csv")).iloc[0]
    assert (figures["rho"], figures["sigma"]) == approx(rho_and_sigma, abs=1e-5)
    if (predictors, left_out) == ("temperature_c", ""):
        assert (figures["smearing"], figures["minus_2_log_l"]) == approx((3.572, 1348.593), abs=5e-4)
    assert "temperature_c is not significant" in (tmp_path / "report.html").read_text("utf-8")
