"""The export formats, and `export`, which writes any of them."""

import os
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from pathlib import Path

import xarray as xr

from census.wording import suggest
from regional.errors import InputError
from regional.exports.sector import sector_warnings
from regional.exports.selection import Selection, select, step_of
from regional.output.inventory import Inventory, open_inventory, record_of
from regional.output.staging import staged
from regional.paths import user_path
from regional.reading.weather import GivenWeather
from regional.settings import as_date
from regional.vocabulary import ILLUSTRATION


@dataclass(frozen=True)
class Format:
    """`function(selection, folder)` writes the files and returns warnings. With hours, it takes `weather`."""

    module: str
    function: str = "write"
    by_county: bool = False  # it reads the county series, and not the grid
    needs_days: bool = False
    has_hours: bool = False
    returned: str = "*"  # the files that `export` returns


FORMATS = {
    "ff10": Format("ff10", "write_annual", by_county=True, returned="*.csv"),
    "ff10-daily": Format("ff10", "write_daily", by_county=True, needs_days=True, returned="*.csv"),
    "cmaq": Format("cmaq", needs_days=True, has_hours=True),
    "hemco": Format("hemco", has_hours=True),
    "geotiff": Format("geotiff"),
}


def export(
    run: Path | str | Inventory,
    format: str,
    out: Path | str,
    *,
    weather: GivenWeather | Sequence[GivenWeather] = (),
    start: date | str | None = None,
    end: date | str | None = None,
) -> list[Path]:
    """Write a run as files for SMOKE, CMAQ, GEOS-Chem or a GIS, as ``afo export`` does.

    Parameters
    ----------
    run : path or Inventory
        The run. One with scenarios gets a subfolder for each.
    format : {"ff10", "ff10-daily", "cmaq", "hemco", "geotiff"}
        The kind of file. ``"cmaq"`` needs a run with a daily ``step``, and ``"ff10-daily"`` one with a daily
        ``county_step``.
    out : path
        The folder to write into. Earlier exports there stay, except files of the same name.
    weather : path or xarray.Dataset, or a list of them, optional
        Hourly weather, which shares each day's NH3 among its hours in ``"cmaq"`` and ``"hemco"``. Without
        it, a fixed daily profile does that.
    start, end : date or str, optional
        The first and last day, as YYYY-MM-DD. Both are included. The default is the run's whole period.

    Returns
    -------
    list of pathlib.Path
        The files. SMOKE's settings are written beside the FF10 files, and are not in this list.

    Raises
    ------
    ValueError
        If an input is wrong, or the run's step or grid does not suit the format.

    Warns
    -----
    UserWarning
        Of anything to know before using the files, such as animals that the run lacks.
    """
    given = [weather] if isinstance(weather, str | os.PathLike | xr.Dataset) else list(weather)
    name = _format_name(format, bool(given))
    first, last = _day("--start", start), _day("--end", end)
    if first and last and first > last:
        raise InputError(f"--start {first} is after --end {last}. Swap them.")
    chosen, out = FORMATS[name], user_path(out)
    write = getattr(import_module(f"regional.exports.{chosen.module}"), chosen.function)
    with ExitStack() as stack:
        inventory = run if isinstance(run, Inventory) else stack.enter_context(open_inventory(run))
        selections = _selections(inventory, name, first, last)
        found = [ILLUSTRATION] if record_of(inventory).illustration else []
        with staged(out, "export", replace=False) as draft:
            for folder, selection in selections.items():
                (draft / folder).mkdir(exist_ok=True)
                found += sector_warnings(selection.record)
                found += write(selection, draft / folder, *([given] if chosen.has_hours else []))
            returned = filter(Path.is_file, draft.rglob(chosen.returned))
            files = sorted(out / path.relative_to(draft) for path in returned)
    for sentence in dict.fromkeys(found):
        warnings.warn(sentence, stacklevel=2)
    return files


def _format_name(text: str, has_weather: bool) -> str:
    name = text.strip().lower()
    if name not in FORMATS:
        raise InputError(f"--format '{text}' is not known. {suggest(text, FORMATS)}")
    if has_weather and not FORMATS[name].has_hours:
        raise InputError(f"--format {name} has no hours, so --weather would change nothing. Drop --weather.")
    return name


def _day(flag: str, value: date | str | None) -> date | None:
    try:
        return None if value is None else as_date(value)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from error


def _selections(
    inventory: Inventory, name: str, first: date | None, last: date | None
) -> dict[str, Selection]:
    """Return what to write into each subfolder."""
    by_county = FORMATS[name].by_county
    step, flag = step_of(record_of(inventory), by_county=by_county)
    if FORMATS[name].needs_days and step != "daily":
        subject = "run" if flag == "--step" else "run's county series"
        raise InputError(
            f"{inventory.folder}: --format {name} needs days, but the {subject} is {step}. "
            f"Rerun with {flag} daily."
        )
    return {
        each.folder.name if inventory.scenarios else ".": select(each, first, last, by_county=by_county)
        for each in (inventory, *inventory.scenarios.values())
    }
