"""Kills, full disks and rival runs leave the earlier result whole, and the user's files alone."""

import json
import subprocess
import sys

import pytest

import regional
from regional.errors import InputError
from regional.output.staging import recover, staged
from tests.regional.checks import assert_invariants, record_of
from tests.regional.small import SMALL_CENSUS, small_run, small_weather

KILL_AT_CALL = """
import itertools, os, pkgutil, sys
calls, last = itertools.count(1), int(sys.argv[2])
def arm(name):
    owner, _, attribute = name.rpartition(".")
    owner = pkgutil.resolve_name(owner)
    real = getattr(owner, attribute)
    setattr(owner, attribute, lambda *a, **k: os._exit(9) if next(calls) == last else real(*a, **k))
for name in sys.argv[1].split():
    arm(name)
"""


def visible(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".afo" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def write(out, files, kind="run", **options):
    with staged(out, kind, **options) as draft:
        for name, content in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(content)


@pytest.fixture
def earlier(tmp_path):
    """A finished run with a user's file in it, and the arguments of a second run into the same folder."""
    SMALL_CENSUS.to_csv(tmp_path / "head.csv", index=False)
    small_weather(days=70).to_netcdf(tmp_path / "weather.nc")
    out = tmp_path / "out"
    small_run(out).close()
    (out / "maps" / "mine.txt").write_text("mine")
    files = ["--census", tmp_path / "head.csv", "--weather", tmp_path / "weather.nc"]
    return out, ["run", *files, "--states", "IA,MN,WI", "--out", out]


def test_a_kill_at_any_step_of_the_swap_leaves_one_whole_result(tmp_path):
    old = {"run.json": b"old", "a.nc": b"old", "maps/gone.png": b"old"}
    new = {"run.json": b"new", "a.nc": b"new", "plots/b.png": b"new"}
    program = f"""{KILL_AT_CALL}
from pathlib import Path
from regional.output.staging import staged
with staged(Path(sys.argv[3]), "run") as draft:
    for name, content in {new}.items():
        (draft / name).parent.mkdir(exist_ok=True)
        (draft / name).write_bytes(content)
"""
    found = []
    for call in range(1, 13):
        out = tmp_path / str(call)
        write(out, old)
        moves = "pathlib.Path.rename pathlib.Path.replace pathlib.Path.unlink shutil.rmtree"
        subprocess.run([sys.executable, "-c", program, moves, str(call), out], check=False)
        assert visible(out) in (old, new) or "run.json" not in visible(out)
        recover(out)
        found.append(visible(out))
    assert found == [old] * found.count(old) + [new] * found.count(new)
    assert (found[0], found[-1]) == (old, new)


@pytest.mark.parametrize(
    ("function", "call"),
    [("regional.engine.blocks.Engine.compute", 3), ("regional.pipeline.run.write_report", 1)],
)
def test_a_killed_run_leaves_the_earlier_one(earlier, afo, function, call):
    out, arguments = earlier
    before = visible(out)
    program = KILL_AT_CALL + "from regional.cli import call; call(sys.argv[3:])"
    assert subprocess.run([sys.executable, "-c", program, function, str(call), *arguments]).returncode == 9
    assert visible(out) == before
    assert afo(*arguments).code == 0
    assert record_of(out)["period"]["days"] == 70
    assert visible(out).keys() == before.keys()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize("limit", [10_000, 150_000])
def test_a_full_disk_leaves_the_earlier_run(earlier, limit):
    out, arguments = earlier
    before = visible(out)
    program = (
        "import resource, sys; from regional.cli import main;"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit})); sys.exit(main())"
    )
    done = subprocess.run([sys.executable, "-B", "-c", program, *arguments], capture_output=True, text=True)
    assert done.returncode == 1
    assert "disk" in done.stderr
    assert "Traceback" not in done.stderr
    assert visible(out) == before


def test_a_second_run_into_a_busy_folder_is_refused(earlier, afo):
    out, arguments = earlier
    with staged(out, "export"):
        outcome = afo(*arguments)
    assert (outcome.code, "Another afo" in outcome.err) == (2, True)
    assert_invariants(out)


def test_a_corrupt_cache_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("AFO_CACHE", str(tmp_path / "cache"))
    small_run(tmp_path / "first").close()
    cached = [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
    assert cached
    for path in cached:
        path.write_bytes(path.read_bytes()[:100])
    small_run(tmp_path / "second").close()
    assert visible(tmp_path / "first")["counties.csv"] == visible(tmp_path / "second")["counties.csv"]


def test_the_users_files_are_never_deleted(tmp_path):
    write(tmp_path, {"edited.csv": b"ours", "stale.csv": b"ours", "edited_stale.csv": b"ours"})
    theirs = {
        "edited.csv": b"1",
        "edited_stale.csv": b"2",
        "counties.csv": b"3",
        "maps": b"4",
        "notes.txt": b"5",
    }
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    ours = {"edited.csv": b"new", "counties.csv": b"new", "maps/nh3.png": b"new"}
    with pytest.warns(UserWarning, match="is kept as"):
        write(tmp_path, ours)
    assert visible(tmp_path) == ours | {
        "edited.kept-1.csv": b"1",
        "edited_stale.csv": b"2",
        "counties.kept-1.csv": b"3",
        "maps.kept-1": b"4",
        "notes.txt": b"5",
    }


def test_a_copied_run_does_not_hide_a_new_one_with_scenarios(tmp_path):
    (tmp_path / "run.json").write_bytes(b"copied")
    with pytest.warns(UserWarning, match="is kept as"):
        write(tmp_path, {"baseline/run.json": b"new"})
    assert visible(tmp_path) == {"run.kept-1.json": b"copied", "baseline/run.json": b"new"}


def test_results_of_other_kinds_stay(tmp_path):
    write(tmp_path, {"a": b"1"}, "export", replace=False)
    write(tmp_path, {"b": b"2"}, "export", replace=False)
    write(tmp_path, {"c": b"3"})
    assert sorted(visible(tmp_path)) == ["a", "b", "c"]


def test_an_inventory_does_not_show_a_later_runs_numbers(tmp_path):
    first = small_run(tmp_path)
    small_run(tmp_path, end="2021-01-21").close()
    with pytest.raises(InputError, match="replaced"):
        _ = first.counties


def test_damaged_and_newer_folders_are_named(earlier):
    out, _ = earlier
    (out / "totals.nc").write_bytes(b"")
    with pytest.raises(InputError, match=r"totals\.nc is missing or damaged"):
        _ = regional.open_inventory(out).totals
    (out / "run.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="newer"):
        regional.open_inventory(out)
