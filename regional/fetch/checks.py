"""Whether a file is what was asked for. Each check returns the fault as a clause, or None."""

import zipfile
from pathlib import Path

from census.errors import TableError
from census.tables.unpacking import open_members
from grids.errors import GridError
from grids.formats.files import format_by_start
from grids.formats.netcdf_thread import on_netcdf_thread
from grids.formats.truncation import check_complete

_DAMAGED = "is damaged or cut short"


def census_fault(path: Path) -> str | None:
    """The bulk file has NASS's header and unpacks to its end."""
    starts, fault = _unpack(path)
    return fault or (None if b"SHORT_DESC" in starts[0].upper() else "is not the census bulk file")


def shapes_fault(path: Path) -> str | None:
    """County shapes are a whole zip that holds a shapefile."""
    if fault := _unpack(path)[1]:
        return fault
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if any(name.lower().endswith(".shp") for name in archive.namelist()):
                return None
    return "is not a zipped shapefile"


def weather_fault(path: Path) -> str | None:
    """Weather is whole NetCDF whose fields can be read. Copernicus may send it in a zip."""
    try:
        check_complete(path, path.name)
    except GridError:
        return _DAMAGED
    with path.open("rb") as file:
        start = file.read(1000)
    return _unpack(path)[1] if format_by_start(start) == "zip" or _is_web_page(start) else _netcdf_fault(path)


@on_netcdf_thread
def _netcdf_fault(path: Path) -> str | None:
    import netCDF4

    try:
        with netCDF4.Dataset(path) as dataset:
            fields = [each for each in dataset.variables.values() if each.ndim >= 3 and each.size]
            for field in fields:
                field[-1]
    except (OSError, RuntimeError):
        return f"is not NetCDF, or {_DAMAGED}"
    return None if fields else "holds no weather"


def _unpack(path: Path) -> tuple[list[bytes], str | None]:
    """Read every member to its end, which tests its checksum, and return how each starts."""
    starts = []
    try:
        for _, stream in open_members(path):
            starts.append(stream.read(2000))
            while stream.read(1 << 22):
                pass
    except TableError:
        return starts, _DAMAGED
    return starts, "is a web page" if all(map(_is_web_page, starts)) else None


def _is_web_page(start: bytes) -> bool:
    return start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
