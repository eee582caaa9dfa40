"""A run's report.html and maps."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from regional.models.daily import STANDINGS
from regional.output.folder import Result
from regional.report import accounts, figures
from regional.report.canvas import Canvas, packed
from regional.report.colours import of_animals
from regional.report.wording import KG_PER_TONNE, POLLUTANT_TITLES, period_of, spelled, states_of
from regional.scope import animal_named
from regional.vocabulary import ILLUSTRATION, KG_PER_SHORT_TON, POLLUTANTS

MOST_DAYS_CHARTED = 1100


def write_report(folder: Path, result: Result, canvas: Canvas) -> None:
    """Write report.html and maps/<pollutant>.png into a case's folder."""
    record = result.record
    animals = record.animals
    counties = result.counties.drop(columns="geometry").set_index("fips").reindex(canvas.fips)
    kg_columns = [f"{animal}_{pollutant}_kg" for pollutant in POLLUTANTS for animal in animals]
    whole = figures.whole_domain(result.uncertainty)
    data = {
        "animals": [spelled(animal) for animal in animals],
        "animalColours": of_animals(animals),
        "kg": packed(counties[kg_columns].to_numpy(float).T),
        "head": packed(counties[[f"{animal}_head" for animal in animals]].to_numpy(float).T),
        "inside": packed(counties["share_inside"].to_numpy()),
        "kgPerShortTon": KG_PER_SHORT_TON,
        "cycle": _cycle(result.factors),
        "terms": _terms(result.factors, animals),
        "intervals": _intervals(result.uncertainty, canvas.fips),
    }
    canvas.write_page(
        "run.html",
        folder,
        data,
        _draw_maps(folder, result, canvas),
        record=record,
        scope=record.scope,
        animals=animals,
        illustration=record.illustration,
        heading=f"{states_of(record) or f'{len(canvas.fips):,} counties'}, {period_of(record)}",
        basis=accounts.basis(record),
        rules=accounts.rules(record.scenario),
        cards=figures.cards(record, whole),
        tonnes=figures.totals(record, KG_PER_TONNE),
        short_tons=figures.totals(record, KG_PER_SHORT_TON),
        intervals=figures.intervals(whole),
        variance=figures.variance(result.variance),
        standings=[each for each in STANDINGS.items() if each[0] in result.factors["standing"].values],
        nei=figures.nei(record, counties),
        head=accounts.head(record),
        counted_as={name: animal_named(name).counted_as for name in animals},
        guards=accounts.guards(record),
        inputs=accounts.inputs(record),
    )


def _draw_maps(folder: Path, result: Result, canvas: Canvas) -> list[str]:
    record = result.record
    scenario = [f"scenario “{record.name}”"] if record.scenario else []
    (folder / "maps").mkdir(exist_ok=True)
    names = [f"maps/{pollutant}.png" for pollutant in POLLUTANTS]
    for pollutant, name in zip(POLLUTANTS, names, strict=True):
        canvas.maps.draw(
            result.totals[pollutant].to_numpy().sum(axis=0),
            folder / name,
            pollutant=pollutant,
            title=f"{POLLUTANT_TITLES[pollutant]} from {record.scope.subject}",
            subtitle=" · ".join(
                filter(None, [period_of(record), states_of(record), *scenario, *accounts.census(record)])
            ),
            stamp=ILLUSTRATION if record.illustration else "",
        )
    return names


def _cycle(factors: xr.Dataset) -> dict[str, Any] | None:
    """Each step's first day, its length, and its kg on (pollutant, animal, step). Long runs go by month."""
    steps = factors.sizes["time"]
    starts, ends = xr.decode_cf(factors[["time_bnds"]])["time_bnds"].to_numpy().astype("datetime64[D]").T
    days = (ends - starts).astype(int)
    if steps < 2 or days.max() > 31:
        return None
    kg = np.array([factors[f"{pollutant}_by_step"].to_numpy() for pollutant in POLLUTANTS])
    if steps > MOST_DAYS_CHARTED:
        _, firsts = np.unique(starts.astype("datetime64[M]"), return_index=True)
        starts, days, kg = starts[firsts], np.add.reduceat(days, firsts), np.add.reduceat(kg, firsts, axis=1)
    return {"starts": starts.astype(str).tolist(), "days": days.tolist(), "kg": packed(kg.transpose(0, 2, 1))}


def _terms(factors: xr.Dataset, animals: list[str]) -> list[dict[str, Any]]:
    """The domain's kg for each pollutant, animal, source and standing."""
    names = (factors[name].to_numpy() for name in ("pollutant", "term_animal", "source", "standing"))
    return [
        {
            "pollutant": POLLUTANTS.index(pollutant),
            "animal": animals.index(animal),
            "source": spelled(source),
            "standing": spelled(standing),
            "kg": float(kg),
        }
        for pollutant, animal, source, standing, kg in zip(
            *names, np.nansum(factors["kg"].to_numpy(), axis=0, dtype=float), strict=True
        )
        if kg > 0
    ]


def _intervals(uncertainty: pd.DataFrame | None, fips: list[str]) -> dict[str, Any] | None:
    """All animals' low and high kg on (pollutant, area, 2), for counties and for states."""
    if uncertainty is None:
        return None
    found, levels = {}, uncertainty["level"].to_numpy()
    states = uncertainty["area"][levels == "state"].unique().tolist()
    for level, areas in (("county", fips), ("state", states)):
        part = uncertainty[levels == level]
        pollutant, area = (
            pd.Index(POLLUTANTS).get_indexer(part["pollutant"]),
            pd.Index(areas).get_indexer(part["area"]),
        )
        bounds = np.full((len(POLLUTANTS), len(areas), 2), np.nan)
        bounds[pollutant[area >= 0], area[area >= 0]] = part[["low_kg", "high_kg"]].to_numpy()[area >= 0]
        found[level] = packed(bounds)
    return found | {"states": states}
