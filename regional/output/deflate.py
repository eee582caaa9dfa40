"""Deflate a step of a variable, as HDF5's own filter would read it, on any thread.

The digits of emissions are as good as random, so most of what compression gains is on the zeros. On a
grid those are the same cells in every step.
"""

import struct
import zlib
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from isal import isal_zlib

LONGEST_RUN = 2**14 - 1  # floats in a block that is stored as it is
SHORTEST_GAP = 8  # fewer zeros take less room than the blocks that would leave them out
LEAST_GAIN = 0.75  # compression is worth its time if it leaves less than this share


def compress(values: np.ndarray) -> bytes:
    return isal_zlib.compress(np.ascontiguousarray(values, "<f4"), 1)


def compress_if_sparse(values: np.ndarray) -> bytes:
    """Store values that are mostly not zero as they are. The stream's checksum still shows any damage."""
    values = np.ascontiguousarray(values, "<f4")
    return (
        compress(values)
        if 2 * np.count_nonzero(values.view("u4")) < values.size
        else zlib.compress(values.data, 0)
    )


def expand(chunk: bytes) -> np.ndarray:
    return np.frombuffer(isal_zlib.decompress(chunk), "<f4")


class Stencil:
    """A zlib stream (RFC 1950 and 1951) of `size` floats, with holes for those at the ascending `cells`.

    The zeros between them are compressed once. Filling the holes is several times quicker than `compress`.
    """

    def __init__(self, cells: np.ndarray, size: int) -> None:
        stream, end, starts, holes = bytearray(b"\x78\x01"), 0, [], []
        for start, stop in _runs(cells):
            stream += _zeros(start - end)
            while (len(stream) + len(_stored(0))) % 4:  # empty blocks bring the holes in line with floats
                stream += _stored(0)
            stream += _stored(stop - start)
            starts.append(start)
            holes.append(len(stream) // 4)
            stream += bytes(4 * (stop - start))
            end = stop
        stream += _zeros(size - end) + _stored(0, last=True)
        run = np.searchsorted(starts, cells, side="right") - 1
        self._length, self._stream = len(stream), np.frombuffer(stream + bytes(-len(stream) % 4), "<f4")
        # Masks copy whole runs, and so are quicker than positions.
        self._cells, self._holes = np.zeros(size, bool), np.zeros(len(self._stream), bool)
        self._cells[cells] = self._holes[cells + np.subtract(holes, starts)[run]] = True

    def fill(self, steps: np.ndarray) -> Iterator[bytes]:
        """Yield a stream for each step of (steps, cells). The first tells if compression would gain."""
        stream, whole = self._stream.copy(), np.zeros(len(self._cells), "<f4")
        whole[self._cells] = steps[0]
        yield (first := compress(whole))
        # One animal's grid has zeros of its own, and a fine one repeats its values.
        gains = len(first) < LEAST_GAIN * self._length
        for values in steps[1:]:
            whole[self._cells] = values
            if gains:
                yield compress(whole)
            else:
                stream[self._holes] = values
                checksum = struct.pack(">I", isal_zlib.adler32(whole))
                yield b"".join([stream.view(np.uint8)[: self._length].data, checksum])


def _runs(cells: np.ndarray) -> Iterator[tuple[int, int]]:
    gaps = np.flatnonzero(np.diff(cells) > SHORTEST_GAP)
    for first, last in zip(cells[np.r_[0, gaps + 1]].tolist(), cells[np.r_[gaps, -1]].tolist(), strict=True):
        for start in range(first, last + 1, LONGEST_RUN):
            yield start, min(start + LONGEST_RUN, last + 1)


def _stored(floats: int, *, last: bool = False) -> bytes:
    """The header of a block that is not compressed."""
    return struct.pack("<?HH", last, 4 * floats, 0xFFFF - 4 * floats)


@lru_cache(4096)
def _zeros(floats: int) -> bytes:
    """Blocks that refer to nothing before them, and end on a whole byte."""
    packer = zlib.compressobj(wbits=-zlib.MAX_WBITS)
    return packer.compress(bytes(4 * floats)) + packer.flush(zlib.Z_SYNC_FLUSH)
