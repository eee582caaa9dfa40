"""The `afo` command. Each command parses, calls and prints, and imports its work only when it runs."""

import errno
import io
import logging
import os
import sys
import traceback
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from regional.cli import census, farm, fetch, fit, inventories, process, reference, terminal
from regional.cli.help import Command
from regional.errors import INPUT_ERRORS
from regional.progress import tell
from regional.vocabulary import __version__

COMMANDS: dict[str, Callable[..., None]] = {
    "demo": inventories.demo_command,
    "example": inventories.example_command,
    "run": inventories.run_command,
    "compare": inventories.compare_command,
    "export": inventories.export_command,
    "census": census.command,
    "farm": farm.command,
    "fit": fit.command,
    "fetch": fetch.command,
    "models": reference.models_command,
    "validate": reference.validate_command,
}


def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Add the traceback to an error.")] = False,
) -> None:
    """Inventories and maps of what US livestock farms emit: NH3, H2S, PM and VOC.

    To begin, try `afo demo`. For a command's flags, give `afo COMMAND --help`.
    """
    if version:
        terminal.say(f"afo-regional {__version__}")
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_options)
    for name, command in COMMANDS.items():
        app.command(name, cls=Command)(command)
    return app


class _LibraryLog(logging.Handler):
    """What a library logs may quote a file's names too."""

    def emit(self, record: logging.LogRecord) -> None:
        tell(self.format(record))


def main() -> int:
    """Be the process `afo`."""
    if sys.getfilesystemencoding() == "ascii" and "utf8" not in sys._xoptions:
        # In the C locale, GDAL and NetCDF could open no path with an accent. Python cannot switch once begun.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    logging.lastResort = _LibraryLog(logging.WARNING)
    with process.tuned():
        return call(sys.argv[1:], owns_process=True)


def call(arguments: list[str], *, owns_process: bool = False) -> int:
    """Run a command and return its exit code: 2 for wrong input, 1 for any other failure."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: terminal.warn([str(message)])
            given = [argument for argument in arguments if argument != "--debug"]
            return build_app()(given, prog_name="afo", standalone_mode=False, obj=owns_process) or 0
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:
        if hasattr(error, "show"):  # a usage error, whose class typer does not export
            error.show(usage := io.StringIO())
            tell(usage.getvalue().replace("\n\t", " ").rstrip())  # typer lists choices after tabs
            return 2
        if "--debug" in arguments:
            tell(traceback.format_exc().rstrip())
        tell(f"Error: {_explain(error)}")
        return 2 if isinstance(error, INPUT_ERRORS) else 1


def _explain(error: Exception) -> str:
    if isinstance(error, INPUT_ERRORS):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Narrow the run with --states, or choose a coarser --grid."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "The disk is full. Free some space, or choose another --out. An earlier result is unchanged."
    return f"{type(error).__name__}: {error}. Add --debug to see where it happened."
