"""The error for a grid, surrogate or weather file that cannot be used, and the limits that readers share."""

MAX_CELLS = 25_000_000  # of an output grid; 12US1 at 1 km has 19.8 million
MAX_DAYS = 40_000  # of weather in one run, gridded or from a station: over a century
MAX_GAP_DAYS = 3  # more missing days in a row are refused
# Past these a dew point is impossible: in itself, and by the humidity that it gives.
LOWEST_DEW_POINT_C, MOST_DERIVED_HUMIDITY_PCT = -98, 120


class GridError(ValueError):
    """Wrong input. The message names the file, the place in it and the remedy."""


def damaged(label: str, cause: object) -> GridError:
    return GridError(f"{label}: the file is damaged or cut short ({cause}). Download or copy it again.")
