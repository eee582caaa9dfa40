"""Paths as users type them: `~`, folders and patterns. `census` and `grids` are given the files."""

import glob
import os
from collections.abc import Callable, Iterable, Iterator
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
        if not str(given).strip():
            raise InputError("A path is empty. Name a file, a folder or a pattern such as census/*.csv.")
        path = user_path(given)
        try:
            files = [path] if path.exists() and not path.is_dir() else _search(path, wanted, kind)
        except OSError as error:
            raise InputError(
                f"{error.filename or path} cannot be read: {error.strerror}. Check the path."
            ) from error
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _search(path: Path, wanted: Callable[[Path], bool], kind: str) -> list[Path]:
    matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
    if not matches:
        raise InputError(f"{path} does not exist. Check the path.")
    files = []
    for match in matches:
        if match.is_dir() or not is_system_file(match.name):
            for file in _walk(match, wanted):
                files.append(file)
                if len(files) > MAX_FILES:
                    raise InputError(f"{path} holds over {MAX_FILES:,} files. Give fewer at a time.")
    if not files:
        raise InputError(f"{path} holds no {kind}. Check the path.")
    return files


def _walk(path: Path, wanted: Callable[[Path], bool]) -> Iterator[Path]:
    if wanted(path):
        yield path
    elif path.is_dir():
        for entry in sorted(path.iterdir()):
            loops = entry.is_symlink() and path.resolve().is_relative_to(entry.resolve())
            if not is_system_file(entry.name) and not loops:
                yield from _walk(entry, wanted)
