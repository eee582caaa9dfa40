"""Opening and copying a run's folder."""

import json
import os
import shutil
import subprocess
import sys

import pytest
import xarray as xr

import regional
from regional.errors import InputError
from regional.pipeline import run as pipeline
from tests.regional.checks import record_of
from tests.regional.small import SMALL_CENSUS, small_run

WARM = {"name": "warm", "climate": {"warming_c": 2}}


def names(folder):
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path.as_posix() for path in files if ".afo" not in path.parts}


@pytest.mark.parametrize("scenario", [[], [WARM]], ids=["alone", "with a scenario"])
@pytest.mark.parametrize("has_manifest", [True, False])
def test_a_copy_has_any_file_that_the_run_wrote(scenario, has_manifest, tmp_path, monkeypatch):
    def write_more(folder, *_):
        (folder / "maps").mkdir()
        for name in ("nitrogen.csv", "maps/new.png", "maps/new.csv"):
            (folder / name).write_text("kg")
        if has_manifest:  # only that tells a new subfolder of the run from one of the user's
            (folder / "new").mkdir()
            (folder / "new" / "table.csv").write_text("kg")

    monkeypatch.setattr(pipeline, "write_report", write_more)
    small_run(tmp_path / "run", scenario=scenario, end="2021-01-21").close()
    if not has_manifest:
        shutil.rmtree(tmp_path / "run" / ".afo")
    regional.open_inventory(tmp_path / "run").write(tmp_path / "copy")
    assert names(tmp_path / "copy") == names(tmp_path / "run")
    assert sum(name.endswith("nitrogen.csv") for name in names(tmp_path / "copy")) == 1 + len(scenario)


@pytest.mark.parametrize("has_manifest", [True, False])
def test_a_copy_takes_the_users_notes_but_not_their_project_and_never_loses_them(has_manifest, tmp_path):
    project, copy = tmp_path / "project", tmp_path / "copy"
    (project / "papers").mkdir(parents=True)
    for name in ("notes.txt", ".env", "papers/draft.txt"):
        (project / name).write_text("mine")
    SMALL_CENSUS.to_csv(project / "head.csv", index=False)
    with small_run(project, census=project / "head.csv", end="2021-01-21") as inventory:
        if not has_manifest:
            shutil.rmtree(project / ".afo")
        inventory.write(copy)
        (copy / "notes.txt").write_text("edited")
        inventory.write(copy)
    assert names(copy) < names(project)
    assert names(project) - names(copy) == {".env", "papers/draft.txt", "head.csv"}
    small_run(copy, end="2021-01-21").close()
    assert (copy / "notes.txt").read_text() == "edited"


def test_a_record_that_lacks_a_key_or_has_the_wrong_type_is_named(tmp_path):
    small_run(tmp_path, end="2021-01-21").close()
    record = record_of(tmp_path)
    for change, place in (({"period": {}}, "period.start"), ({"parts": "many"}, "parts")):
        (tmp_path / "run.json").write_text(json.dumps(record | change))
        with pytest.raises(InputError, match=rf"run\.json is damaged \({place}"):
            regional.open_inventory(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="needs file names of any bytes")
def test_an_input_whose_name_is_not_utf_8_is_recorded(tmp_path):
    path = tmp_path / os.fsdecode(b"t\xeate.csv")
    SMALL_CENSUS.to_csv(path, index=False)
    with small_run(census=path, end="2021-01-21") as inventory:
        assert str(path) in [each["path"] for each in inventory.record["inputs"]]


def test_an_inventory_can_be_read_and_closed_as_python_exits(tmp_path):
    with small_run(tmp_path, end="2021-01-21") as inventory:
        expected = float(inventory.totals["nh3"].sum())
    program = f"""
import atexit, regional
inventory = regional.open_inventory({str(tmp_path)!r})
inventory.grid
atexit.register(inventory.close)
atexit.register(lambda: print(float(inventory.totals["nh3"].sum())))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stderr, float(done.stdout)) == ("", expected)


def test_corners_stay_out_of_an_inventory_and_a_folder_without_them_serves(tmp_path):
    small_run(tmp_path / "with", grid="36US3", end="2021-01-20").close()
    shutil.copytree(tmp_path / "with", tmp_path / "without")
    for name in ("emissions.nc", "totals.nc"):
        stored = xr.load_dataset(tmp_path / "with" / name, decode_coords=False)
        stored = stored.drop_vars([stored[axis].attrs.pop("bounds") for axis in ("lat", "lon")])
        del stored.attrs["coordinates"]
        stored.to_netcdf(tmp_path / "without" / name)
    with (
        regional.open_inventory(tmp_path / "with") as new,
        regional.open_inventory(tmp_path / "without") as old,
    ):
        assert set(new.grid.dims) == {"time", "y", "x", "bnds"}
        xr.testing.assert_identical(new.grid, old.grid)
        xr.testing.assert_identical(new.totals, old.totals)
        assert not regional.compare(old, new, out=tmp_path / "change")["change_kg"].any()
        with pytest.warns(UserWarning, match="a third"):
            files = [regional.export(run, "geotiff", run.folder / "gis")[0] for run in (old, new)]
        assert files[0].read_bytes() == files[1].read_bytes()
