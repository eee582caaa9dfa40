"""Keep weights between runs, under a digest of everything that they depend on."""

import contextlib
import hashlib
import uuid
from collections.abc import Callable
from pathlib import Path

import numpy as np

# Raise it when a change to the code changes any weight.
_VERSION = 1

Arrays = dict[str, np.ndarray]


def cached(
    cache: Path | None, inputs: Callable[[], list[str | np.ndarray]], compute: Callable[[], Arrays]
) -> Arrays:
    """Return what `compute` gave before for the same inputs, or call it. A broken cache is passed over."""
    if cache is None:
        return compute()
    digest = hashlib.sha256(str(_VERSION).encode())
    for item in inputs():
        content = item.encode() if isinstance(item, str) else np.ascontiguousarray(item).data
        digest.update(hashlib.sha256(content).digest())
    key = digest.hexdigest()
    path = cache / "weights" / f"{key[:32]}.npz"
    # Zip checks each array's CRC, and damage can surface as nearly any kind of exception.
    with contextlib.suppress(Exception), path.open("rb") as file, np.load(file) as stored:
        arrays = dict(stored)
        if arrays.pop("label").tolist() == [key, *arrays]:
            return arrays
    arrays = compute()
    _store(path, {**arrays, "label": np.array([key, *arrays])})
    return arrays


def _store(path: Path, arrays: Arrays) -> None:
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            np.savez(file, **arrays)  # type: ignore[arg-type]
        partial.replace(path)
    except OSError:
        pass  # read-only or full: the next run computes the weights again
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
