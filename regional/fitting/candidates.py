"""Fit each set of predictors, score it, and rank those whose predictors are all significant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from census.wording import listed
from regional.agreement import lnme_pct, statistics
from regional.errors import InputError
from regional.fitting.likelihood import Estimates, Regression
from regional.fitting.measurements import Measurements

SIGNIFICANCE = 0.05
STRONG_CORRELATION = 0.7
RHO_NEAR_ONE = 0.999
FAR_OUT = 6  # standard deviations, which chance gives once in 500 million rows
MOST_WEIGHT = 0.25  # one row's share of a predictor's variance


@dataclass(frozen=True)
class Candidate:
    """`terms` has term, estimate, standard_error and p_value. `figures` are its numbers in candidates.csv."""

    predictors: tuple[str, ...]
    terms: pd.DataFrame
    figures: dict[str, float]
    problem: str

    @property
    def name(self) -> str:
        return ", ".join(self.predictors) or "intercept"

    def predicted_log(self, rows: pd.DataFrame) -> np.ndarray:
        intercept, *slopes = self.terms["estimate"]
        return intercept + rows[list(self.predictors)].to_numpy(float) @ slopes

    @property
    def dropped(self) -> str:
        """Why it has no rank, or nothing."""
        weak = zip(self.predictors, self.terms["p_value"].to_numpy()[1:], strict=True)
        return self.problem or "; ".join(
            f"{name} is not significant (p = {p:.3g})" for name, p in weak if p >= SIGNIFICANCE
        )


def regression(measured: Measurements, predictors: Sequence[str]) -> Regression:
    values = np.column_stack([measured.rows[list(predictors)].to_numpy(float), measured.logs])
    return Regression(measured.unit, measured.day, values, predictors)


def terms_of(estimates: Estimates, names: Sequence[str], where: object) -> pd.DataFrame:
    """Return the coefficients at an index into (models, terms), in the columns of coefficients.csv."""
    columns = ("estimate", "standard_error", "p_value")
    return pd.DataFrame(
        {"term": names, **{name: getattr(estimates, name)[where].ravel() for name in columns}}
    )


def scores(predicted_log: np.ndarray, logs: np.ndarray, predicted: np.ndarray, emission: np.ndarray) -> dict:
    """Return LNME, and the statistics of the emissions themselves, in their own unit."""
    return {"lnme_pct": lnme_pct(predicted_log, logs), **statistics(predicted, emission, suffix="")}


def ranked(measured: Measurements) -> list[Candidate]:
    """Return every set by AICc: those with a rank, then the dropped, then those that cannot be fitted."""
    names, rows, logs = measured.predictors, len(measured.rows), measured.logs
    used = np.array([[name in each for name in names] for each in measured.sets], bool)
    fits = regression(measured, names).fit(used)
    values, emission = measured.rows[names].to_numpy(float), measured.rows["emission"].to_numpy()
    candidates = []
    for model, (predictors, problem) in enumerate(zip(measured.sets, fits.problem, strict=True)):
        if problem.startswith("emission "):
            raise InputError(
                f"{measured.table.label}: the log of {problem}, which leaves no error to fit. Give measured "
                "values, and predictors that are not computed from them."
            )
        if problem and measured.named:
            raise InputError(f"{measured.table.label}: {problem}. Take one of them out of --predictors.")
        predicted_log = fits.estimate[model, 0] + values @ fits.estimate[model, 1:]
        smearing = np.exp(logs - predicted_log).mean()  # Equation 7, on observed less predicted.
        predicted = np.exp(predicted_log) * smearing - measured.offset
        deviance, parameters = fits.minus_2_log_l[model], len(predictors) + 3
        figures = {
            "rows": rows,
            "minus_2_log_l": deviance,
            "aic": deviance + 2 * parameters,
            "aicc": deviance + 2 * parameters * rows / (rows - parameters - 1),
            "bic": deviance + np.log(rows) * parameters,
            "rho": fits.rho[model],
            "sigma": fits.sigma[model],
            "offset": measured.offset,
            "smearing": smearing,
            **scores(predicted_log, logs, predicted, emission),
            "daily_sd": np.std(predicted - emission, ddof=1),
        }
        places = [0, *(1 + names.index(name) for name in predictors)]
        terms = terms_of(fits, ["intercept", *predictors], (model, places))
        candidates.append(Candidate(predictors, terms, figures, problem))
    # Rounded, so that of two columns that say the same the first is taken.
    return sorted(
        candidates, key=lambda each: (bool(each.problem), bool(each.dropped), round(each.figures["aicc"], 4))
    )


def cautions(measured: Measurements, candidates: Sequence[Candidate], chosen: Candidate) -> Iterator[str]:
    """Yield what a reader of the chosen model must know."""
    if chosen.dropped:
        alone = (
            "" if len(candidates) == 1 else " No model that could be chosen has only significant predictors."
        )
        yield f"{chosen.dropped}, so EPA would drop this model.{alone}"
    p_values = pd.concat(each.terms[1:] for each in candidates).groupby("term", sort=False)["p_value"].min()
    if never := [name for name, p in p_values.items() if p >= SIGNIFICANCE and name not in chosen.predictors]:
        yield f"{listed(never)} {'are' if len(never) > 1 else 'is'} not significant in any model tried."
    if problems := dict.fromkeys(each.problem for each in candidates if each.problem):
        yield f"Some sets cannot be fitted: {listed(problems, 5)}."
    yield from _outliers(measured, chosen)
    correlation = measured.rows[measured.predictors].corr()
    pairs = [
        f"{a} and {b} (r = {correlation.at[a, b]:.2f})"
        for a, b in combinations(measured.predictors, 2)
        if abs(correlation.at[a, b]) >= STRONG_CORRELATION
    ]
    if pairs:
        yield f"These are strongly correlated, so their coefficients are unsure together: {listed(pairs)}."
    if chosen.figures["rho"] > RHO_NEAR_ONE:
        yield (
            f"rho is above {RHO_NEAR_ONE}: the errors drift, or each unit has a level of its own. The "
            "intercept and sigma rest on few independent values. Look for a missing predictor."
        )


def _outliers(measured: Measurements, chosen: Candidate) -> Iterator[str]:
    """Name rows that could bend the fit on their own. One residual can double the smearing factor."""
    rows, label = measured.rows, measured.table.label
    residual = pd.Series(measured.logs - chosen.predicted_log(rows), rows.index)
    # The outliers widen sigma, so the spread is that of the middle half, as a standard deviation.
    spread = max((residual.quantile(0.75) - residual.quantile(0.25)) / 1.349, chosen.figures["sigma"] / 2)
    if len(far := rows.index[(residual - residual.median()).abs() > FAR_OUT * spread]):
        yield (
            f"{label}: check the emission on line {listed(far.sort_values(), 5)}, which is far from the "
            f"model. With it, the smearing factor is {chosen.figures['smearing']:.3g}."
        )
    for name in measured.predictors:
        squares = (rows[name] - rows[name].mean()) ** 2
        if squares.max() > max(MOST_WEIGHT * squares.sum(), FAR_OUT**2 * squares.mean()):
            line = squares.idxmax()
            yield f"{label}: check {name} {rows.at[line, name]:g} on line {line}. It sways the coefficient."
