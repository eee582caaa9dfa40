"""States and counties as a mix or a scenario names them."""

from collections.abc import Iterable

from census.geography.codes import county_code
from census.geography.shapes import default_names
from census.geography.states import STATE_NAMES, state_code
from census.wording import suggest


def parse_state(text: object) -> str:
    """Return a postal code, or raise ValueError with the remedy."""
    if code := state_code(text):
        return code
    known = STATE_NAMES if len(str(text)) <= 3 else STATE_NAMES.values()
    raise ValueError(f"'{text}' is not a state. {suggest(str(text), known)}")


def parse_county(text: object) -> str:
    """Return five characters, or raise ValueError with the remedy."""
    if code := county_code(text):
        return code
    raise ValueError(f"'{text}' is not a county code. Give its five-digit FIPS code, such as 55025.")


def unknown_counties(named: Iterable[str], in_run: Iterable[str]) -> list[str]:
    """Return the codes that are neither in the run nor a county elsewhere, and so are mistakes."""
    absent = set(named).difference(in_run)
    return sorted(absent.difference(default_names())) if absent else []
