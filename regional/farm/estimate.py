"""From a farm file and weather to the tables of `afo farm`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from regional.errors import InputError
from regional.farm.emissions import Evaluation, daily_table, lagoon_tables, totals_table
from regional.farm.farm_file import read_farm_file
from regional.farm.scores import score
from regional.farm.sources import Farm
from regional.farm.weather import read_weather
from regional.models import load_catalogue
from regional.models.conditions import wind_factor
from regional.output.csv_files import write_csv
from regional.output.staging import staged
from regional.scope import STRUCTURES
from regional.vocabulary import DISCLAIMER, __version__

# Days times entries, where a 2012 lagoon counts for ten. A century of twenty structures is under it.
MAX_ENTRY_DAYS = 1_000_000


@dataclass(frozen=True)
class FarmEstimate:
    """`tables` holds each file to write, by its name. `summary` says how they were made."""

    tables: dict[str, pd.DataFrame]
    summary: str
    warnings: tuple[str, ...]

    def write(self, out: Path) -> None:
        """Write the tables, and the warnings beside them."""
        notes = [
            f"afo-regional {__version__}",
            self.summary,
            *self.warnings,
            STRUCTURES.statement,
            DISCLAIMER,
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
) -> FarmEstimate:
    """Estimate a farm over the weather's days, or from `start` to `end`."""
    farm = Farm(path, read_farm_file(path), load_catalogue(models))
    needed = farm.weather_needed()
    weather = read_weather(weather_paths, farm.file, needed, start, end)
    days = weather.daily.index
    if len(days) * sum(10 if entry.lagoon_model else 1 for entry in farm.file.structure) > MAX_ENTRY_DAYS:
        raise InputError(
            f"{path} over {len(days):,} days is past the limit of {MAX_ENTRY_DAYS:,} entries times days. "
            "Use count for structures that are alike, or give --start and --end."
        )
    sources, source_warnings = farm.sources(days)
    evaluation = Evaluation(weather, not as_published, farm.file.wind_exponent)
    warnings = [*weather.warnings, *evaluation.weather_warnings(needed), *source_warnings]
    if models:
        built_in, kinds = load_catalogue().models, {source.structure.kind for source in sources}
        if all(farm.catalogue.models.get(kind) == built_in.get(kind) for kind in kinds):
            warnings.append(f"{models} changes no model of this farm's structures.")
    emissions = []
    for source in sources:
        found, notes = evaluation.emissions(source)
        emissions += found
        warnings += notes

    tables = {
        "daily.csv": daily_table(emissions, days),
        "totals.csv": totals_table(emissions),
        "daily_weather.csv": weather.daily.rename_axis("date").reset_index(),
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
    return FarmEstimate(tables, summary, tuple(dict.fromkeys(warnings)))
