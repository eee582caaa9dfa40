"""A run from start to end: inputs, places, the stream through time, totals, and the report."""

import gc
import shutil
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from regional.errors import InputError
from regional.inputs import Inputs, read_inputs
from regional.output.folder import write_totals
from regional.output.inventory import Inventory, open_inventory
from regional.output.staging import HIDDEN, staged
from regional.report.page import Canvas, write_report
from regional.running import cluster
from regional.running.cases import Case, make_cases
from regional.running.engine import Engine
from regional.running.placing import Placing, list_terms
from regional.running.provenance import Fingerprint, fingerprint, input_sources
from regional.running.record import make_record
from regional.running.results import Results
from regional.running.series import Series
from regional.running.stream import THREADS, Job, Streamed, stream
from regional.settings import Settings, load_settings


def run(settings: Path | str | None = None, /, **keys: Any) -> Inventory:
    """Compile an inventory. `keys` are those of the settings file, and replace any that it gives.

    Tables may be pandas or geopandas objects, and weather, grids and surrogates xarray objects. Without
    `out`, the result lives in a temporary folder for as long as the inventory does; `write` keeps it.
    """
    return run_settings(load_settings(settings, keys))


def run_settings(settings: Settings) -> Inventory:
    temporary = None if settings.out else TemporaryDirectory(prefix="afo-", ignore_cleanup_errors=True)
    out = (Path(temporary.name) if temporary else settings.out).absolute()
    resumable = out / HIDDEN / "parts"
    with read_inputs(settings) as inputs:
        cases = make_cases(inputs, list_terms(inputs.catalogue.emitters))
        placing = _place(inputs)
        with staged(out, "run") as draft:
            _write_cases(inputs, cases, placing, draft, resumable)
            shutil.rmtree(resumable, ignore_errors=True)
    inventory = open_inventory(out)
    for each in (inventory, *inventory.scenarios.values()):
        each._temporary = temporary
    return inventory


def _place(inputs: Inputs) -> Placing:
    herd = inputs.herd
    site_county = np.concatenate([np.arange(len(inputs.counties)), herd.point_county]).astype(int)
    has_animals = np.isin(np.arange(len(site_county)), herd.rows["site"][herd.rows["head"] > 0])
    if not has_animals[inputs.pieces.site].any():
        covered = (
            "longitudes {0:.1f} to {2:.1f} and latitudes {1:.1f} to {3:.1f}".format(*grid.bounds_degrees)
            for grid in (inputs.weather.grid, inputs.grid)
        )
        raise InputError(
            "No animals lie inside both the weather ({}) and the output grid ({}). "
            "Check --weather, --grid and --states.".format(*covered)
        )
    return Placing.of(inputs.pieces, site_county, has_animals)


def _write_cases(
    inputs: Inputs, cases: Sequence[Case], placing: Placing, draft: Path, resumable: Path
) -> None:
    folders = [draft / case.folder for case in cases]
    for folder in folders:
        folder.mkdir(exist_ok=True)
    counties = inputs.counties.iloc[placing.counties].reset_index(drop=True)
    series = Series.of(inputs, cases, placing)
    with ExitStack() as stack:
        # On one of our threads, the collector could close a NetCDF file that the caller forgot while another
        # thread is inside that library, which would crash the process.
        if gc.isenabled():
            gc.disable()
            stack.callback(gc.enable)
        pool = ThreadPoolExecutor(THREADS)
        stack.callback(pool.shutdown, cancel_futures=True)
        canvas = pool.submit(Canvas, counties, inputs.grid)
        streamed, fingerprints = _stream(inputs, cases, placing, series, folders, resumable, pool)

        results = [Results(inputs, placing, case, streamed.tallies[case.warming_c]) for case in cases]
        inventories = []
        for number, (result, folder) in enumerate(zip(results, folders, strict=True)):
            inventory = Inventory(folder, make_record(result, fingerprints))
            inventory.record["scenario_folders"] = [] if number else [case.folder for case in cases[1:]]
            inventory.record["parts"] = streamed.parts
            inventory.totals = result.totals().assign_attrs(series.attributes[number])
            inventory.factors = series.with_sums(result.factors, number, streamed.sums_kg[number])
            inventory.counties, inventory.sources = result.county_table, result.sources()
            inventories.append(inventory)
        if inputs.settings.uncertainty:
            _add_uncertainty(inventories, results, inputs.settings)
        for inventory in inventories:
            write_totals(inventory)
            write_report(inventory, canvas.result())
            inventory.close()


def _stream(
    inputs: Inputs,
    cases: Sequence[Case],
    placing: Placing,
    series: Series,
    folders: Sequence[Path],
    resumable: Path,
    pool: Executor,
) -> tuple[Streamed, list[Fingerprint]]:
    settings, sources = inputs.settings, input_sources(inputs)
    spans = series.steps.spans(len(placing.weather_cells), inputs.grid.size * len(series.fields) * len(cases))
    job = Job(Engine.of(inputs, cases, placing, series.fields), series, spans)
    if settings.scheduler is None:
        pending = pool.submit(lambda: list(map(fingerprint, sources)))
        return stream(job, folders, pool), pending.result()
    with cluster.connect(settings.scheduler) as client:
        cluster.check_workers(client, resumable.parent, inputs.weather.files)
        fingerprints = cluster.fingerprints_on(client, sources, inputs.weather.files)
        work = cluster.resume_folder(resumable, settings, fingerprints)
        return cluster.stream_on(client, job, work, folders), fingerprints


def _add_uncertainty(
    inventories: Iterable[Inventory], results: Sequence[Results], settings: Settings
) -> None:
    from regional.uncertainty.monte_carlo import estimate

    assert settings.uncertainty
    drawn = estimate([result.ledger() for result in results], settings.uncertainty, settings.spreads)
    for inventory, uncertainty in zip(inventories, drawn, strict=True):
        inventory.uncertainty, inventory.variance = uncertainty.intervals, uncertainty.variance
