"""The county series has a step of its own. Every pair of steps must give the sums of the daily run."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import regional
from regional.vocabulary import POLLUTANTS
from tests.regional.small import small_run, small_weather

PERIODS = {"daily": "D", "monthly": "MS", "annual": "YS"}
KEYS = {"weather": small_weather("2020-11-20", 90), "scenario": {"name": "warm", "climate": {"warming_c": 2}}}


@pytest.fixture(scope="module", params=["structures", "all"])
def daily(request):
    with small_run(scope=request.param, by_stage=True, **KEYS) as inventory:
        yield inventory


@pytest.mark.parametrize(("step", "county_step"), list(product(PERIODS, repeat=2))[1:])
def test_each_series_is_the_daily_one_summed_over_its_own_steps(daily, step, county_step):
    scope = daily.record["settings"]["scope"]
    with small_run(scope=scope, by_stage=True, step=step, county_step=county_step, **KEYS) as run:
        for ours, by_day in ((run, daily), (run.scenarios["warm"], daily.scenarios["warm"])):
            grid = by_day.grid[[*POLLUTANTS, "nh3_storage"]].load().resample(time=PERIODS[step]).mean()
            kg = by_day.county_series[list(POLLUTANTS)].load().resample(time=PERIODS[county_step]).sum()
            for expected, found in ((grid, ours.grid), (kg, ours.county_series)):
                for name, values in expected.items():
                    np.testing.assert_allclose(found[name], values, rtol=1e-5)
            np.testing.assert_allclose(ours.factors["nh3_by_step"], kg["nh3"].sum("county"), rtol=1e-5)
            pd.testing.assert_frame_equal(ours.sources, by_day.sources, rtol=1e-6)
            assert ours.record["period"]["step"] == step


def exported(run, kind, folder, **days):
    with warnings.catch_warnings(action="ignore"):
        return regional.export(run.folder, kind, folder, **days)


def test_grids_are_exported_by_their_own_steps(daily, tmp_path):
    scope, days = daily.record["settings"]["scope"], {"start": "2020-12-30", "end": "2021-01-02"}
    with small_run(scope=scope, county_step="annual", **KEYS) as run:
        ours, theirs = (exported(each, "hemco", tmp_path / str(id(each)), **days) for each in (run, daily))
        for one, other in zip(ours, theirs, strict=True):
            if one.suffix == ".nc":
                xr.testing.assert_equal(xr.load_dataset(one), xr.load_dataset(other))
        assert "<code>--county-step monthly</code>" in (run.folder / "report.html").read_text()
        with pytest.raises(ValueError, match=r"county series is annual\. Rerun with --county-step daily"):
            exported(run, "ff10-daily", tmp_path)
        with pytest.raises(
            ValueError, match=r"annual steps\. Use --start 2021-01-01, or rerun with --county-step"
        ):
            exported(run, "ff10", tmp_path, **days)


def test_counties_are_exported_by_their_own_steps(daily, tmp_path):
    with small_run(
        scope=daily.record["settings"]["scope"], step="annual", county_step="daily", **KEYS
    ) as run:
        ours, theirs = (exported(each, "ff10-daily", tmp_path / str(id(each))) for each in (run, daily))
        assert [file.read_text() for file in ours] == [file.read_text() for file in theirs]
        with pytest.raises(ValueError, match=r"the run is annual\. Rerun with --step daily"):
            exported(run, "cmaq", tmp_path)
