import errno
import shutil
import tracemalloc
from types import SimpleNamespace

import h5py
import pytest
import xarray as xr

from regional.errors import InputError
from regional.exports.export import FORMATS
from regional.exports.selection import Selection
from tests.regional.exports.readers import export, ff10_kg, read_ff10, step_kg
from tests.regional.small import SMALL_CENSUS, small_run, small_weather

AWKWARD_NAME = "../Été_POINT\r\n#YEAR=1999 牛"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".afo" not in path.parts)
    return {path.name: path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def illustration(tmp_path_factory):
    """A day of an illustration, with a scenario that doubles the cows and one that has none."""
    census = SMALL_CENSUS[:1].copy()
    census.attrs["illustration"] = "yes"
    scenarios = [
        {"name": name, "herd": [{"animal": "dairy", "factor": factor}]}
        for name, factor in ((AWKWARD_NAME, 2), ("none", 0))
    ]
    settings = {"census": census, "states": ["WI"], "weather": small_weather(days=1), "scenario": scenarios}
    with small_run(tmp_path_factory.mktemp("scenarios"), **settings) as run:
        yield run


def test_the_command_writes_and_lists_the_files(afo, leap_days, tmp_path):
    weather = tmp_path / "hourly.nc"
    small_weather("2020-02-27", 5, step_hours=1).to_netcdf(weather)
    flags = ["--weather", weather, "--start", "2020-02-29", "--end", "2020-02-29"]
    outcome = afo("export", leap_days.folder, "--format", "cmaq", "--out", tmp_path / "é x", *flags)
    assert outcome.code == 0, outcome.err
    files = contents(tmp_path / "é x")
    assert set(files) == {"GRIDDESC", "cmaq_baseline_20200229.nc"}
    assert b"Russell-Cass" in files["cmaq_baseline_20200229.nc"]
    assert all(name in outcome.out for name in files)


@pytest.mark.parametrize(
    ("case", "flags", "remedy"),
    [
        ("annual", "cmaq", "--step daily"),
        ("monthly", "ff10-daily", "--step daily"),
        ("monthly", "hemco --weather x.nc", "--step daily"),
        ("monthly", "ff10 --end 2020-02-28", "--end 2020-02-29"),
        ("leap_days", "ff10-daily --weather x.nc", "Drop --weather"),
        ("leap_days", "geotiff --weather x.nc", "Drop --weather"),
        ("poultry_on_albers", "cmaq", "--grid 12US1"),
        ("leap_days", "cmak", "'cmaq'"),
        ("leap_days", "cmaq --start 2021-03-01", "2020-02-27 to 2020-03-02"),
        ("leap_days", "cmaq --start 3/1/2020", "YYYY-MM-DD"),
        ("leap_days", "cmaq --start 2020-03-02 --end 2020-03-01", "Swap"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_remedy(afo, case, flags, remedy, request, tmp_path):
    run = request.getfixturevalue(case)
    outcome = afo("export", run.folder, "--out", tmp_path, "--format", *flags.split())
    assert outcome.code == 2
    assert remedy in outcome.err
    assert contents(tmp_path) == {}


def test_cmaq_files_that_will_not_fit_are_refused_first(leap_days, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100_000))
    with pytest.raises(InputError, match="--start and --end"):
        export(leap_days, "cmaq", tmp_path)


@pytest.mark.parametrize("name", FORMATS)
def test_an_illustration_says_so_and_a_name_breaks_nothing(illustration, name, tmp_path):
    files, warned = export(illustration, name, tmp_path)
    assert "not for reporting" in warned
    assert len({path.parent for path in files}) == 3
    for path in [*files, *tmp_path.glob("*/*.csh")]:
        assert path.resolve().parent.parent == tmp_path.resolve()
        if path.name != "GRIDDESC":
            assert "_illustration-" in path.name and path.name.isascii() and path.name.isprintable()
            assert b"not for reporting" in path.read_bytes()
            assert b"#YEAR=1999" not in path.read_bytes()


def test_each_scenario_gets_its_own_numbers(illustration, tmp_path):
    export(illustration.folder.parent, "ff10", tmp_path)
    for run in (illustration, *illustration.scenarios.values()):
        (path,) = (tmp_path / run.folder.name).glob("*.csv")
        records = read_ff10(path)[1]
        found = ff10_kg(records[records[8] == "NH3"], 9)[9].sum()
        assert found == pytest.approx(step_kg(run, "nh3").sum(), rel=1e-5)


def test_exports_share_a_folder_and_a_failed_one_changes_nothing(leap_days, tmp_path, monkeypatch):
    (tmp_path / "notes.txt").write_text("mine")
    written = [
        path.name for name in FORMATS for path in export(leap_days, name, tmp_path, end="2020-02-27")[0]
    ]
    before = contents(tmp_path)
    assert sorted(name for name in before if not name.endswith(".csh")) == sorted([*written, "notes.txt"])
    read = Selection.kg_per_second

    def fail_late(self, pollutant, step):
        if step == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        return read(self, pollutant, step)

    monkeypatch.setattr(Selection, "kg_per_second", fail_late)
    for name in ("cmaq", "hemco"):
        with pytest.raises(OSError, match="No space"):
            export(leap_days, name, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("name", "format"), [("emissions.nc", "cmaq"), ("counties.nc", "ff10")])
@pytest.mark.parametrize("step", [0, 1])
def test_damage_inside_the_run_names_the_file(afo, leap_days, name, format, step, tmp_path):
    run = shutil.copytree(leap_days.folder, tmp_path / "run")
    with h5py.File(run / name) as file:
        chunk = file["nh3"].id.get_chunk_info(step)
    with (run / name).open("r+b") as file:
        file.seek(chunk.byte_offset + chunk.size // 2)
        file.write(b"\x55" * 4)
    outcome = afo("export", run, "--format", format, "--out", tmp_path / "out")
    assert outcome.code == 2
    assert f"{name} is damaged" in outcome.err
    assert contents(tmp_path / "out") == {}


def test_a_run_that_emits_nothing_exports_zeros(illustration, tmp_path):
    for name, format in FORMATS.items():
        weather = small_weather(days=1, step_hours=1) if format.has_hours else ()
        assert export(illustration.scenarios["none"], name, tmp_path, weather=weather)[0]
    with xr.open_dataset(tmp_path / "hemco_illustration-none_20210120.nc") as file:
        assert (file.NH3 == 0).all()


def test_daily_ff10_holds_a_month_at_a_time(three_years, tmp_path):
    def peak_bytes(end):
        tracemalloc.start()
        export(three_years, "ff10-daily", tmp_path, end=end)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes("2020-12-31") < 1.5 * peak_bytes("2020-01-31")
