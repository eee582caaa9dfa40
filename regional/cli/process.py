"""What the command does to its own process for speed. A program that calls `regional.run` is left alone."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def tuned() -> Iterator[None]:
    """Wrap all that the process does."""
    # The engine has its own threads, which those of the linear algebra library would only slow.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million objects that live to the end. Searching them for garbage, as they are
    # imported and again at exit, would take a tenth of a national run's time.
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.freeze()


def hide_dask() -> None:
    """Where Dask is installed, xarray imports it on first use, unless it was hidden from the start."""
    if "xarray" not in sys.modules:
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def end_imports(*, needs_dask: bool) -> None:
    gc.freeze()
    if needs_dask and sys.modules.get("dask") is None:
        sys.modules.pop("dask", None)
