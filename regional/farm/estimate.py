"""From a farm file and weather to the tables of `afo farm`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from regional.errors import InputError
from regional.farm.columns import VARIABLES
from regional.farm.emissions import Evaluation, daily_table, lagoon_tables, totals_table
from regional.farm.farm_file import read_farm_file
from regional.farm.scores import score
from regional.farm.sources import Farm
from regional.farm.weather import read_weather
from regional.models import Catalogue, load_catalogue
from regional.models.conditions import wind_factor
from regional.output.csv_files import write_csv
from regional.output.staging import staged
from regional.scope import ALL, STRUCTURES, Scope
from regional.vocabulary import __version__

if TYPE_CHECKING:
    from regional.farm.herds import Herds

# Days times entries, where a 2012 lagoon or a herd counts for ten. A century of twenty barns is under it.
MAX_ENTRY_DAYS = 1_000_000


@dataclass(frozen=True)
class FarmEstimate:
    """`tables` holds each file to write, by its name. `summary` says how they were made."""

    tables: dict[str, pd.DataFrame]
    summary: str
    warnings: tuple[str, ...]
    scope: Scope

    def write(self, out: Path) -> None:
        """Write the tables, and the warnings beside them."""
        notes = [
            f"afo-regional {__version__}",
            self.summary,
            *self.warnings,
            self.scope.statement,
            self.scope.disclaimer,
        ]
        with staged(out, "farm") as folder:
            for name, table in self.tables.items():
                write_csv(table, folder / name)
            (folder / "farm_notes.txt").write_text("\n".join(notes) + "\n", "utf-8", errors="replace")


def estimate_farm(
    path: Path,
    weather_paths: Sequence[Path],
    *,
    as_published: bool = False,
    start: date | None = None,
    end: date | None = None,
    models: Path | None = None,
    measurements: Path | None = None,
    herd_tables: Mapping[str, Path],
) -> FarmEstimate:
    """Estimate a farm over the weather's days, or from `start` to `end`.

    `herd_tables` are the user's archetypes and nitrogen tables, by the name of their flag.
    """
    farm = Farm(path, read_farm_file(path), load_catalogue(models))
    needed, herds = farm.weather_needed(), _herds(farm, as_published, models, herd_tables)
    if herds:
        needed = sorted(herds.weather_needed().union(needed), key=list(VARIABLES).index)
    weather = read_weather(weather_paths, farm.file, needed, start, end)
    days = weather.daily.index
    entries = 10 * len(farm.file.herd) + sum(10 if entry.lagoon_model else 1 for entry in farm.file.structure)
    if len(days) * entries > MAX_ENTRY_DAYS:
        raise InputError(
            f"{path} over {len(days):,} days is past the limit of {MAX_ENTRY_DAYS:,} entries times days. "
            "Use count for structures that are alike, or give --start and --end."
        )
    sources, source_warnings = farm.sources(days)
    evaluation = Evaluation(weather, not as_published, farm.file.wind_exponent)
    warnings = [*weather.warnings, *evaluation.weather_warnings(needed), *source_warnings]
    if models:
        in_use = [(farm.catalogue, {source.structure.kind for source in sources})]
        in_use += [(herds.nitrogen.catalogue, herds.kinds)] if herds else []
        if not any(_has_own_models(*each) for each in in_use):
            warnings.append(f"{models} changes no model of this farm's structures.")
    emissions = []
    for source in sources:
        found, notes = evaluation.emissions(source)
        emissions += found
        warnings += notes
    balance = {}
    if herds:
        found, balance["nitrogen.csv"], notes = herds.estimate(weather)
        emissions += found
        warnings += notes

    tables = {
        "daily.csv": daily_table(emissions, days),
        "totals.csv": totals_table(emissions),
        "daily_weather.csv": weather.daily.rename_axis("date").reset_index(),
        **balance,
    }
    if lagoons := lagoon_tables(emissions, days):
        tables["lagoon_half_hours.csv"], tables["lagoon_days.csv"] = lagoons
    if measurements:
        tables["scores.csv"], notes = score(measurements, emissions, evaluation)
        warnings += notes
    factor = wind_factor(weather.wind_height_m, farm.file.wind_exponent)
    method = (
        "as published: no guards, and the wind as given"
        if as_published
        else f"with guards, and wind at {weather.wind_height_m:g} m multiplied by {factor:.3f}"
    )
    summary = f"{path}, {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}, {method}."
    return FarmEstimate(tables, summary, tuple(dict.fromkeys(warnings)), ALL if herds else STRUCTURES)


def _herds(farm: Farm, as_published: bool, models: Path | None, tables: Mapping[str, Path]) -> "Herds | None":
    if not farm.file.herd:
        for flag in tables:
            raise InputError(
                f"--{flag} has no effect, since {farm.path} has no [[herd]]. Add one, or drop it."
            )
        return None
    if as_published:
        raise InputError(
            f"{farm.path} has a [[herd]], for which EPA publishes no arithmetic: without the guards a barn's "
            "loss can be negative, which would create nitrogen. Drop --as-published, or list each "
            "[[structure]] in place of the herd."
        )
    from regional.farm.herds import Herds  # only a farm with a herd should wait for the engine

    return Herds.of(farm, models, tables)


def _has_own_models(catalogue: Catalogue, kinds: set[str]) -> bool:
    built_in = load_catalogue(scope=catalogue.scope).models
    return any(catalogue.models.get(kind) != built_in.get(kind) for kind in kinds)
