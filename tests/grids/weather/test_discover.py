"""Finding files, faults in them, limits, and how much is read."""

import gzip
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np
import pytest
import zarr

from grids.errors import GridError
from grids.formats.truncation import check_complete
from grids.weather import open_weather, stores
from regional.errors import InputError
from regional.reading.weather import load_weather
from tests.grids.weather import layouts
from tests.grids.weather.layouts import Truth, write
from tests.grids.weather.reading import at_places, expected, listed, plain, read, refusal

TRUTH = Truth(days=4)


def test_folders_globs_and_repeats_give_the_same(tmp_path):
    folder = tmp_path / "météo [2021]"
    paths = layouts.cmip(folder / "deep", TRUTH)
    (folder / "README.txt").write_text("notes")
    (folder / "._tas.nc").write_bytes(b"\0\5\26\7")
    (folder / "next.nc.part").write_bytes(paths[0].read_bytes()[:500])
    (folder / "loop").symlink_to(folder)
    for given in ([folder], [f"{tmp_path}/*/deep/*_day_*.nc"], [*paths, folder, paths[0]]):
        weather, values = read(*given)
        np.testing.assert_allclose(values, expected(TRUTH), atol=1e-3)
        assert len(weather.files) == 3


def test_messages_name_what_was_typed(tmp_path):
    for day in range(4):
        write(plain(TRUTH)[["tas"]].isel(time=[day]), tmp_path / f"{day}.nc")
    with pytest.raises(GridError, match=r"\*\.nc: lacks humidity"):
        load_weather([tmp_path / "*.nc"])
    with pytest.raises(GridError, match="weather dataset 2: give a path"):
        load_weather([tmp_path, 5])


def test_archives_beside_the_weather_are_passed_over(tmp_path):
    path = write(plain(TRUTH), tmp_path / "w.nc")
    (tmp_path / "w.nc.gz").write_bytes(gzip.compress(path.read_bytes()))
    with zipfile.ZipFile(tmp_path / "notes.zip", "w") as archive:
        archive.writestr("notes.txt", "made up")
    assert read(tmp_path)[0].files == (path.resolve(),)


def test_relative_path_survives_a_change_of_folder(tmp_path, monkeypatch):
    layouts.era5_daily(tmp_path / "a", TRUTH)
    monkeypatch.chdir(tmp_path / "a")
    weather, values = read("era5_daily.nc")
    monkeypatch.chdir(tmp_path)
    with weather:
        np.testing.assert_array_equal(at_places(weather)[0], values)


def test_what_is_no_weather_is_named(tmp_path):
    with pytest.raises(InputError, match=r"\*\.nc does not exist"):
        load_weather([tmp_path / "*.nc"])
    with pytest.raises(InputError, match="holds no NetCDF, GRIB or Zarr weather"):
        load_weather([tmp_path])
    (tmp_path / "a.nc").touch()
    assert "a.nc: the file is empty" in refusal(tmp_path)
    (tmp_path / "a.nc").write_text("<html>403 Forbidden</html>")
    assert "a.nc: the file is not NetCDF" in refusal(tmp_path)


@pytest.mark.parametrize("unlimited", [[], ["time"]])
@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_file_cut_short_anywhere_is_refused(kind, unlimited, tmp_path):
    path = write(plain(TRUTH), tmp_path / "w.nc", format=kind, engine="netcdf4", unlimited_dims=unlimited)
    np.testing.assert_allclose(read(path)[1], expected(TRUTH), atol=1e-3)
    whole = path.read_bytes()
    for size in (4, 90, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:size])
        assert "w.nc: the file is damaged or cut short" in refusal(path)


def test_lone_record_variable_is_not_padded(tmp_path):
    with netCDF4.Dataset(tmp_path / "w.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("time", None)
        file.createVariable("a", "i2", ("time",))[:] = range(9)
    check_complete(tmp_path / "w.nc", "w.nc")
    (tmp_path / "w.nc").write_bytes((tmp_path / "w.nc").read_bytes()[:-3])
    with pytest.raises(GridError, match="cut short"):
        check_complete(tmp_path / "w.nc", "w.nc")


def test_damaged_chunk_is_refused(tmp_path):
    import h5py

    path = write(plain(TRUTH), tmp_path / "w.nc", encoding={"tas": {"zlib": True, "chunksizes": (1, 21, 25)}})
    with h5py.File(path) as file:
        offset = file["tas"].id.get_chunk_info(2).byte_offset
    with path.open("r+b") as file:
        file.seek(offset + 8)
        file.write(b"\xff" * 16)
    assert "w.nc: the file is damaged" in refusal(path)


@pytest.mark.parametrize("writer", [layouts.era5_zip, layouts.era5_grib])
def test_zip_or_grib_cut_short_is_refused(writer, tmp_path):
    [path] = writer(tmp_path, Truth(days=1))
    path.write_bytes(path.read_bytes()[:-300])
    assert "damaged or cut short" in refusal(path)


def test_file_removed_after_opening_is_named(tmp_path):
    [path] = layouts.era5_daily(tmp_path, TRUTH)
    weather = read(path)[0]
    path.unlink()
    with pytest.raises(GridError, match=r"era5_daily\.nc: cannot be opened"):
        at_places(weather)


def test_zip_writes_only_into_the_cache_and_mends_it(tmp_path):
    [path] = layouts.era5_daily(tmp_path, TRUTH)
    with zipfile.ZipFile(tmp_path / "w.zip", "w") as archive:
        archive.writestr("../../outside.nc", path.read_bytes())
    cache = tmp_path / "a" / "b" / "cache"
    values = read(tmp_path / "w.zip", cache=cache)[1]
    [copy] = [file for file in (tmp_path / "a").rglob("*") if file.is_file()]
    assert copy.parent == cache / "unpacked"
    copy.write_bytes(copy.read_bytes()[:-400] + bytes(400))
    np.testing.assert_array_equal(read(tmp_path / "w.zip", cache=cache)[1], values)
    unusable_cache = path / "cache"
    np.testing.assert_array_equal(read(tmp_path / "w.zip", cache=unusable_cache)[1], values)


def test_zip_that_would_swell_is_refused_before_unpacking(tmp_path):
    with zipfile.ZipFile(tmp_path / "w.zip", "w") as archive:
        archive.writestr("w.nc", b"CDF")
        archive.infolist()[0].file_size = 10**12
    assert "past the limit" in refusal(tmp_path / "w.zip", cache=tmp_path / "cache")
    assert not (tmp_path / "cache").exists()


def test_too_many_cells_are_refused_from_the_header(tmp_path):
    with netCDF4.Dataset(tmp_path / "w.nc", "w") as file:
        for name, size in {"time": 1, "lat": 10**9, "lon": 10**9}.items():
            file.createDimension(name, size)
            file.createVariable(name, "f8", (name,), chunksizes=(1,))
        for name in ("tas", "hurs", "sfcWind"):
            file.createVariable(name, "f4", ("time", "lat", "lon"), chunksizes=(1, 9, 9))
    assert "1,000,000,000 by 1,000,000,000 cells" in refusal(tmp_path / "w.nc")


@pytest.mark.parametrize(("module", "extra"), [("cfgrib", "grib"), ("zarr", "zarr")])
def test_missing_extra_is_named(module, extra, tmp_path, monkeypatch):
    (tmp_path / ("zarr.json" if extra == "zarr" else "w.grib")).write_bytes(b"GRIB")
    monkeypatch.setitem(sys.modules, module, None)
    assert f"afo-regional[{extra}]" in refusal(tmp_path)


def test_many_files_from_many_threads_keep_few_handles(tmp_path, monkeypatch):
    monkeypatch.setattr(stores, "MAX_OPEN_FILES", 3)
    monkeypatch.setattr(stores, "_open_files", type(stores._open_files)())
    dataset = plain(TRUTH, 6)
    for step in range(dataset.time.size):
        write(dataset.isel(time=step), tmp_path / f"{step}.nc")
    with open_weather(listed(tmp_path)).select(None, None) as weather, ThreadPoolExecutor(4) as pool:
        days = list(pool.map(lambda day: at_places(weather, slice(day, day + 1))[0], range(4)))
        assert len(stores._open_files) == 3
    assert not stores._open_files
    np.testing.assert_allclose(np.concatenate(days, axis=1), expected(TRUTH), atol=1e-3)


@pytest.mark.parametrize(("slab_bytes", "read_values", "passes"), [(10**6, 10**6, 1), (900, 300, 2)])
def test_long_chunks_are_not_read_again_for_each_day(slab_bytes, read_values, passes, tmp_path, monkeypatch):
    truth = Truth(days=9)
    dataset = plain(truth, 1)
    path = write(dataset, tmp_path / "w.nc", encoding={"tas": {"zlib": True, "chunksizes": (100, 2, 25)}})
    weather = open_weather([path]).select(None, None)
    monkeypatch.setattr("grids.weather.values.SLAB_BYTES", slab_bytes)
    monkeypatch.setattr("grids.weather.values.READ_VALUES", read_values)
    reads, original = [], stores.NetcdfStore.read
    monkeypatch.setattr(stores.NetcdfStore, "read", lambda *call: reads.append(call[1:]) or original(*call))
    with weather:
        days = [at_places(weather, slice(day, day + 1))[0] for day in range(9)]
    np.testing.assert_allclose(np.concatenate(days, axis=1), expected(truth), atol=1e-3)
    starts = {index[0].start for name, index in reads if name == "tas"}
    assert starts == set(range(0, 216, 100 // passes))
    assert len({str(read) for read in reads}) == len(reads)


def test_vast_axis_in_zarr_is_refused_unread(tmp_path):
    [path] = layouts.era5_zarr(tmp_path, Truth(days=1))
    group = zarr.open_group(path, mode="a", use_consolidated=False)
    for name in ("longitude", "t2m", "d2m", "u10", "v10"):
        group[name].resize((*group[name].shape[:-1], 2 * 10**9))
    zarr.consolidate_metadata(path)
    assert "2,000,000,000 cells" in refusal(path)
