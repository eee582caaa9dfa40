"""Simulated barn-days. None of this is a measurement."""

import numpy as np
import pandas as pd

from regional.models.loading import load_catalogue


def errors(rng, gaps, rho, sigma):
    values = [rng.normal(0, sigma)]
    for phi in rho ** gaps[1:]:
        values.append(phi * values[-1] + rng.normal(0, sigma * np.sqrt(1 - phi**2)))
    return np.array(values)


def barn_days(barns=4, days=30, *, rho=0.6, sigma=0.2, gaps=(1, 1, 2, 7), seed=0):
    """Days of EPA's NH3 model for scrape barns, in kg. Humidity and wind play no part in it."""
    rng, model = np.random.default_rng(seed), load_catalogue().models["dairy_scrape_barn"]["nh3"]
    parts = []
    for barn, herd in enumerate(np.linspace(300, 800, barns)):
        steps = rng.choice(gaps, days)
        head, temperature_c = (herd + rng.normal(0, 20, days)).round(), rng.uniform(-15, 30, days)
        log = model.intercept + model.size * head / 1000 + model.temperature * temperature_c
        columns = {
            "unit": f"barn {barn}",
            "date": np.datetime64("2021-01-01") + steps.cumsum(),
            "emission": np.exp(log + errors(rng, steps, rho, sigma)) - model.offset,
            "head": head,
            "temperature_c": temperature_c,
            "humidity_pct": rng.uniform(30, 95, days),
            "wind_m_s": rng.uniform(0.5, 9, days),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def terms(result, left_out=""):
    return result.coefficients[result.coefficients["left_out"] == left_out].set_index("term")


def chosen(result):
    return result.candidates[result.candidates["chosen"]].iloc[0]


def warned(result, words):
    return any(words in warning for warning in result.warnings)
