"""Write a folder so that a failure leaves the earlier result whole, and no file of the user's is lost.

Files are written to a hidden folder inside the output. Renaming that folder commits the result, and
only then are its files moved into place. Whoever next opens the folder finishes an interrupted move.
"""

import json
import shutil
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from grids.filenames import for_libraries, on_disk
from grids.storage import crc32_of
from regional.errors import INPUT_ERRORS, InputError
from regional.output.record import RECORD
from regional.vocabulary import BASELINE

HIDDEN = ".afo"
PROBE_BYTES = 8_000_000

# For each kind of result, the checksum of each file that it wrote, by relative path.
Manifest = dict[str, dict[str, int]]


@contextmanager
def staged(out: Path, kind: str, *, replace: bool = True) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `out` if the block ends without an error.

    With `replace`, files that an earlier result of this `kind` wrote, and this one does not, are removed.
    """
    with _locked(out) as hidden:
        _move_into_place(out)
        draft = hidden / "draft"
        shutil.rmtree(draft, ignore_errors=True)
        (draft / "files").mkdir(parents=True)
        try:
            yield for_libraries(draft) / "files"
            manifest = _read_manifest(hidden)
            kept = {} if replace else manifest.get(kind, {})
            with ThreadPoolExecutor(2) as pool:
                checksums = pool.map(lambda name: (name, crc32_of(draft / "files" / name)), _files(draft))
            manifest[kind] = kept | dict(checksums)
            (draft / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
            draft.rename(hidden / "ready")
        except Exception as error:
            if not isinstance(error, INPUT_ERRORS):
                _raise_if_full(draft)
            raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        _move_into_place(out)


def recover(folder: Path) -> None:
    """Finish a result that was committed but not yet all in place, here or in the folder above."""
    for out in (folder, folder.absolute().parent):
        if (out / HIDDEN / "ready").is_dir():
            with _locked(out):
                _move_into_place(out)


def holds_run(out: Path) -> bool:
    return (out / RECORD).exists() or (out / BASELINE / RECORD).exists()


def written(out: Path, kind: str) -> list[str]:
    """Return the files that the last result of this `kind` wrote, or none if the folder does not tell."""
    return list(_read_manifest(out / HIDDEN).get(kind, {}))


@contextmanager
def _locked(out: Path) -> Iterator[Path]:
    hidden = out / HIDDEN
    try:
        hidden.mkdir(parents=True, exist_ok=True)
        lock = FileLock(hidden / "lock").acquire(timeout=0)
    except Timeout as error:
        raise InputError(f"Another afo is writing to {out}. Wait for it, or choose another --out.") from error
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror}. Choose another --out.") from error
    with lock:
        yield hidden


def _raise_if_full(draft: Path) -> None:
    """NetCDF and GDAL do not say why a write failed. Writing a little more makes the system say it."""
    with (draft / "probe").open("wb") as probe:
        probe.write(bytes(PROBE_BYTES))


def _move_into_place(out: Path) -> None:
    ready = out / HIDDEN / "ready"
    if (ready / "manifest.json").exists():
        old, new = _read_manifest(out / HIDDEN), _read_manifest(ready)
        ours = {(name, checksum) for files in old.values() for name, checksum in files.items()}
        stale = {name for name, _ in ours}.difference(*new.values())
        # A folder has no run.json while it holds parts of two results.
        arriving = sorted(_files(ready), key=lambda name: name.endswith(RECORD))
        for name in sorted(stale.union(arriving), key=lambda name: not name.endswith(RECORD)):
            path = out / name
            if path.is_file() and not path.is_symlink() and (name, crc32_of(path)) in ours:
                path.unlink()
                _remove_empty_folders(out, name)
            elif name not in stale or path.name == RECORD:
                _set_aside(path)
        if f"{BASELINE}/{RECORD}" in arriving:  # or else the folder would open as the run that this is from
            _set_aside(out / RECORD)
        for name in arriving:
            for folder in reversed(Path(name).parents[:-1]):
                if not (out / folder).is_dir():
                    _set_aside(out / folder)
                    (out / folder).mkdir()
            (ready / "files" / name).replace(out / name)
        (ready / "manifest.json").replace(out / HIDDEN / "manifest.json")
    shutil.rmtree(ready, ignore_errors=True)


def _set_aside(path: Path) -> None:
    if path.exists() or path.is_symlink():
        names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
        free = next(name for name in names if not name.exists())
        path.rename(free)
        warnings.warn(f"{path} was yours, or edited. It is kept as {free.name}.", stacklevel=2)


def _remove_empty_folders(out: Path, name: str) -> None:
    with suppress(OSError):
        for folder in Path(name).parents[:-1]:
            (out / folder).rmdir()


def _files(draft: Path) -> list[str]:
    root = draft / "files"
    return sorted(path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file())


def _read_manifest(folder: Path) -> Manifest:
    """A manifest that is lost or damaged owns nothing, and none owns a file outside its folder."""
    try:
        stored = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
        return {
            kind: {on_disk(name): int(crc) for name, crc in files.items() if _stays_inside(Path(name))}
            for kind, files in stored.items()
        }
    except (OSError, ValueError, AttributeError, TypeError, OverflowError, RecursionError):
        return {}


def _stays_inside(path: Path) -> bool:
    return not path.anchor and ".." not in path.parts
