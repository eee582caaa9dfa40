"""What all pages share: the templates, and a table ready to show."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import jinja2

from regional.report import wording
from regional.vocabulary import ILLUSTRATION, POLLUTANTS, __version__


@dataclass(frozen=True)
class PageTable:
    """Text ready to show. The first `left` columns are words, and the rest numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1
    has_total: bool = False


@cache
def templates() -> jinja2.Environment:
    folder = Path(__file__).parent / "templates"
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        asset=lambda name: (folder / name).read_text(encoding="utf-8"),
        pollutants={name: wording.POLLUTANT_NAMES[name] for name in POLLUTANTS},
        spelled=wording.spelled,
        titles=wording.POLLUTANT_TITLES,
        version=__version__,
        ILLUSTRATION=ILLUSTRATION,
    )
    return environment
