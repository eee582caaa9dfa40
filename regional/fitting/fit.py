"""A fit from start to end, and its folder."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from census.tables.reader import Table
from regional.errors import InputError
from regional.fitting.candidates import Candidate, cautions, ranked
from regional.fitting.jackknife import jackknife
from regional.fitting.measurements import Measurements, read_measurements
from regional.fitting.model_table import Target, choose, model_table
from regional.fitting.page import page
from regional.output.csv_files import write_csv
from regional.output.staging import holds_run, staged, written
from regional.paths import user_path

TABLES = ("coefficients", "candidates", "jackknife", "predictions", "models")
ONE_UNIT = (
    "There is only one unit, so there is no jackknife: nothing here shows how well the model holds for "
    "another barn. Add the measurements of others if you can."
)


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of ``fit``. Each table is also the CSV file of its name.

    Attributes
    ----------
    coefficients : pandas.DataFrame
        The chosen model's terms. ``left_out`` is empty for the full fit, and otherwise names the unit that
        a refit left out.
    candidates : pandas.DataFrame
        Each set of predictors that was tried, with its rank and scores.
    jackknife : pandas.DataFrame or None
        How well the model predicts each unit when refitted without it. It is None if there is only one unit.
    predictions : pandas.DataFrame
        Each measurement beside its prediction.
    models : pandas.DataFrame or None
        The chosen model as a table for a run's ``models``. It is None unless ``structure`` was given.
    warnings : list of str
        What to know before trusting the model.
    """

    coefficients: pd.DataFrame
    candidates: pd.DataFrame
    jackknife: pd.DataFrame | None
    predictions: pd.DataFrame = field(repr=False)
    models: pd.DataFrame | None
    warnings: list[str]
    _page: str = field(repr=False)

    def write(self, out: Path | str) -> None:
        """Write the tables and ``report.html``.

        Parameters
        ----------
        out : path
            The folder to write into.

        Raises
        ------
        ValueError
            If the folder holds a run or a comparison, whose report would be lost.
        """
        out = user_path(out)
        if holds_run(out) or written(out, "compare"):
            raise InputError(f"{out} holds a result whose report a fit would replace. Choose another --out.")
        with staged(out, "fit") as draft:
            for name in TABLES:
                if (table := getattr(self, name)) is not None:
                    write_csv(table, draft / f"{name}.csv")
            (draft / "report.html").write_bytes(self._page.encode("utf-8", "replace"))


def fit(
    measurements: Table,
    predictors: str | Sequence[str] | Sequence[Sequence[str]] | None = None,
    *,
    out: Path | str | None = None,
    offset: float | None = None,
    structure: str | None = None,
    pollutant: str | None = None,
    mass_unit: str | None = None,
    per: str | None = None,
    wind_height_m: float | None = None,
    archetypes: Table | None = None,
    source: str = "",
) -> Fit:
    """Fit a daily model to your own measurements, as ``afo fit`` does.

    The model is ln(emission + offset) = intercept + the sum of coefficient × predictor.

    Parameters
    ----------
    measurements : path or pandas.DataFrame
        A table of ``unit``, ``date``, ``emission`` and a column for each predictor. A unit is one barn or
        lagoon, and a row is one day's mean.
    predictors : list of str, or a list of such lists, optional
        A list of columns is one candidate model, and a list of lists is several to choose among. The
        default is to try all subsets of the numeric columns.
    out : path, optional
        A folder to write the tables and the report into.
    offset : float, optional
        What is added to each emission before its logarithm is taken. The default is 0 if all emissions are
        positive, and otherwise enough to make them so.
    structure : str, optional
        The kind of barn or lagoon that was measured, such as ``"dairy_scrape_barn"``. Give it together with
        ``pollutant``, ``mass_unit`` and ``per`` to get a table of models for a run.
    pollutant : {"nh3", "h2s", "pm25", "pm10", "tsp", "voc"}, optional
        What was measured.
    mass_unit : {"kg", "g", "mg"}, optional
        The unit of a day's ``emission``.
    per : {"structure", "head", "thousand_head", "m2", "m2_thousand_head"}, optional
        What ``emission`` is counted per.
    wind_height_m : float, optional
        The height at which wind was measured. The table of models needs it if wind is a predictor, unless
        the column's name gives it, as ``wind_10m_m_s`` does.
    archetypes : path or pandas.DataFrame, optional
        Your own archetypes, to check the table of models against.
    source : str, optional
        Where the measurements are from. It goes into the report and the table of models.

    Returns
    -------
    Fit
        The tables and the warnings.

    Raises
    ------
    ValueError
        If an input is wrong, or the measurements are too few for the predictors.
    """
    target = None
    if structure and pollutant and mass_unit and per:
        target = Target(structure, pollutant, mass_unit, per, wind_height_m, _expanded(archetypes)).as_read()
    elif any(each is not None for each in (structure, pollutant, mass_unit, per, wind_height_m, archetypes)):
        raise InputError(
            "A table for --models needs all of --structure, --pollutant, --mass-unit and --per. Add the rest."
        )
    source = " ".join(source.encode("utf-8", "replace").decode().split())
    measured = read_measurements(_expanded(measurements), _sets(predictors), offset)
    candidates = ranked(measured)
    chosen, passed_over = choose(candidates) if target else (candidates[0], [])
    models, model, doubts = model_table(measured, chosen, target, source) if target else (None, None, [])
    refits = jackknife(measured, chosen) if measured.unit[-1] else None
    warnings = [
        *cautions(measured, candidates, chosen),
        *passed_over,
        *measured.warnings,
        *(refits.warnings if refits else [ONE_UNIT]),
        *doubts,
    ]
    coefficients = pd.concat(
        [chosen.terms.assign(left_out=""), refits and refits.coefficients], ignore_index=True
    )
    ranking, predictions = _ranking(candidates, chosen), _predictions(measured, chosen)
    predictions["predicted_left_out"] = refits.predicted if refits else np.nan
    html = page(chosen, ranking, predictions, refits, source=source, warnings=warnings, model=model)
    result = Fit(
        coefficients[["left_out", *chosen.terms]],
        ranking,
        refits.units if refits else None,
        predictions,
        models,
        warnings,
        html,
    )
    if out is not None:
        result.write(out)
    return result


def _expanded(given: Any) -> Any:
    return user_path(given) if isinstance(given, str | Path) else given


def _sets(given: str | Sequence[str] | Sequence[Sequence[str]] | None) -> list[Sequence[str]]:
    """Plain names make one set. Among several, a set may also be written as on the command line: `a,b`."""
    entries = [given] if isinstance(given, str) else list(() if given is None else given)
    names = [each for each in entries if isinstance(each, str) and "," not in each]
    if names and len(names) == len(entries):
        return [names]
    return [each.split(",") if isinstance(each, str) else each for each in entries]


def _ranking(candidates: Sequence[Candidate], chosen: Candidate) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "predictors": each.name,
            "rank": rank,
            "chosen": each is chosen,
            "dropped": each.dropped,
            **each.figures,
        }
        for rank, each in enumerate(candidates, 1)
    )
    return table.assign(rank=table["rank"].astype("Int64").where(table["dropped"] == ""))


def _predictions(measured: Measurements, chosen: Candidate) -> pd.DataFrame:
    logs = chosen.predicted_log(measured.rows)
    return (
        measured.rows[["unit", "date", "emission"]]
        .assign(
            predicted=np.exp(logs) * chosen.figures["smearing"] - measured.offset,
            predicted_log=logs,
            residual_log=measured.logs - logs,
        )
        .reset_index(drop=True)
    )
