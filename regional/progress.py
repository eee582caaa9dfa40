"""What long work shows on standard error. A progress bar appears only on a terminal."""

import math
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import sleep
from typing import TextIO

# C0 and C1 controls, Unicode's line breaks, and the marks that reorder text.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


@contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances the bar by so much of `total`."""
    if not _on_terminal():
        yield lambda _amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(printable(label, sys.stderr)), total=total)
        yield lambda amount: bar.advance(task, amount)


def tell(text: str) -> None:
    """Say what is going on or went wrong, apart from the result."""
    if sys.stderr is not None:
        print(
            *(printable(line, sys.stderr) for line in text.split("\n")), sep="\n", file=sys.stderr, flush=True
        )


def printable(text: str, stream: TextIO) -> str:
    """Spell out, as \\x1b or \\xf1, what a terminal would obey and what the stream's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def countdown(reason: str, seconds: float) -> None:
    """Wait for another try. A terminal shows every second, and a log gets a line a minute."""
    left = math.ceil(seconds)
    tell(f"{reason} Trying again in {left} s.")
    if not _on_terminal():
        while left:
            step = left % 60 or 60
            sleep(step)
            if left := left - step:
                tell(f"  {left} s to go")
        return
    from rich.console import Console
    from rich.live import Live

    with Live(console=Console(stderr=True, highlight=False), transient=True, auto_refresh=False) as line:
        for remaining in range(left, 0, -1):
            line.update(f"  {remaining} s to go", refresh=True)
            sleep(1)


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
