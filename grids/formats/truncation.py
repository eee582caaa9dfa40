"""Whether a file is as long as its header says. The library reads a cut classic NetCDF file as zeros.

The headers are described in Unidata's NetCDF File Format Specification (CDF-1, CDF-2 and CDF-5), and in the
HDF5 File Format Specification (superblocks 0 to 3). Damage inside uncompressed data shows only if it
leaves an impossible value.
"""

import math
from pathlib import Path
from typing import IO

from grids.errors import damaged
from grids.formats.files import NETCDF, format_by_start, format_of, gridded_members, open_zip

_BYTES_OF_TYPE = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def check_complete(path: Path, label: str) -> None:
    """Refuse a NetCDF or GRIB file that ends before its last value, or a zip that holds one."""
    if format_of(path) == "zip":
        with open_zip(path, label) as archive:
            for member in gridded_members(archive):
                with archive.open(member) as stream:
                    _check(stream, member.file_size, f"{label} ({member.filename})")
    else:
        with path.open("rb") as stream:
            _check(stream, path.stat().st_size, label)


def _check(stream: IO[bytes], size: int, label: str) -> None:
    kind = format_by_start(stream.read(4))
    if kind == "grib":
        stream.seek(max(size - 4096, 0))
        if not stream.read().rstrip(b"\0\r\n").endswith(b"7777"):
            raise damaged(label, "its last message has no end")
    elif kind in NETCDF:
        stream.seek(0)
        try:
            needed = _ClassicHeader(stream, size).end_of_data() if kind == "classic" else _hdf5_size(stream)
        except (EOFError, LookupError) as error:
            raise damaged(label, "its header is incomplete") from error
        if size < needed:
            raise damaged(label, f"it has {size:,} of {needed:,} bytes")


def _hdf5_size(stream: IO[bytes]) -> int:
    """Return the end-of-file address, which is the third address in the superblock."""
    start = stream.read(128)
    version = start[8]
    first, width = (24 + 4 * version, start[13]) if version < 2 else (12, start[9])
    if len(start) < first + 3 * width:
        raise EOFError
    return int.from_bytes(start[first + 2 * width : first + 3 * width], "little")


class _ClassicHeader:
    def __init__(self, stream: IO[bytes], size: int) -> None:
        self.stream, self.size = stream, size
        version = stream.read(4)[3]
        self.count_bytes, self.offset_bytes = 8 if version == 5 else 4, 4 if version == 1 else 8

    def end_of_data(self) -> int:
        records = self.number()
        if records == 256**self.count_bytes - 1:  # a streamed file does not state its length
            records = 0
        lengths = []
        for _ in self.entries():
            self.skip(self.number())
            lengths.append(self.number())
        self.skip_attributes()
        ends, per_record = [0], []
        for _ in self.entries():
            self.skip(self.number())
            shape = [lengths[self.number()] for _ in range(self.number())]
            self.skip_attributes()
            size = _BYTES_OF_TYPE[self.number(4)] * math.prod(filter(None, shape))
            self.number()  # the stated size, which overflows for large variables
            end = self.number(self.offset_bytes) + size
            if shape and shape[0] == 0:
                per_record.append((size, end))
            else:
                ends.append(end)
        stride = sum(_padded(size) if len(per_record) > 1 else size for size, _ in per_record)
        return max(ends + [end + (records - 1) * stride for _, end in per_record if records])

    def number(self, width: int = 0) -> int:
        raw = self.stream.read(width or self.count_bytes)
        if len(raw) < (width or self.count_bytes):
            raise EOFError
        return int.from_bytes(raw, "big")

    def entries(self) -> range:
        self.number(4)  # the kind of list
        count = self.number()
        if count > self.size:
            raise EOFError
        return range(count)

    def skip(self, size: int) -> None:
        if size > self.size:
            raise EOFError
        self.stream.seek(_padded(size), 1)

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip(self.number())
            self.skip(_BYTES_OF_TYPE[self.number(4)] * self.number())


def _padded(size: int) -> int:
    return -(-size // 4) * 4
