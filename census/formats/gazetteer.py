"""Turn a table's codes and names into areas: a county's FIPS code, SS000 for a state, 0 for the nation."""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from census.formats.tallies import distinct_rows
from census.geography.codes import FORMER_NAMES, MERGED, OTHER_COUNTIES, OVERLAP_CODES, RENAMED, written_code
from census.geography.shapes import default_names
from census.geography.states import CODE_OF_STATE, STATE_NAMES, STATE_OF_CODE, state_code
from census.tables.reader import TextTable
from census.wording import suggest

NATION = ("US", "USA", "US TOTAL", "UNITED STATES", "TOTAL")
# Independent cities have codes from 510 in these states, and may share a name with a county.
_WITH_CITIES = ("24", "29", "32", "51")
_KIND = re.compile(r" (county|co|parish|city and borough|borough|census area|municipality|planning region)$")


class AreaError(ValueError):
    """What is wrong with one row's place, and the remedy."""


class Gazetteer:
    """The counties that exist: those of the run, those of the default shapes, and former ones."""

    def __init__(self, counties: pd.DataFrame) -> None:
        self._given = dict(zip(counties["fips"].tolist(), counties["name"].tolist(), strict=True))

    def state(self, text: str) -> int:
        """Return a state's area from its name or either code, or the nation's."""
        if text.upper().replace(".", "") in NATION:
            return 0
        postal = state_code(text)
        if postal is None:
            known = STATE_NAMES.values() if len(text) > 2 else STATE_NAMES
            raise AreaError(f"{text[:60]!r} is not a state. {suggest(text[:60], known)}")
        return int(CODE_OF_STATE[postal]) * 1000

    def coded(self, text: str) -> int:
        """Return the area of a five-digit code, which may have lost its leading zero."""
        code = written_code(text)
        if code is None:
            raise AreaError(f"{text[:60]!r} is not a FIPS code. Give the five digits of state and county.")
        code = RENAMED.get(code, code)
        special = int(code[2:]) in (0, OTHER_COUNTIES) or code in FORMER_NAMES or code in MERGED
        if not (code in self._given or special or code in OVERLAP_CODES or code in self._names):
            raise AreaError(
                f"there is no county {code} in {STATE_OF_CODE[code[:2]]}. "
                "Correct the code, or give --counties a file that has it."
            )
        return int(code)

    def named(self, state: int, name: str) -> int:
        """Return the area of a county's name within a state."""
        key, prefix = _key(name), f"{state // 1000:02d}"
        if key in ("total", "statetotal"):
            return state
        if not state:
            raise AreaError(f"the county {name[:60]!r} has no state. Fill it in on every row.")
        if key in ("othercounties", "othercombinedcounties", "allothercounties"):
            return state + OTHER_COUNTIES
        code = self._codes.get((prefix, key))
        if code is None:
            known = [each for fips, each in self._names.items() if fips.startswith(prefix)]
            raise AreaError(
                f"there is no county {name[:60]!r} in {STATE_OF_CODE[prefix]}. {suggest(name[:60], known)}"
            )
        return int(RENAMED.get(code, code))

    @cached_property
    def _names(self) -> dict[str, str]:
        return default_names() | self._given

    @cached_property
    def _codes(self) -> dict[tuple[str, str], str]:
        codes, cities = {}, {}
        for code, name in (*FORMER_NAMES.items(), *self._given.items(), *default_names().items()):
            if code[:2] in _WITH_CITIES and code[2:] >= "510":
                bare = _key(name).removesuffix("city")
                cities[code[:2], bare] = cities[code[:2], bare + "city"] = code
            else:
                codes[code[:2], _key(name)] = code
        return cities | codes


def locate(table: TextTable, columns: list[str], area_of: Callable[..., int]) -> np.ndarray:
    """Return every row's area. `area_of` takes the cells of `columns`, "" for one that is absent."""
    groups, distinct = distinct_rows(table.rows.reindex(columns=columns, fill_value=""))
    areas = []
    for line, *cells in distinct:
        try:
            areas.append(area_of(*cells))
        except AreaError as error:
            raise table.error(line, str(error)) from None
    return np.array(areas, dtype=int)[groups]


def _key(name: str) -> str:
    """One spelling for `St. Mary's County`, `ST MARYS` and `Saint Marys`."""
    plain = unicodedata.normalize("NFKD", name.lower().replace("&", " and "))
    words = " ".join(plain.replace(".", " ").split())
    return re.sub(r"[^a-z0-9]", "", _KIND.sub("", re.sub(r"^saint(e?) ", r"st\1 ", words)))
