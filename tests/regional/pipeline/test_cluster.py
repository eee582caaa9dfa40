"""Runs on a real `dask scheduler` and two `dask worker` processes, on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pandas as pd
import pytest
import xarray as xr
from distributed import Client, WorkerPlugin

import regional
from regional.pipeline import run as pipeline
from tests.regional.small import small_run, small_weather

WARM = {"name": "warm", "climate": {"warming_c": 1.5}}
WHOLE = {"scope": "all", "by_stage": True}
PATIENCE_S = 180


@contextmanager
def dask(*arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
    process = subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def two_workers(folder):
    file = folder / "scheduler.json"
    worker = ["worker", "--scheduler-file", file, "--nthreads", 1, "--no-nanny", "--local-directory", folder]
    with (
        dask("scheduler", "--port", 0, "--scheduler-file", file),
        dask(*worker, "--name", "steady"),
        dask(*worker, "--name", "doomed") as doomed,
    ):
        deadline = time.monotonic() + PATIENCE_S
        while (
            not (file.exists() and file.read_text().rstrip().endswith("\n}")) and time.monotonic() < deadline
        ):
            time.sleep(0.1)
        with Client(
            json.loads(file.read_text())["address"], set_as_default=False, timeout=PATIENCE_S
        ) as client:
            client.wait_for_workers(2, timeout=PATIENCE_S)
            yield client, doomed


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with two_workers(tmp_path_factory.mktemp("dask")) as started:
        yield started


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    path = tmp_path_factory.mktemp("weather") / "weather.nc"
    small_weather("2020-11-15", 200).to_netcdf(path)
    return {"weather": path, "scenario": WARM, "grid": 0.5}


@pytest.fixture(scope="module")
def alone(keys):
    with small_run(**keys) as inventory:
        yield inventory


def assert_same(shared, alone):
    for ours, theirs in [(shared, alone), (shared.scenarios["warm"], alone.scenarios["warm"])]:
        xr.testing.assert_equal(ours.grid.compute(), theirs.grid)
        xr.testing.assert_equal(ours.county_series, theirs.county_series)
        pd.testing.assert_frame_equal(ours.sources, theirs.sources, rtol=1e-8)
        xr.testing.assert_allclose(ours.factors, theirs.factors, rtol=1e-8)
        if theirs.nitrogen is not None:
            pd.testing.assert_frame_equal(ours.nitrogen, theirs.nitrogen, rtol=1e-8)
        assert ours.record["guards"]["pm_order"]["changed"] == theirs.record["guards"]["pm_order"]["changed"]
        assert ours.record["inputs"] == theirs.record["inputs"]


def test_workers_write_the_grid_and_every_reader_takes_it(cluster, keys, alone, tmp_path):
    with small_run(tmp_path / "out", scheduler=cluster[0].scheduler.address, **keys) as shared:
        assert len(list(shared.folder.glob("emissions/part-*.nc"))) == 7
        assert_same(shared, alone)
        summary = regional.compare(alone.folder, shared.folder, out=tmp_path / "difference")
        assert (summary["change_kg"].abs() < 1e-8 * summary["base_kg"]).all()
        days = {"start": "2020-12-15", "end": "2020-12-18"}  # across two parts
        ours, theirs = (
            regional.export(run.folder, "cmaq", tmp_path / name, **days)
            for name, run in {"ours": shared, "theirs": alone}.items()
        )
    pairs = [(a, b) for a, b in zip(ours, theirs, strict=True) if a.suffix.startswith(".nc")]
    assert len(pairs) == 4
    for a, b in pairs:
        xr.testing.assert_equal(xr.load_dataset(a), xr.load_dataset(b))


@pytest.mark.parametrize(
    ("step", "county_step"), [("daily", None), ("annual", None), ("daily", "monthly"), ("monthly", "daily")]
)
def test_the_whole_scope_over_a_years_end_equals_the_local_run(cluster, keys, step, county_step):
    keys = (
        keys | WHOLE | {"step": step, "county_step": county_step, "start": "2020-12-10", "end": "2021-02-10"}
    )
    with small_run(**keys) as here, small_run(**keys, scheduler=cluster[0].scheduler.address) as shared:
        assert_same(shared, here)


def test_an_interrupted_run_resumes(cluster, keys, alone, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    keys = keys | {"scheduler": cluster[0].scheduler.address}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(pipeline, "write_report", interrupt)
        small_run(tmp_path, **keys)
    assert not list(tmp_path.glob("[!.]*"))
    for lost in tmp_path.glob(".afo/parts/*/summary-0000[25].npz"):
        lost.unlink()
    first_part_written = next(tmp_path.glob(".afo/parts/*/case-0-part-00000.nc")).stat().st_mtime_ns
    with pytest.warns(UserWarning, match="5 of 7 parts"), small_run(tmp_path, **keys) as shared:
        assert_same(shared, alone)
    assert (tmp_path / "baseline/emissions/part-00000.nc").stat().st_mtime_ns == first_part_written
    assert not (tmp_path / ".afo/parts").exists()


def test_wrong_weather_on_a_worker_is_wrong_input(cluster, tmp_path):
    weather = small_weather(days=70)
    weather["air_temperature"].loc[weather.time[[40, 60]], 43, -89] = 280
    local, there = (
        small_run(weather=weather, scheduler=each) for each in (None, cluster[0].scheduler.address)
    )
    assert there.record["warnings"] == local.record["warnings"]
    assert "Impossible weather in 2 of" in " ".join(there.record["warnings"])
    weather["air_temperature"][60:65] = 280
    with pytest.raises(ValueError, match="air_temperature"):
        small_run(tmp_path, weather=weather, scheduler=cluster[0].scheduler.address)


@pytest.mark.parametrize("more", [{}, WHOLE | {"step": "annual", "start": "2021-01-01"}])
def test_a_worker_killed_in_the_middle_of_a_part_changes_nothing(keys, more, tmp_path):
    died = tmp_path / "died"

    class DieWhileWriting(WorkerPlugin):
        """The other worker waits for the death, so that the period cannot be one worker's alone."""

        def setup(self, worker):
            from regional.output.parts import PartFiles

            original, name = PartFiles.write_summary, worker.name

            def write_summary(*arguments):
                if name == "doomed":
                    died.touch()
                    os._exit(9)
                deadline = time.monotonic() + PATIENCE_S
                while not died.exists() and time.monotonic() < deadline:
                    time.sleep(0.05)
                return original(*arguments)

            PartFiles.write_summary = write_summary

    with two_workers(tmp_path) as (client, doomed), small_run(**keys, **more) as here:
        client.register_plugin(DieWhileWriting())
        with small_run(tmp_path / "out", scheduler=client.scheduler.address, **keys, **more) as shared:
            assert doomed.wait(PATIENCE_S) == 9
            assert_same(shared, here)


def test_a_local_cluster_with_monthly_steps(keys, alone):
    with small_run(scheduler="local", step="monthly", **keys) as shared:
        assert shared.grid.sizes["time"] == 8
        pd.testing.assert_frame_equal(shared.sources, alone.sources, rtol=1e-5)


def test_an_address_that_is_none_is_named():
    with pytest.raises(ValueError, match="No Dask scheduler answers at 'nonsense://"):
        small_run(scheduler="nonsense://127.0.0.1:1")
