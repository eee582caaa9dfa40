"""Open-Meteo's downloads: a table of locations, and below it one table for each time step that was asked for.

The layout is that of CsvWriter.swift in Open-Meteo's source.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd

from census.errors import TableError
from census.tables.delimited import Row
from census.tables.reader import (
    MAX_TABLE_BYTES,
    HeaderError,
    TextTable,
    build_table,
    column_name,
    find_tables,
)
from census.tables.unpacking import open_members
from regional.farm.columns import Place, weather_columns

OFFSET = "utc_offset_seconds"
MAX_BLOCKS = 10  # a download has at most 7
_HEADER_NAMES = {"latitude", "time", "date", "current_weather_time"}


def read_blocks(path: Path) -> tuple[list[tuple[TextTable, pd.Series]], Place | None]:
    """Return each table of weather with its local times, and the place. Another layout gives nothing."""
    found = []
    for label, stream in open_members(path, max_bytes=MAX_TABLE_BYTES):
        with suppress(HeaderError):
            found += [_split(*each) for each in find_tables(stream.read(), label, _starts_a_download)]
    if len(found) > 1:
        raise TableError(f"{path} holds several tables of weather. Keep one.")
    tables = [table for table in chain(*found) if not table.rows.empty]
    blocks = [table for table in tables if {"time", "date"} & set(table.rows) and weather_columns(table.rows)]
    if not blocks:
        return [], None
    offset_s, place = _location([table for table in tables if OFFSET in table.rows], blocks)
    return [(_without_nan(table), _times(table, offset_s)) for table in blocks], place


def _starts_a_download(names: list[str]) -> bool:
    if "date" in names:
        return False
    return OFFSET in names or ("time" in names and any(each.height_m for each in weather_columns(names)))


def _split(header: Row, rows: Iterable[Row], label: str, separator: str | None) -> list[TextTable]:
    """Downloads that were pasted together repeat their headers, and the rows under each are joined."""
    body: list[Row] = []
    blocks = {tuple(filter(None, header[1])): (header, body)}
    for line, entries in rows:
        if _HEADER_NAMES.isdisjoint(entry.strip().lower() for entry in entries):
            body += [(line, entries)] if any(entries) else []
            continue
        names = [column_name(entry) for entry in entries]
        above, body = body, blocks.setdefault(tuple(filter(None, names)), ((line, names), []))[1]
        if above is body and len(body) == 1 and any(not each.is_mean for each in weather_columns(names)):
            body.clear()  # the present moment, under the same header as the hours
        if len(blocks) > MAX_BLOCKS:
            raise TableError(
                f"{label}, line {line}: past the limit of {MAX_BLOCKS} headers. Give one download."
            )
    return [build_table(*block, label, separator) for block in blocks.values()]


def _location(locations: list[TextTable], blocks: list[TextTable]) -> tuple[float | None, Place | None]:
    """Return how far local time is ahead of UTC, and the place, if the file tells. Refuse several places."""
    kept = {each for table in blocks for each in table.rows.get("location_id", ())}
    places, offsets = set(), []
    for table in locations:
        if kept and "location_id" in table.rows:
            table = table.where(table.rows["location_id"].isin(kept))
        if {"latitude", "longitude"} <= set(table.rows):
            places |= set(zip(table.numbers("longitude"), table.numbers("latitude"), strict=True))
        offsets += table.numbers(OFFSET, minimum=-86_400, maximum=86_400).tolist()
    if (count := max(len(kept), len(places))) > 1:
        raise TableError(f"{blocks[0].label} holds {count:,} locations. Keep the rows of the farm's.")
    return offsets[0] if offsets else None, next(iter(places), None)


def _times(table: TextTable, offset_s: float | None) -> pd.Series:
    """ISO times are local already, and Unix times are UTC."""
    column = "date" if "date" in table.rows else "time"
    texts = table.rows[column]
    if not (texts.str.fullmatch(r"-?\d+0").all() and texts.str.len().max() > 8):
        return table.dates(column)
    seconds = table.numbers(column, minimum=-5e9, maximum=7e9) + (offset_s or 0)
    if offset_s is None and (seconds % 86_400).any() and (seconds.diff().abs().dropna() > 80_000).all():
        raise TableError(f"{table.label} has Unix times of days, and no {OFFSET}. Keep its first two rows.")
    return pd.to_datetime(seconds, unit="s").astype("datetime64[s]")


def _without_nan(table: TextTable) -> TextTable:
    return replace(table, rows=table.rows.mask(table.rows.isin(["NaN", "nan"]), ""))
