"""A fitted model as a row for `--models`: in a run's units, with its guard, and checked by its reader."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from census.errors import TableError
from census.tables.reader import Table, read_table
from regional.errors import InputError
from regional.farm.columns import weather_columns
from regional.fitting.candidates import Candidate
from regional.fitting.measurements import TONNES, Measurements, numbers
from regional.models.catalogue import Catalogue
from regional.models.conditions import WEATHER_LIMITS, WIND_EXPONENT, weather_as_given, wind_factor
from regional.models.daily import PER, DailyModel
from regional.models.loading import load_catalogue
from regional.models.own_tables import MOST_HEAD, extend
from regional.reading.tables import names
from regional.scope import SCOPES
from regional.vocabulary import POLLUTANTS

# Daily means in °C, % and m/s. Beyond them lie codes, °F, K and km/h, also where a single hour could reach.
USUAL_MEANS = {"temperature": (-60, 45), "humidity": (0, 105), "wind": (0, 30)}
# Each name's size_unit, and how many of those one of it is.
SIZES = {"head": ("thousand_head", 1e-3), "thousand_head": ("thousand_head", 1.0), TONNES: ("tonne", 1.0)}
MILD_DAY = {"temperature": 12.0, "humidity": 70.0, "wind": 3.0}
SUSPECT_RATIO = 10
ALIKE_IN_SIZE = 1.25
ENGINE_HAS = f"temperature_c, humidity_pct, wind_m_s, and one of head, thousand_head and {TONNES}"


@dataclass(frozen=True)
class Target:
    """What was measured: emission is `mass_unit` of `pollutant` a day, `per` one of daily.PER."""

    structure: str
    pollutant: str
    mass_unit: str
    per: str
    wind_height_m: float | None
    archetypes: Table | None

    def as_read(self) -> "Target":
        """Return it in the names that a table of models is read as: `PM2.5` is `pm25`."""
        row = {"structure": self.structure, "pollutant": self.pollutant, "per": self.per}
        with _as_models():
            table = read_table(pd.DataFrame([row]), list(row), label="models")
            pollutant, per = table.choices("pollutant", POLLUTANTS).item(), table.choices("per", PER).item()
            return replace(self, structure=names(table, "structure").item(), pollutant=pollutant, per=per)


@contextmanager
def _as_models() -> Iterator[None]:
    """The row that the reader finds fault with is in no file of the user's."""
    try:
        yield
    except TableError as error:
        problem = str(error).removeprefix("models, row 1: ")
        raise InputError(f"No table for --models can be written: {problem}") from error


def choose(candidates: Sequence[Candidate]) -> tuple[Candidate, list[str]]:
    """Return the best that a run can evaluate, and a warning if it is not the best of all."""
    best = candidates[0]
    chosen = next((each for each in candidates if not each.problem and not _lacking(each)), None)
    if chosen is None:
        raise InputError(
            f"No table for --models can be written: {_lacking(best)}. A run has {ENGINE_HAS}. Name those in "
            "--predictors, rename a column that is one of them, or leave out --structure and its flags."
        )
    passed_over = (
        f"The model of {best.name} comes first, but {_lacking(best)}. So that of {chosen.name} is chosen. "
        f"A run has {ENGINE_HAS}."
    )
    return chosen, [] if chosen is best else [passed_over]


def model_table(
    measured: Measurements, chosen: Candidate, target: Target, source: str
) -> tuple[pd.DataFrame, DailyModel, list[str]]:
    """Return models.csv, the model that a run reads from it, and warnings."""
    intercept, *slopes = chosen.terms["estimate"]
    row: dict[str, object] = {}
    warnings, spans, day = list[str](), [], dict(MILD_DAY)
    for name, slope in zip(chosen.predictors, slopes, strict=True):
        term, given = _term(name), measured.rows[name]
        spans.append(f"{name} from {given.min():.6g} to {given.max():.6g}")
        if term == "size":
            row["size_unit"], scale = SIZES[name]
            row[term] = slope / scale
            continue
        zero, scale = _to_engine(name, target.wind_height_m)
        values = (given - zero) * scale
        intercept, row[term], day[term] = intercept + slope * zero, slope / scale, values.mean()
        warnings += _check_weather(measured, term, values)
    if "size" in row or target.per in ("structure", "m2_thousand_head"):
        row["head_min"], row["head_max"] = least, most = _head_range(measured, chosen)
        if target.per == "structure" and "size" not in row and most > ALIKE_IN_SIZE * least:
            warnings.append(
                f"Your structures hold {least:,.0f} to {most:,.0f} head, and this model gives each the same "
                "emission. A run is then far off if its structures are not of your average size. Add head "
                "to --predictors, or divide the emissions by it and give --per head."
            )
    if chosen.dropped:
        warnings.append(
            "models.csv holds a model with a predictor that is not significant. Use it with care, or fit a "
            "constant with --predictors intercept."
        )
    note = f"days: {len(measured.rows)}; units: {measured.unit[-1] + 1}"
    described = {name: getattr(target, name) for name in ("structure", "pollutant", "mass_unit", "per")}
    figures = {name: chosen.figures[name] for name in ("smearing", "offset", "daily_sd")}
    remarks = {"source": source or "afo fit", "note": "; ".join(filter(None, [note, *spans, chosen.dropped]))}
    table = pd.DataFrame([{**described, "form": "log", "intercept": intercept, **row, **figures, **remarks}])
    # A structure that only the whole scope has is checked there.
    built_in, whole = load_catalogue(), load_catalogue(scope=SCOPES["all"])
    if target.structure in {*whole.models, *whole.stages}.difference(built_in.models):
        built_in = whole
        warnings.append(f"Only a run with --scope all has {target.structure}.")
    with _as_models():
        catalogue = extend(built_in, table, target.archetypes)
    model = catalogue.models[target.structure][target.pollutant]
    return (
        table,
        model,
        [*warnings, *catalogue.warnings, *_in_a_run(measured, model, catalogue, built_in, day)],
    )


def _term(name: str) -> str:
    """Return the column of the table of models that a predictor's name and unit stand for, or nothing."""
    usable = (each.variable.split("_")[0] for each in weather_columns([name]) if each.usable)
    return "size" if name in SIZES else next((term for term in usable if term in USUAL_MEANS), "")


def _lacking(candidate: Candidate) -> str:
    """Say why a run cannot evaluate a candidate, or nothing."""
    first: dict[str, str] = {}
    for name in candidate.predictors:
        if not (term := _term(name)):
            return f"a run does not have {name}"
        if first.setdefault(term, name) != name:
            return f"a run has one {term}, and not both {first[term]} and {name}"
    return ""


def _to_engine(name: str, wind_height_m: float | None) -> tuple[float, float]:
    """Return the zero and the scale with which a weather column becomes what a run gives to its models."""
    (column,) = weather_columns([name])
    zero, scale = column.zero_and_size
    if column.variable != "wind_m_s":
        return zero, scale
    heights = {column.height_m, wind_height_m} - {None}
    height_m = heights.pop() if len(heights) == 1 else None
    if height_m is None or not 0.1 <= height_m <= 200:
        raise InputError(
            f"A run gives its models the wind at 2.5 m, so it must know the height of {name}. Give "
            "--wind-height, from 0.1 to 200 m. It must agree with a height in the column's name."
        )
    return zero, scale * wind_factor(height_m, WIND_EXPONENT)


def _check_weather(measured: Measurements, term: str, values: pd.Series) -> Iterator[str]:
    """Refuse `values`, in a run's unit, that cannot be so. Yield where a run will differ from the fit."""
    table, name = measured.table, values.name
    if (wrong := ~values.between(*USUAL_MEANS[term])).any():
        line = wrong.idxmax()
        raise table.error(
            line,
            f"{name} {measured.rows.at[line, name]:g} cannot be a day's mean. Check the value, and that "
            "the name has the right unit, as in temperature_f, temperature_k or wind_km_h.",
        )
    if term == "humidity" and values.max() <= 1.05:
        raise table.error(values.idxmax(), f"{name} is a fraction. Give percent: 86, not 0.86.")
    low, high = WEATHER_LIMITS[term]
    if held := (~values.between(low, high)).sum():
        yield f"A run holds {term} to {low:g} to {high:g}, and {held:,} of your rows are outside that."
    if np.ptp(values) < (high - low) / 2:
        yield (
            f"In a run's unit, your {term} spans only {values.min():.3g} to {values.max():.3g}. A run will "
            f"apply the model from {low:g} to {high:g}."
        )


def _head_range(measured: Measurements, chosen: Candidate) -> tuple[float, float]:
    table = measured.table
    given = [
        name for name in (*chosen.predictors, "head", "thousand_head") if name in SIZES and name != TONNES
    ]
    name = next((name for name in given if name in table.rows), None)
    head = numbers(table, name)[measured.rows.index] * (SIZES[name][1] * 1000) if name else pd.Series()
    if not (head > 0).any():
        raise InputError(
            f"{table.label} does not say how many animals a structure held, so a run could not scale the "
            "model to other sizes. Add a column `head`, which need not be a predictor and may be constant."
        )
    if (wrong := (head > MOST_HEAD) | ((head < 1) & (head != 0))).any():
        problem = f"{name} makes {head[wrong].iloc[0]:,g} animals. Name a count in thousands thousand_head."
        raise table.error(wrong.idxmax(), problem)
    return head[head > 0].min(), head.max()


def _in_a_run(
    measured: Measurements,
    model: DailyModel,
    catalogue: Catalogue,
    built_in: Catalogue,
    day: dict[str, float],
) -> Iterator[str]:
    """Yield what is doubtful where archetypes use the model. A wrong unit of size or mass shows here."""
    kind = model.structure
    own, usual = ([each for each in c.emitters if each.source == kind] for c in (catalogue, built_in))
    for size in (each.structure.size for each in own):
        if model.outside_range(size):
            yield (
                f"An archetype's {kind} has {size.head:,.0f} head, and yours had {model.head_min:,.0f} to "
                f"{model.head_max:,.0f}. A run takes the emission per head at the nearest of your sizes."
            )
        if model.size_unit == "tonne":
            fitted = measured.rows[TONNES]
            tonnes = np.clip(size.head, model.head_min, model.head_max) * size.live_weight_kg / 1000
            if not fitted.min() <= tonnes <= fitted.max():
                yield (
                    f"A run evaluates {kind} at {tonnes:,.4g} tonnes, and yours had {fitted.min():,.4g} to "
                    f"{fitted.max():,.4g}. No guard holds that: check the unit, or give your own "
                    "--archetypes."
                )
    if not own:
        return
    weather = weather_as_given(day["temperature"], day["humidity"], day["wind"], 1)
    fitted_kg = np.mean(model.kg_per_day(own[0].structure.size, weather, True, 1 / own[0].places_each))
    in_run_kg, usual_kg = (
        np.mean((each or own)[0].rates(weather).kg.get(model.pollutant, 0)) for each in (own, usual)
    )
    if usual and usual_kg and not 1 / SUSPECT_RATIO < fitted_kg / usual_kg < SUSPECT_RATIO:
        yield (
            f"On an average day this model gives {fitted_kg:.3g} kg an animal, and the built-in one "
            f"{usual_kg:.3g}. Check --mass-unit and --per."
        )
    if not math.isclose(in_run_kg, np.maximum(fitted_kg, 0), rel_tol=1e-3):
        yield (
            f"A run keeps PM2.5 at or below PM10, and TSP at or above it. On an average day it therefore "
            f"uses {kind}'s PM10 of {in_run_kg:.3g} kg an animal, and not this model's {fitted_kg:.3g}."
        )
