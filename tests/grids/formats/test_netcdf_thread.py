import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import netCDF4
import pytest
import rasterio
import shapely
import xarray as xr
from xarray.backends.netCDF4_ import NetCDF4ArrayWrapper

from grids.allocation.surrogates import read_surrogate
from grids.formats.cf import grid_dataset, grid_of
from grids.formats.definitions import parse_grid
from grids.formats.netcdf_thread import on_netcdf_thread
from regional.fetch.checks import weather_fault
from tests.grids.shapes import US, degrees, pieces_of
from tests.grids.weather.layouts import Truth, write
from tests.grids.weather.reading import plain, read

its_thread = on_netcdf_thread(threading.current_thread)


def test_all_callers_share_one_other_thread():
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: its_thread(), range(20))) == {its_thread()}
    assert its_thread() is not threading.current_thread()


def test_a_call_on_the_thread_may_make_another():
    assert on_netcdf_thread(lambda: its_thread())() is its_thread()


def test_an_error_reaches_the_caller_and_the_thread_goes_on():
    with pytest.raises(ValueError, match="invalid literal"):
        on_netcdf_thread(int)("one")
    assert on_netcdf_thread(int)("11", base=2) == 3


def is_handed_over():
    return its_thread() is not threading.current_thread()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_child_has_a_thread_of_its_own():
    assert is_handed_over()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(is_handed_over).get(timeout=120)


def watch(monkeypatch):
    """List each opening and closing of a file and each read through xarray, with the thread that made it."""
    made = []

    def noted(action, function):
        def call(*arguments, **keywords):
            made.append((action, threading.current_thread()))
            return function(*arguments, **keywords)

        return call

    open_file = noted("open", netCDF4.Dataset)

    class Dataset:
        def __init__(self, *arguments, **keywords):
            self.file = open_file(*arguments, **keywords)
            self.close = noted("close", self.file.close)

        def __getattr__(self, name):
            return getattr(self.file, name)

        def __enter__(self):
            return self

        def __exit__(self, *_):
            self.close()

    monkeypatch.setattr(netCDF4, "Dataset", Dataset)
    monkeypatch.setattr(NetCDF4ArrayWrapper, "_getitem", noted("read", NetCDF4ArrayWrapper._getitem))
    monkeypatch.setattr(rasterio, "open", noted("GDAL", rasterio.open))
    return made


def as_surrogate(given):
    pieces_of([shapely.box(-92, 43, -90, 44)], degrees(-92, 43, -88, 44, 1), surrogate=read_surrogate(given))


def as_grid(given):
    parse_grid(given, US)


def made_up(use):
    """The bounds of the coordinates are lazy, unlike the coordinates themselves."""
    if use in (as_grid, grid_of):
        return grid_dataset(degrees(*US, 1))
    return plain(Truth(days=1))[["tas"]] if use is as_surrogate else plain(Truth(days=2))


@pytest.mark.parametrize("use", [read, as_grid, as_surrogate, weather_fault])
def test_a_file_is_opened_read_and_closed_on_the_thread(use, monkeypatch, tmp_path):
    path = write(made_up(use), tmp_path / "a.nc")
    calls = watch(monkeypatch)
    use(path)
    actions, threads = zip(*calls, strict=True)
    assert set(threads) == {its_thread()}
    assert actions.count("open") == actions.count("close") > 0


@pytest.mark.parametrize("use", [read, as_grid, grid_of, as_surrogate])
def test_lazy_data_is_read_on_the_thread(use, monkeypatch, tmp_path):
    with xr.open_dataset(write(made_up(use), tmp_path / "a.nc"), engine="netcdf4") as lazy:
        calls = watch(monkeypatch)
        use(lazy.tas if use is as_surrogate else lazy)
        assert set(calls) == {("read", its_thread())}


@pytest.mark.parametrize("use", [as_grid, as_surrogate])
def test_gdal_opens_rasters_on_the_thread(use, monkeypatch, tmp_path):
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 4, 3, 1, 4326, rasterio.Affine(1, 0, -92, 0, -1, 45), "uint8"
    ):
        pass
    calls = watch(monkeypatch)
    use(tmp_path / "a.tif")
    assert set(calls) == {("GDAL", its_thread())}
