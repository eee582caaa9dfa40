"""Add the references for Python and the commands to the end of their pages, from the code."""

import inspect
import re
from collections.abc import Iterator

from sphinx.application import Sphinx
from typer.main import get_command

import regional
from regional.cli import build_app
from regional.fitting.fit import Fit

ORDER = ("run", "Inventory", "open_inventory", "compare", "export", "example_inputs", "fit")


def python() -> Iterator[str]:
    for name in sorted(regional.__all__, key=ORDER.index):
        if inspect.isclass(getattr(regional, name)):
            yield _autodoc(name, f"autoclass:: regional.{name}()\n   :members:")
        else:
            yield _autodoc(name, f"autofunction:: regional.{name}")
    yield _autodoc("The result of fit", f"autoclass:: {Fit.__module__}.Fit()\n   :members: write")


def _autodoc(heading: str, directive: str) -> str:
    return f"## {heading}\n\n```{{eval-rst}}\n.. {directive}\n```"


def commands() -> Iterator[str]:
    afo = get_command(build_app())
    root = afo.context_class(afo, info_name="afo")
    yield "## afo"
    yield _text(afo.help)
    yield _flags("Options", [each.get_help_record(root) for each in afo.get_params(root)])
    for name, command in afo.commands.items():
        context = command.context_class(command, info_name=name, parent=root)
        yield f"## afo {name}"
        yield _text(command.help)
        yield f"```text\nafo {name} {' '.join(command.collect_usage_pieces(context))}\n```"
        for title, rows in command.sections(context).items():
            if rows := [row for row in rows if row[0] != "--help"]:
                yield _flags(title, rows)


def _flags(title: str, rows: list[tuple[str, str]]) -> str:
    lines = (f"`{name}`\n: {_text(text)}" for name, text in rows)
    return "\n\n".join([f"```{{rubric}} {_text(title)}\n```", *lines])


def _text(text: str) -> str:
    """Help is plain text, in which only backticks are markup."""
    return re.sub(r"([\\*_<\[])", r"\\\1", inspect.cleandoc(text))


PAGES = {"docs/reference/python": python, "docs/reference/commands": commands}


def _complete(app: Sphinx, page: str, source: list[str]) -> None:
    if page in PAGES:
        opening = source[0].partition("`make docs` fills")[0]  # the rest is for readers of the repository
        source[0] = "\n\n".join([opening, *PAGES[page]()])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete)
