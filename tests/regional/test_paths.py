"""Finding the files that a path names."""

import pytest

from regional import paths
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


def test_the_home_folder_is_expanded(tree, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tree))
    assert find_files(["~/a.csv"]) == [tree / "a.csv"]


@pytest.mark.parametrize(("name", "cause"), [("x*.csv", "does not exist"), ("empty", "holds no tables")])
def test_finding_nothing_names_the_cause(tree, name, cause):
    with pytest.raises(InputError, match=cause):
        found(tree, name, kind="tables")


def test_too_many_files_are_refused(tree, monkeypatch):
    monkeypatch.setattr(paths, "MAX_FILES", 3)
    with pytest.raises(InputError, match="over 3 files"):
        found(tree, "")
