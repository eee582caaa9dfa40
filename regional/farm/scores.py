"""A farm's results against measurements."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from census.tables.reader import read_table
from regional.agreement import lnme_pct, refuse_codes, statistics
from regional.errors import InputError
from regional.farm.days import by_date, spans
from regional.farm.emissions import Emission, Evaluation
from regional.farm.farm_file import FARM
from regional.models.daily import DailyModel
from regional.vocabulary import POLLUTANT_LABELS, POLLUTANTS


def score(
    path: Path, emissions: Sequence[Emission], evaluation: Evaluation
) -> tuple[pd.DataFrame, list[str]]:
    """Return scores by source and pollutant, and warnings. The table has the columns of daily.csv."""
    table = read_table(path, ["date", "pollutant", "kg"])
    days = evaluation.weather.daily.index
    names = [*dict.fromkeys(each.name for each in emissions), FARM]
    sources = table.choices("source", names) if "source" in table.rows else pd.Series(FARM, table.rows.index)
    dates, kg = table.dates("date"), table.numbers("kg", blank=True)
    refuse_codes(table, kg)
    pollutants = table.choices("pollutant", POLLUTANTS)
    outside = ~dates.dt.normalize().isin(days)
    rows = []
    for (source, pollutant), values in kg[kg.notna() & ~outside].groupby([sources, pollutants], sort=False):
        parts = [each for each in emissions if each.pollutant == pollutant and source in (each.name, FARM)]
        if not parts:
            label = POLLUTANT_LABELS[pollutant]
            raise table.error(values.index[0], f"{source} has no model of {label}. Remove those rows.")
        measured = by_date(table, values, dates[values.index].dt.normalize())
        measured_kg, when = measured.to_numpy(), days.get_indexer(measured.index)
        modelled_kg = np.sum([each.kg[when] for each in parts], axis=0)
        rows.append(
            {
                "source": source,
                "pollutant": pollutant,
                "days": len(when),
                "measured_mean_kg": measured_kg.mean(),
                "modelled_mean_kg": modelled_kg.mean(),
                **statistics(modelled_kg, measured_kg),
                "lnme_pct": _lnme(parts[0], evaluation, when, measured_kg) if len(parts) == 1 else np.nan,
            }
        )
    if not rows:
        raise InputError(f"{path} has no measurement from {spans(days)}. Give weather for its dates.")
    unused = f"{path}: {outside.sum():,} rows are outside the period, and are not scored."
    return pd.DataFrame(rows), [unused] if outside.any() else []


def _lnme(emission: Emission, evaluation: Evaluation, when: np.ndarray, measured_kg: np.ndarray) -> float:
    """Compare on the scale of the fit: ln(value + offset) in the model's own unit, for one structure."""
    if emission.source is None:
        return np.nan
    structure = emission.source.structure
    model = structure.models.get(emission.pollutant)
    if not isinstance(model, DailyModel) or model.form != "log":
        return np.nan
    # A model that always gives one of its own units tells how many kg that is.
    one_unit = replace(model, form="linear", intercept=1, size=0, temperature=0, humidity=0, wind=0)
    kg_per_unit, modelled_kg = (
        np.broadcast_to(
            each.kg_per_day(
                structure.size, evaluation.conditions(), evaluation.guards, emission.source.count
            ),
            emission.kg.shape,
        )[when]
        for each in (one_unit, model)
    )
    used = kg_per_unit > 0
    modelled, measured = (kg[used] / kg_per_unit[used] + model.offset for kg in (modelled_kg, measured_kg))
    if (measured <= 0).any():
        return np.nan
    return lnme_pct(np.log(modelled / model.smearing), np.log(measured))
