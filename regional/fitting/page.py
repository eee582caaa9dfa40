"""A fit's report.html."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from regional.fitting import plots
from regional.fitting.candidates import SIGNIFICANCE, Candidate
from regional.fitting.jackknife import Jackknife
from regional.models.daily import PER
from regional.report.pages import PageTable, templates
from regional.report.wording import number

MOST_CANDIDATES = 32
MOST_UNITS = 20
TERM_HEADER = ("Term", "Estimate", "Standard error", "p", "At 5 %")
SCORES = {"lnme_pct": "LNME, %", "me": "ME", "nme_pct": "NME, %", "mb": "MB", "nmb_pct": "NMB, %"}
CRITERIA = {"minus_2_log_l": "−2LogL", "aic": "AIC", "aicc": "AICc", "bic": "BIC"}
FIGURES = {"sigma": "sigma", "offset": "C", "smearing": "Smearing", "daily_sd": "Daily SD"}


def page(
    chosen: Candidate, candidates: pd.DataFrame, rows: pd.DataFrame, refits: Jackknife | None, **text: Any
) -> str:
    """`candidates` and `rows` are candidates.csv and predictions.csv."""
    columns = FIGURES | SCORES | {"correlation": "Correlation"}
    return (
        templates()
        .get_template("fit.html")
        .render(
            box=plots,
            per=PER,
            illustration=False,
            chosen=chosen,
            terms=PageTable(TERM_HEADER, term_rows(chosen.terms)),
            figures=PageTable(
                ["rho", *columns.values()],
                [[f"{chosen.figures['rho']:.5g}", *_cells(chosen.figures, columns)]],
            ),
            candidates=PageTable(
                ["Predictors", "Rank", *CRITERIA.values(), *SCORES.values()],
                [
                    [
                        each["predictors"],
                        standing(each),
                        *(_criterion(each[name]) for name in CRITERIA),
                        *_cells(each),
                    ]
                    for each in candidates[:MOST_CANDIDATES].to_dict("records")
                ],
                left=2,
            ),
            tried=len(candidates),
            scatters=_scatters(rows),
            jackknife=refits and _jackknife(chosen, refits),
            **text,
        )
    )


def term_rows(terms: pd.DataFrame) -> list[list[str]]:
    """Return each term with its estimate, standard error, p-value and verdict, as text."""
    return [
        [
            term,
            f"{estimate:.6g}",
            f"{error:.6g}",
            f"{p:.3g}" if p >= 1e-4 else "< 0.0001",
            "" if term == "intercept" else "significant" if p < SIGNIFICANCE else "not significant",
        ]
        for term, estimate, error, p in terms.loc[:, "term":].itertuples(index=False)
    ]


def standing(row: Mapping[str, Any]) -> str:
    """Return the rank of a row of candidates.csv, or why it has none."""
    return (f"Dropped: {row['dropped']}" if row["dropped"] else str(row["rank"])) + " (chosen)" * row[
        "chosen"
    ]


def _cells(figures: Mapping[str, float], names: Iterable[str] = SCORES) -> list[str]:
    return [number(figures.get(name, np.nan)) for name in names]


def _criterion(value: float) -> str:
    return f"{value:,.1f}".replace("-", "−") if np.isfinite(value) else "–"


def _scatters(rows: pd.DataFrame) -> list[plots.Scatter]:
    emission, predicted, predicted_log, residual = (
        rows[name].to_numpy() for name in ("emission", "predicted", "predicted_log", "residual_log")
    )
    day, logs = rows["date"].to_numpy("datetime64[D]").astype(float), predicted_log + residual
    on_logs, left = "Predicted ln(emission + C)", "Observed less predicted, in logs"
    return [
        plots.scatter(
            "Predicted against observed", ("Observed", "Predicted"), emission, predicted, alike=True
        ),
        plots.scatter(
            "The same in logs", ("Observed ln(emission + C)", on_logs), logs, predicted_log, alike=True
        ),
        plots.scatter("Residuals against the prediction", (on_logs, left), predicted_log, residual),
        plots.scatter("Residuals through time", ("Date", left), day, residual, dates=True),
    ]


def _jackknife(chosen: Candidate, refits: Jackknife) -> dict[str, Any]:
    units, pair = refits.units, ["estimate", "standard_error"]
    shown = units.sort_values("largest_move", ascending=False, na_position="first")[:MOST_UNITS].sort_index()
    drawn = shown[shown["problem"] == ""]
    values = refits.coefficients[pair].to_numpy().reshape(len(units), -1, 2)[drawn.index]
    rows = [
        [
            each["left_out"][:60],
            each["problem"] or each["flagged"] or "none",
            f"{each['rows']:,}",
            *_cells(each, ["largest_move", *SCORES]),
        ]
        for each in shown.to_dict("records")
    ]
    scored = units.loc[units["problem"] == "", "rows"].sum()
    rows.append(["All", "", f"{scored:,}", "", *_cells(refits.pooled)])
    header = ["Left out", "Flagged terms", "Days", "Largest move, in standard errors", *SCORES.values()]
    return {
        "units": len(units),
        "shown": len(shown),
        "table": PageTable(header, rows, left=2, has_total=True),
        "plots": [
            plots.whiskers(term, full, list(drawn["left_out"]), values[:, place])
            for place, (term, full) in enumerate(
                zip(chosen.terms["term"], chosen.terms[pair].to_numpy(), strict=True)
            )
        ],
    }
