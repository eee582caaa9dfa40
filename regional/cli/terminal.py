"""What commands print. Users' text stays text: nothing here reads markup, or passes on a control code."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from regional.paths import user_path
from regional.progress import printable


def _folder(text: str | Path) -> Path:
    if not str(text).strip():  # a default arrives as a Path
        raise typer.BadParameter("it is empty. Name a folder.")
    return user_path(text)


OUT_OPTION = typer.Option("--out", metavar="DIR", parser=_folder, help="The folder to write.")
Out = Annotated[Path, OUT_OPTION]


def flag(metavar: str, text: str, group: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False, rich_help_panel=group)


def say(text: str = "") -> None:
    """Print lines of the result."""
    Console(soft_wrap=True).print(Text("\n".join(printable(line, sys.stdout) for line in text.split("\n"))))


def warn(messages: Iterable[str]) -> None:
    """Print warnings, apart from the result."""
    for message in messages:
        text = Text.assemble(("Warning: ", "yellow"), printable(message, sys.stderr))
        Console(stderr=True, soft_wrap=True).print(text)


def show_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns are names and the rest numbers. No cell is cut short."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for number, name in enumerate(header):
        justify: Literal["left", "right"] = "left" if number < left else "right"
        table.add_column(Text(printable(name, sys.stdout)), justify=justify, no_wrap=True)
    for row in rows:
        table.add_row(*(Text(printable(cell, sys.stdout)) for cell in row))
    console = Console(width=10_000)
    console.print(Text(f"\n{printable(title, sys.stdout)}", style="bold"))
    console.print(table)
