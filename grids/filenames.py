"""File names with accents, where the locale's encoding is not UTF-8 or a name's bytes are not."""

import functools
import os
import tempfile
from pathlib import Path
from uuid import uuid4


def on_disk(text: str) -> str:
    """Return a stored name as Python opens it: by its UTF-8 bytes, if the locale cannot spell it."""
    try:
        return os.fsdecode(os.fsencode(text))
    except UnicodeEncodeError:
        return os.fsdecode(text.encode("utf-8", "replace"))


def as_text(name: str) -> str:
    """Return a file's name as text that can be stored. Python keeps undecoded bytes as lone surrogates."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def is_portable(name: str | Path) -> bool:
    """Tell whether Python, GDAL and NetCDF all take this for the same name."""
    try:
        return os.fsencode(name) == str(name).encode()
    except UnicodeEncodeError:
        return False


def for_libraries(folder: Path) -> Path:
    """Return the folder or, if GDAL or NetCDF could not spell its path, a link to it."""
    if is_portable(folder.absolute()):
        return folder
    link = Path(_links().name) / uuid4().hex
    link.symlink_to(folder.absolute(), target_is_directory=True)
    return link


@functools.cache
def _links() -> tempfile.TemporaryDirectory:
    """One for the process, removed when it ends."""
    return tempfile.TemporaryDirectory(prefix="afo-links-", ignore_cleanup_errors=True)
