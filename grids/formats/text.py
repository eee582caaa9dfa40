"""The plain text files of the Fortran tools: GRIDDESC and SMOKE surrogates."""

import codecs
import re
from pathlib import Path

from grids.errors import GridError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([de][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def first_text(path: Path) -> str | None:
    """Return the start of a text file, or None for a binary file."""
    try:
        with path.open("rb") as file:
            text = _decoded(file.read(4096))
    except OSError as error:
        raise GridError(f"{path} cannot be read ({error.strerror}). Check the path.") from error
    return None if "\0" in text else text


def is_text_raster(start: str) -> bool:
    """Tell an ESRI ASCII grid or a GDAL VRT by its start."""
    return start.lstrip().lower().startswith(("ncols", "<vrtdataset"))


def read_text(path: Path, max_bytes: int) -> str:
    """Return a file's text, also as Windows editors save it."""
    if path.stat().st_size > max_bytes:
        raise GridError(f"{path} is over the limit of {max_bytes / 1e6:,.0f} MB for its kind. Cut it down.")
    return _decoded(path.read_bytes())


def fortran_number(text: str) -> float | None:
    """Return the value of a number such as 12.D3, or None for anything else."""
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else None


def _decoded(content: bytes) -> str:
    # Only comments hold anything but ASCII, so a wrong guess at the encoding changes no value.
    return content.decode("utf-16" if content.startswith(_UTF16_MARKS) else "utf-8-sig", errors="replace")
