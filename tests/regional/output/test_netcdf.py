"""NetCDF is written as xarray would write it, on one thread, with or without h5py, for CDO and GDAL."""

import gc
import json
import shutil
import sys
import threading
from types import SimpleNamespace

import h5py
import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr

import regional
from regional.engine.blocks import Engine
from regional.output.chunks import write_dataset
from tests.regional.exports.readers import program, variable
from tests.regional.small import small_run, small_weather


def header(path):
    with netCDF4.Dataset(path) as file:
        variables = {
            name: (each.dtype, each.dimensions, {key: str(value) for key, value in each.__dict__.items()})
            for name, each in file.variables.items()
        }
        return file.__dict__, variables


def test_a_dataset_is_stored_as_xarray_stores_it(tmp_path):
    dataset = xr.Dataset(
        {"kg": (("run", "x"), [[1.0, np.nan], [3.0, 4.0]], {"units": "kg"}), "count": ("x", [1, 2])},
        {"run": np.array(["é", "second"], object), "lon": ("x", [5.0, 6.0]), "unused": ("y", [0.5])},
        {"title": "Title"},
    )
    write_dataset(tmp_path / "ours.nc", dataset)
    dataset.to_netcdf(tmp_path / "theirs.nc", engine="netcdf4", encoding={"run": {"dtype": "S1"}})
    assert header(tmp_path / "ours.nc") == header(tmp_path / "theirs.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "ours.nc"), dataset)


@pytest.mark.parametrize("failure", ["on import", "on opening", "on writing"])
def test_without_h5py_the_files_hold_the_same(failure, monkeypatch):
    def clash(*_):
        raise RuntimeError("headers and library differ")

    with small_run() as usual:
        if failure == "on import":
            monkeypatch.setitem(sys.modules, "h5py", None)
        elif failure == "on opening":
            monkeypatch.setattr(h5py, "File", clash)
        else:
            broken = SimpleNamespace(id=SimpleNamespace(write_direct_chunk=clash))
            monkeypatch.setattr(h5py.File, "__getitem__", lambda *_: broken)
        with pytest.warns(UserWarning, match="h5py fails here"), small_run() as alone:
            for name in ("grid", "totals", "county_series"):
                xr.testing.assert_identical(getattr(alone, name), getattr(usual, name))
            assert alone.grid["nh3"].encoding["zlib"]


def test_one_thread_opens_and_reads_every_file(tmp_path, monkeypatch):
    small_weather(step_hours=1, days=3).to_netcdf(tmp_path / "weather.nc", engine="netcdf4")
    threads = []

    def watch(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(
            owner, name, lambda *a, **k: threads.append(threading.get_ident()) or real(*a, **k)
        )

    with xr.open_dataset(tmp_path / "weather.nc", engine="netcdf4", cache=False) as lazy:
        watch(netCDF4._netCDF4, "_tostr")  # called on the path of every file that is opened
        watch(h5py, "File")
        watch(xr.backends.netCDF4_.NetCDF4ArrayWrapper, "_getitem")
        for name, weather in (("file", tmp_path / "weather.nc"), ("lazy", lazy)):
            small_run(tmp_path / name, weather=weather, grid="12US2").close()
        regional.compare(tmp_path / "file", tmp_path / "lazy", out=tmp_path / "difference")
        for format in ("cmaq", "hemco", "ff10", "geotiff"):
            regional.export(tmp_path / "file", format, tmp_path / format, end="2021-01-20")
    assert len(threads) > 20
    assert set(threads) == {threads[0]} != {threading.get_ident()}


def test_a_forgotten_file_is_closed_before_the_threads_start_and_the_collector_stays_on(monkeypatch):
    closed, seen, compute = [], [], Engine.compute

    class Forgotten:
        def __del__(self):
            closed.append(True)

    def watched(*arguments):
        seen.append((bool(closed), gc.isenabled()))
        return compute(*arguments)

    monkeypatch.setattr(Engine, "compute", watched)
    file = Forgotten()
    file.cycle = file
    gc.collect()  # it is now old, and the collector seldom looks there by itself
    del file
    small_run().close()
    assert set(seen) == {(True, True)}


@pytest.fixture(scope="module", params=["36US3", "12US1", 0.5])
def doubled(request, tmp_path_factory):
    """A day's baseline, and a folder that compares it with twice the cows."""
    folder = tmp_path_factory.mktemp("doubled")
    twice = {"name": "twice", "herd": [{"animal": "dairy", "factor": 2}]}
    with small_run(folder / "run", grid=request.param, end="2021-01-20", scenario=twice) as run:
        regional.compare(run, out=folder / "change")
        yield run, folder / "change"


def test_cdo_remaps_every_grid_and_keeps_its_mass(doubled, tmp_path, monkeypatch):
    run, change = doubled
    monkeypatch.setenv("CDO_REMAP_NORM", "destarea")
    radius_m = 6_370_000 if "x" in run.grid.dims else 6_371_000

    def remapped_sum(*chain):
        out = tmp_path / "remapped.nc"
        program("cdo", "-s", "-L", "remapcon,global_2", *chain, out)
        # CDO's own `gridarea` joins corners by great circles, which is 4e-5 off for cells this large.
        lat = variable(out, "lat")[:, None]
        band = np.sin(np.radians(lat + 1)) - np.sin(np.radians(lat - 1))
        with netCDF4.Dataset(out) as file:
            return (file["nh3"][:].filled(0) * band).sum() * np.radians(2) * radius_m**2

    kg = run.sources.query("pollutant == 'nh3'").groupby("animal")["kg"].sum()
    found = remapped_sum("-selname,nh3", run.folder / "emissions.nc") * 86_400
    assert found == pytest.approx(kg.sum(), rel=1e-5)
    for path, expected in ((run.folder / "totals.nc", kg.sum()), (change / "difference.nc", kg["dairy"])):
        found = remapped_sum("-div", "-selname,nh3", path, "-selname,cell_area", path)
        assert found == pytest.approx(expected, rel=1e-5)


def test_gdal_names_each_band_after_its_animal(doubled, tmp_path):
    run, _ = doubled
    animals = run.totals.indexes["animal"].tolist()
    for pollutant in ("nh3", "voc"):
        name = f'NETCDF:"{run.folder / "totals.nc"}":{pollutant}'
        info = json.loads(program("gdalinfo", "-json", name))
        assert [band["description"] for band in info["bands"]] == animals
        assert "coordinateSystem" in info
    with rasterio.open(name) as raster:
        swine = raster.read(raster.descriptions.index("swine") + 1)
    np.testing.assert_array_equal(swine[::-1], run.totals["voc"].sel(animal="swine"))
    alone = shutil.copy(run.folder / "totals.nc", tmp_path)
    assert f"{animals.index('swine') + 1}: swine" in program("gdalinfo", f'NETCDF:"{alone}":nh3')
