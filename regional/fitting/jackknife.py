"""Refit the chosen model without each unit, and predict that unit (section 6.5 of the overview report)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from census.wording import listed
from regional.fitting.candidates import Candidate, regression, scores, terms_of
from regional.fitting.measurements import Measurements

# Where no prediction's log moves by more, a series of second order gives the smearing factor to 2e-7.
SMALL_MOVE = 0.01


@dataclass(frozen=True)
class Jackknife:
    """`units` is jackknife.csv.

    `predicted` has each row's emission by the model that did not see its unit, and `pooled` their scores.
    """

    coefficients: pd.DataFrame
    units: pd.DataFrame
    predicted: np.ndarray
    pooled: dict[str, float]
    warnings: list[str]


@np.errstate(all="ignore")  # the other units can say anything of one that is far from them
def jackknife(measured: Measurements, chosen: Candidate) -> Jackknife:
    """It needs two units or more."""
    fits = regression(measured, chosen.predictors).leave_out_each_unit()
    labels, unit, logs = measured.rows["unit"].unique(), measured.unit, measured.logs
    terms, full = chosen.terms["term"].to_numpy(), chosen.terms["estimate"].to_numpy()
    coefficients = terms_of(fits, list(terms) * len(labels), ...)
    coefficients.insert(0, "left_out", np.repeat(labels, len(terms)))
    moves = (fits.estimate - full) / chosen.terms["standard_error"].to_numpy()

    design = np.column_stack([np.ones(len(unit)), measured.rows[list(chosen.predictors)].to_numpy(float)])
    predicted_log = (design * fits.estimate[unit]).sum(axis=1)
    own = np.bincount(unit, np.exp(logs - predicted_log))
    counts, emission = np.bincount(unit), measured.rows["emission"].to_numpy()
    smearing = _smearing(design, logs - design @ full, fits.estimate - full, unit, own)
    predicted = np.exp(predicted_log) * smearing[unit] - measured.offset

    columns = np.array([predicted_log, logs, predicted, emission])
    units = pd.DataFrame(
        {
            "left_out": labels,
            "rows": counts,
            "flagged": [", ".join(terms[np.abs(each) > 1]) for each in moves],
            "problem": fits.problem,
            "largest_move": np.abs(moves).max(axis=1),
            "rho": fits.rho,
            "sigma": fits.sigma,
            "smearing": smearing,
        }
    ).join(pd.DataFrame(scores(*part) for part in np.split(columns, counts.cumsum()[:-1], axis=1)))
    known = ~np.isnan(predicted)
    pooled = scores(*columns[:, known]) if known.any() else {}
    sentences = {
        "flagged": "Leaving out one unit moves a coefficient by more than one standard error. Review",
        "problem": "The model cannot be refitted without",
    }
    warnings = [
        f"{sentence} {listed(f'unit {label[:60]} ({what})' for label, what in found.items())}."
        for column, sentence in sentences.items()
        if len(found := units[units[column] != ""].set_index("left_out")[column])
    ]
    return Jackknife(coefficients, units, predicted, pooled, warnings)


def _smearing(
    design: np.ndarray, residual: np.ndarray, change: np.ndarray, unit: np.ndarray, own: np.ndarray
) -> np.ndarray:
    """Return each refit's mean of exp(residual) over the other units. `own` is the sum over the one left out.

    Summing every row for every unit would take their product. But the more units, the less each one moves.
    """
    centre, factor = design.mean(axis=0), np.exp(residual)
    centred = design - centre
    square = centred.T @ (centred * factor[:, None])
    series = factor.sum() - change @ (factor @ centred) + ((change @ square) * change).sum(axis=1) / 2
    sums = series * np.exp(-change @ centre) - own
    far = np.abs(change) @ np.abs(centred).max(axis=0) > SMALL_MOVE
    for each in np.flatnonzero(far | (own > sums)):
        sums[each] = np.exp(residual - design @ change[each]).sum(where=unit != each)
    return sums / (len(unit) - np.bincount(unit))
