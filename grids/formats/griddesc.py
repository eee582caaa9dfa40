"""Read a GRIDDESC file: a list of projections and then a list of grids, each ended by a blank name."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from grids.errors import GridError
from grids.formats.ioapi import CELL_KEYS, PROJECTION_KEYS, grid_from_ioapi
from grids.formats.text import fortran_number, read_text
from grids.grid import Grid

MAX_BYTES = 10_000_000

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|!.*|[^\s,!]+""")

Line = tuple[int, list[str]]  # its number, and its values without quotes


def read_griddesc(path: Path, name: str | None) -> Grid:
    """Return the grid of this name, in any case. With no name, the file must hold just one grid."""
    lines = _lines(read_text(path, MAX_BYTES))
    # The I/O API skips the first line, which is a blank name or a comment.
    rest = iter(lines[1:] if lines and not lines[0][1][0] else lines)
    # A grid's values are its projection's name, CELL_KEYS and NTHIK.
    projections, grids = _entries(rest, len(PROJECTION_KEYS)), _entries(rest, len(CELL_KEYS) + 2)
    if not grids:
        raise GridError(f"{path} holds no grid. Give a GRIDDESC, a raster or a NetCDF file.")
    found = _match(name, grids) if name else next(iter(grids)) if len(grids) == 1 else None
    if found is None:
        problem = f"has no grid named {name!r}" if name else "holds several grids"
        raise GridError(f"{path} {problem}. Write {path.name}:NAME, with one of: {', '.join(grids)}.")
    line, (wanted, *cells) = grids[found]
    projection = _match(wanted, projections)
    if projection is None:
        raise GridError(
            f"{path}, line {line}: the grid {found} uses the projection {wanted!r}, which the file does not "
            f"define. Add it, or use one of: {', '.join(projections)}."
        )
    attributes = _numbers(path, projections[projection], PROJECTION_KEYS)
    attributes |= _numbers(path, (line, cells), (*CELL_KEYS, "NTHIK"))
    return replace(grid_from_ioapi(attributes, f"{path}, line {line} ({found})"), name=found)


def _lines(text: str) -> list[Line]:
    tokens = (_TOKEN.findall(line) for line in text.splitlines())
    values = ([token.strip("'\"").strip() for token in line if token[0] != "!"] for line in tokens)
    return [(number, line) for number, line in enumerate(values, 1) if line]


def _entries(lines: Iterator[Line], count: int) -> dict[str, Line]:
    """Read names and their values up to a blank name. As in the I/O API, a name's first entry counts."""
    entries: dict[str, Line] = {}
    current: list[str] = []
    name = None
    for number, values in lines:
        # Fortran reads on over line ends until it has enough values.
        if name and len(current) < count and (not current or fortran_number(values[0]) is not None):
            entries.setdefault(name, (number, current))
            current += values
        elif not values[0]:
            break
        else:
            name, current = values[0], []
    return entries


def _match(name: str, entries: dict[str, Line]) -> str | None:
    return name if name in entries else next((key for key in entries if key.lower() == name.lower()), None)


def _numbers(path: Path, entry: Line, keys: tuple[str, ...]) -> dict[str, float | None]:
    line, values = entry
    if len(values) > len(keys) and fortran_number(values[len(keys)]) is not None:
        raise GridError(
            f"{path}, line {line}: too many numbers. Give {', '.join(keys)}, with a point before decimals "
            "and no commas between thousands."
        )
    numbers: dict[str, float | None] = {"NTHIK": 1}  # the boundary's thickness, which we do not use
    numbers |= zip(keys, map(fortran_number, values), strict=False)
    if missing := [key for key in keys if numbers.get(key) is None]:
        raise GridError(
            f"{path}, line {line}: {missing[0]} is missing or not a number. Give {', '.join(keys)}."
        )
    return numbers
