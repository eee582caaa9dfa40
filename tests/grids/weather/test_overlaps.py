"""Files that repeat each other, and files whose history or name casts doubt on them."""

from datetime import date

import numpy as np
import pytest
import xarray as xr

from grids.errors import GridError
from grids.weather import open_weather
from tests.grids.weather.layouts import Truth, write
from tests.grids.weather.reading import changed, expected, plain, read, refusal

TRUTH = Truth(start="2021-06-01", days=14)


def warmer(dataset):
    return changed(dataset, "tas", lambda kelvin: kelvin + 2)


def test_equal_values_count_once():
    dataset = plain(TRUTH, 6)
    weather, values = read(dataset.isel(time=slice(20, None)), dataset.isel(time=slice(34)))
    np.testing.assert_allclose(values, expected(TRUTH), atol=1e-3)
    assert weather.warnings == ()


@pytest.mark.parametrize(("step_hours", "seam"), [(6, 1), (6, 4), (24, 1)])
def test_at_a_seam_the_first_counts_and_more_is_refused(step_hours, seam):
    dataset = plain(TRUTH, step_hours)

    def overlapping(steps):
        spun_up = xr.concat(
            [warmer(dataset.isel(time=slice(8 - steps, 8))), dataset.isel(time=slice(8, None))], "time"
        )
        return dataset.isel(time=slice(8)), spun_up

    weather, values = read(*overlapping(seam))
    np.testing.assert_allclose(values, expected(TRUTH), atol=1e-3)
    assert "with different values. Where files overlap, the first counts." in weather.warnings[0]
    assert "Give only one of them" in refusal(*overlapping(24 // step_hours + 1))


@pytest.mark.parametrize("days", [1, 14])
def test_maximum_beside_the_mean_is_refused_by_name_whatever_else_repeats(days, tmp_path):
    dataset = plain(TRUTH).isel(time=slice(days))
    for name, each in {"a": dataset, "b": dataset, "c": warmer(dataset), "d": dataset}.items():
        write(each, tmp_path / f"{name}.nc")
    assert f"a.nc: tas and {tmp_path}/c.nc: tas both hold 2021-06-01" in refusal(tmp_path)


def test_a_file_for_each_day_is_no_seam():
    days = [plain(TRUTH).isel(time=[day]) for day in range(TRUTH.days)]
    assert "with different values" in refusal(*days, *map(warmer, days))


@pytest.mark.parametrize("change", [2, np.nan])
def test_one_differing_day_in_a_long_overlap_is_found(change):
    first = plain(TRUTH)
    first.tas[1] += change
    assert "with different values" in refusal(first, plain(TRUTH))


def test_days_twice_in_one_file_are_refused():
    twice = xr.concat([plain(TRUTH), warmer(plain(TRUTH))], "time")
    assert "tas holds 2021-06-01 to 2021-06-14 twice" in refusal(twice)


def test_disagreement_outside_the_period_matters_only_to_whole_years():
    weather = open_weather([plain(TRUTH), warmer(plain(TRUTH).isel(time=slice(4)))]).select(date(2021, 6, 5))
    assert weather.warnings == ()
    with pytest.raises(GridError, match="2021-06-01 to 2021-06-04, with different values"):
        weather.whole_years()


@pytest.mark.parametrize(
    ("name", "warns"),
    [
        ("t2m_daily-max", True),
        ("tmin_2021", True),
        ("t2m_2017_min", True),
        ("tasmax (1)", True),
        ("wrf_5min", False),
        ("tas_10min", False),
        ("minnesota", False),
        ("min_max", False),
    ],
)
def test_mean_in_a_file_named_for_an_extreme_is_warned_of(name, warns, tmp_path):
    warnings = read(write(plain(TRUTH), tmp_path / "max" / f"{name}.nc"))[0].warnings
    assert ["the file's name suggests" in each for each in warnings] == [True] * warns


@pytest.mark.parametrize(
    ("latest_first", "packed", "warns"),
    [
        (["ncrcat -O 4.nc 5.nc all.nc"], True, True),
        (["ncks -d lat,0,9 all.nc cut.nc", "/usr/bin/ncrcat 4.nc 5.nc all.nc"], True, True),
        (["ncpdq -a -lat all.nc turned.nc", "ncrcat 4.nc 5.nc all.nc"], True, True),
        (["ncpdq -U all.nc plain.nc", "ncrcat 4.nc 5.nc all.nc"], False, True),
        (["cdo -b F32 copy all.nc plain.nc", "ncrcat 4.nc 5.nc all.nc"], False, True),
        (["cdo unpack all.nc plain.nc", "ncrcat 4.nc 5.nc all.nc"], False, True),
        (["ncrcat 4.nc 5.nc all.nc", "ncpdq -U packed.nc 4.nc"], False, False),
        (["ncpdq -P all_new all.nc small.nc", "ncrcat 4.nc 5.nc all.nc"], True, False),
        (["ncks -d lat,0,9 4.nc cut.nc"], True, False),
    ],
)
def test_packed_files_joined_by_ncrcat_are_warned_of(latest_first, packed, warns, tmp_path):
    history = "\n".join(f"Mon Jun  7 10:00:00 2021: {command}" for command in latest_first)
    packing = {"tas": {"dtype": "i2", "scale_factor": 0.01, "add_offset": 280, "_FillValue": -32767}}
    path = write(
        plain(TRUTH).assign_attrs(history=history), tmp_path / "all.nc", encoding=packing if packed else {}
    )
    for given in (path, xr.load_dataset(path)):
        assert ["joined by ncrcat" in each for each in read(given)[0].warnings] == [True] * warns
