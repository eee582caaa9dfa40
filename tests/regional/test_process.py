"""The command in a process of its own, where it hides Dask from xarray unless the run needs a cluster."""

import subprocess
import sys

import pytest
import xarray as xr

import regional
from tests.regional.small import SMALL_CENSUS, small_run, small_weather

PROGRAM = "import sys; from regional.cli import main; print(main(), 'dask.base' in sys.modules)"


@pytest.mark.parametrize("scheduler", ["", "scheduler = 'local'"])
def test_dask_is_loaded_only_for_a_cluster(scheduler, tmp_path):
    SMALL_CENSUS.to_csv(tmp_path / "census.csv", index=False)
    small_weather().to_zarr(tmp_path / "weather.zarr", consolidated=False)
    keys = "census = 'census.csv'\nweather = 'weather.zarr'\nstates = ['IA', 'MN', 'WI']\nout = 'out'\n"
    (tmp_path / "run.toml").write_text(keys + scheduler)
    command = [sys.executable, "-c", PROGRAM, "run", tmp_path / "run.toml"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == f"0 {bool(scheduler)}", done.stderr
    with regional.open_inventory(tmp_path / "out") as ours, small_run() as expected:
        xr.testing.assert_equal(ours.grid.compute(), expected.grid)
