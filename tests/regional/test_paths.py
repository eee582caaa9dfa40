"""Finding the files that a path names."""

import shutil

import pytest

from regional import paths
from regional.data import EXAMPLES
from regional.errors import InputError
from regional.paths import find_files


@pytest.fixture
def tree(tmp_path):
    files = (
        "a.csv",
        "b.nc",
        "deep/er/c.csv",
        "store.zarr/0",
        ".DS_Store",
        "~$a.csv",
        ".git/d",
        "deep/Thumbs.db",
    )
    for name in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "empty").mkdir()
    (tmp_path / "deep" / "loop").symlink_to(tmp_path)
    return tmp_path


def found(tree, *given, **options):
    return [
        path.relative_to(tree).as_posix() for path in find_files([tree / each for each in given], **options)
    ]


def test_a_folder_is_searched_in_depth_without_what_systems_leave_in_it(tree):
    assert found(tree, "") == ["a.csv", "b.nc", "deep/er/c.csv", "store.zarr/0"]


def test_each_file_comes_once_in_the_order_given(tree):
    assert found(tree, "b.nc", "*.csv", "d*", "a.csv") == ["b.nc", "a.csv", "deep/er/c.csv"]


def test_a_named_file_is_always_taken_and_a_wanted_folder_counts_as_one(tree):
    def gridded(path):
        return path.suffix in (".nc", ".zarr")

    assert found(tree, "", ".DS_Store", wanted=gridded) == ["b.nc", "store.zarr", ".DS_Store"]


def test_a_pattern_that_spells_out_the_dot_finds_hidden_files(tree):
    assert found(tree, ".DS*") == [".DS_Store"]


def test_the_top_level_is_a_folders_own_files_and_its_subfolders(tree):
    files, subfolders = paths.top_level(tree)
    assert [each.name for each in files] == ["a.csv", "b.nc"]
    assert [each.name for each in subfolders] == ["deep", "empty", "store.zarr"]


def test_a_broken_link_that_a_pattern_matches_is_not_passed_over(afo, tmp_path):
    (tmp_path / "dairy.csv").write_text("fips,animal,head\n55025,dairy,100")
    (tmp_path / "hogs.csv").symlink_to(tmp_path / "gone")
    outcome = afo("census", tmp_path / "*.csv", "--out", tmp_path / "out" / "head.csv")
    assert (outcome.code, "hogs.csv cannot be read" in outcome.err) == (2, True)


def test_the_home_folder_is_expanded(tree, home):
    assert find_files(["~/a.csv"]) == [tree / "a.csv"]


@pytest.mark.parametrize(("name", "cause"), [("x*.csv", "does not exist"), ("empty", "holds no tables")])
def test_finding_nothing_names_the_cause(tree, name, cause):
    with pytest.raises(InputError, match=cause):
        found(tree, name, kind="tables")


def test_too_many_files_are_refused(tree, monkeypatch):
    monkeypatch.setattr(paths, "MAX_FILES", 3)
    with pytest.raises(InputError, match="over 3 files"):
        found(tree, "")


def test_commands_expand_the_home_folder_in_every_flag(afo, tmp_path, home):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "weather.csv").write_text("date,temperature_c,humidity_pct,wind_m_s\n2021-01-01,5,70,3")
    (tmp_path / "measured.csv").write_text("date,pollutant,kg\n2021-01-01,nh3,20")
    models = ["--models", "~/turkey_models.csv"]
    assert "turkey" in afo("models", "turkey", *models, "--archetypes", "~/turkey_archetypes.csv").out
    flags = ["--weather", "~/weather.csv", "--measurements", "~/measured.csv", "--out", "~/out"]
    assert afo("farm", "~/farm.toml", *models, *flags).code == 0
    assert (tmp_path / "out" / "scores.csv").exists()
