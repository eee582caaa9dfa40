"""run.json: what went in, what was changed or left out on the way, and what came out."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from census.wording import listed
from regional import __version__
from regional.models.conditions import MODEL_WIND_HEIGHT_M, wind_factor
from regional.output.inventory import FORMAT_VERSION
from regional.running.provenance import Fingerprint, describe_settings
from regional.running.results import Results
from regional.vocabulary import NOT_CONFINED, POLLUTANTS


def make_record(results: Results, fingerprints: Sequence[Fingerprint]) -> dict[str, Any]:
    inputs, scenario, days = results.inputs, results.case.scenario, results.inputs.weather.days
    head = _head(results)
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "name": results.case.name,
        "illustration": inputs.illustration,
        "period": {
            "start": f"{days[0]:%Y-%m-%d}",
            "end": f"{days[-1]:%Y-%m-%d}",
            "days": len(days),
            "step": inputs.settings.step,
        },
        "grid": {"name": inputs.grid.name, "rows": inputs.grid.shape[0], "columns": inputs.grid.shape[1]},
        "census_year": inputs.census.year,
        "weather": {
            "source": inputs.weather.provider,
            "step_hours": inputs.weather.step_hours,
            "filled_values": int(results.tally.filled),
        },
        "settings": describe_settings(inputs.settings),
        "scenario": scenario.model_dump(mode="json", by_alias=True) if scenario else None,
        "inputs": [fingerprint._asdict() for fingerprint in fingerprints],
        "warnings": list(dict.fromkeys([*inputs.warnings, *results.case.herd.warnings, *_warnings(results)])),
        "head": head,
        "guards": _guards(results),
        "totals_kg": {
            animal: {p: float(results.county_table[f"{animal}_{p}_kg"].sum()) for p in POLLUTANTS}
            for animal in results.animals
        },
    }


def _head(results: Results) -> dict[str, dict[str, float]]:
    """Head outside the domain is counted first, whether confined or not."""
    rows = results.case.herd.rows
    head, inside = rows["head"].to_numpy(), results.row_inside
    free = (rows["archetype"] == NOT_CONFINED).to_numpy()
    parts = pd.DataFrame(
        {
            "census": head,
            "modelled": head * inside * ~free,
            "not_confined": head * inside * free,
            "outside_domain": head * (1 - inside),
            "filled": head * rows["filled"].to_numpy(),
        }
    )
    sums = parts.groupby(rows["animal"], observed=True).sum().reindex(results.animals, fill_value=0.0)
    return sums.round(6).to_dict("index")


def _warnings(results: Results) -> Iterator[str]:
    rows, inside = results.case.herd.rows, results.row_inside
    animals = rows["head"] > 0
    if (outside := rows[animals & (inside == 0)]).size:
        states = listed(sorted(outside["state"].unique()))
        yield (
            f"{outside['head'].sum():,.0f} head in {states} lie outside the grid, the weather or the county "
            "shapes. They are counted as outside the domain, and emit nothing here."
        )
    if (cut := rows[animals & (inside > 0) & (inside < 1)]).size:
        lost = (cut["head"] * (1 - inside[cut.index])).sum()
        yield (
            f"The domain covers only part of the counties {listed(sorted(cut['fips'].unique()), 6)}. "
            f"The {lost:,.0f} head beyond its edge are counted as outside the domain."
        )
    if results.tally.filled:
        yield f"{results.tally.filled:,} missing weather values were filled from neighbouring times."


def _guards(results: Results) -> dict[str, Any]:
    inputs, tally, terms = results.inputs, results.tally, results.case.terms
    days, emitters = len(inputs.weather.days), inputs.catalogue.emitters
    places = results.placing.site_weather.T @ results.case.places  # (weather cells, terms)
    present = places > 0
    size_held = np.array([t.pollutant in emitters[t.emitter].size_held for t in terms.itertuples()])
    guards: dict[str, Any] = {
        "size": {"changed": int((size_held & present.any(axis=0)).sum()), "unit": "models"},
        **{
            name: {"changed": int(count), "of": len(places) * days, "unit": "cell-days"}
            for name, count in tally.held.items()
        },
        "wind_height": {
            "from_m": inputs.weather.wind_height_m,
            "to_m": MODEL_WIND_HEIGHT_M,
            "factor": wind_factor(inputs.weather.wind_height_m, inputs.settings.wind_exponent),
        },
    }
    for guard in ("negative", "pm_order"):
        changed, added_kg = 0, dict.fromkeys(POLLUTANTS, 0.0)
        for term in terms.itertuples():
            if (change := tally.changes.get((guard, term.layer))) is not None:
                changed += int(change[0] @ present[:, term.Index])
                added_kg[term.pollutant] += float(change[1] @ places[:, term.Index])
        of = int(present.sum()) * days
        guards[guard] = {"changed": changed, "of": of, "unit": "model-cell-days", "added_kg": added_kg}
    return guards
