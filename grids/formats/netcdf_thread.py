"""The one thread that calls the netCDF and HDF5 libraries, which no two threads may be in at once."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_NAME = "afo-netcdf"
_executor, _lock = ThreadPoolExecutor(1, _NAME), threading.RLock()


def on_netcdf_thread(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a function run on that thread, while its caller waits."""

    @wraps(function)
    def handed_over(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        def call() -> Result:
            with _lock:
                return function(*arguments, **keywords)

        if threading.current_thread().name.startswith(_NAME):
            return call()
        try:
            future = _executor.submit(call)
        except RuntimeError:  # Python stops the thread once the main one ends, and callers then take turns
            return call()
        return future.result()

    return handed_over


def _renew() -> None:
    """A forked process has none of its parent's threads."""
    global _executor, _lock
    _executor, _lock = ThreadPoolExecutor(1, _NAME), threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew)
