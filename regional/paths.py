"""Paths as users type them: `~`, folders and patterns. `census` and `grids` are given the files."""

import glob
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from platformdirs import user_cache_path

from census.tables.unpacking import is_system_file
from regional.errors import InputError

MAX_FILES = 200_000


def user_path(path: str | os.PathLike[str]) -> Path:
    """Expand `~`. Unlike `Path.expanduser`, leave a name such as `~draft.csv` as it is."""
    return Path(os.path.expanduser(path))


def cache_folder() -> Path:
    """Return AFO_CACHE, or else the user's cache folder. It may not exist, and may be read-only."""
    chosen = os.environ.get("AFO_CACHE")
    return user_path(chosen) if chosen else user_cache_path("afo-regional", appauthor=False)


def find_files(
    paths: Iterable[Path | str], wanted: Callable[[Path], bool] = Path.is_file, kind: str = "files"
) -> list[Path]:
    """Return each file once. A path is a file, a pattern, or a folder with all its subfolders.

    A file that is named is always taken. Of the rest, `wanted` picks those of this `kind`. It may pick a
    folder, such as a Zarr store, which then counts as one file.
    """
    found: dict[Path, Path] = {}
    for given in paths:
        with _reading(given) as path:
            searched = (file for match in _matches(path) for file in _walk(match, wanted))
            files = [path] if _is_named(path) else list(islice(searched, MAX_FILES + 1))
        if not files:
            raise InputError(f"{path} holds no {kind}. Check the path.")
        if len(files) > MAX_FILES:
            raise InputError(f"{path} holds over {MAX_FILES:,} files. Give fewer at a time.")
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def top_level(
    given: Path | str, wanted: Callable[[Path], bool] = Path.is_file
) -> tuple[list[Path], list[Path]]:
    """Return the files that a path names or that lie directly in its folders, and their subfolders."""
    with _reading(given) as path:
        matches = _matches(path)
        # A broken link is kept, to be refused when it is read.
        named = [match for match in matches if _is_named(path) or wanted(match) or not match.exists()]
        inside = [
            entry for match in matches if match.is_dir() and not wanted(match) for entry in _entries(match)
        ]
        return sorted([*named, *filter(Path.is_file, inside)]), list(filter(Path.is_dir, inside))


@contextmanager
def _reading(given: Path | str) -> Iterator[Path]:
    if not str(given).strip():
        raise InputError("A path is empty. Name a file, a folder or a pattern such as census/*.csv.")
    path = user_path(given)
    try:
        yield path
    except OSError as error:
        raise InputError(
            f"{error.filename or path} cannot be read: {error.strerror}. Check the path."
        ) from error


def _is_named(path: Path) -> bool:
    return os.path.lexists(path) and not path.is_dir()


def _matches(path: Path) -> list[Path]:
    if path.exists():
        return [path]
    matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
    if not matches:
        raise InputError(f"{path} does not exist. Check the path.")
    # A pattern finds a hidden file only by spelling out its dot.
    return [each for each in matches if each.name.startswith(".") or not is_system_file(each.name)]


def _entries(folder: Path) -> Iterator[Path]:
    for entry in sorted(folder.iterdir()):
        loops = entry.is_symlink() and folder.resolve().is_relative_to(entry.resolve())
        if not is_system_file(entry.name) and not loops:
            yield entry


def _walk(path: Path, wanted: Callable[[Path], bool]) -> Iterator[Path]:
    if wanted(path):
        yield path
    elif path.is_dir():
        for entry in _entries(path):
            yield from _walk(entry, wanted)
