"""Write a file whole or not at all, and tell later whether it is still the same."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from isal.isal_zlib import crc32


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a hidden path beside `path`, which takes its place if the block ends without an error."""
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def crc32_of(*paths: Path) -> int:
    """Return the CRC-32 of files joined end to end. It goes as fast as the disk."""
    checksum = 0
    for block in _blocks(paths):
        checksum = crc32(block, checksum)
    return checksum


def sha256_of(*paths: Path) -> str:
    """Return the SHA-256 of files joined end to end, in hexadecimal."""
    digest = hashlib.sha256()
    for block in _blocks(paths):
        digest.update(block)
    return digest.hexdigest()


def _blocks(paths: Iterable[Path]) -> Iterator[memoryview]:
    buffer = memoryview(bytearray(1 << 20))
    for path in paths:
        with path.open("rb", buffering=0) as file:
            while size := file.readinto(buffer):
                yield buffer[:size]
