"""Farm size classes, as (least head, most head) with an infinite top."""

import math
import re

SizeClass = tuple[float, float]

ALL_SIZES: SizeClass = (1.0, math.inf)

# Thousands are set off by a comma, or by what `column_name` makes of one.
_COUNT = r"(\d{1,3}(?:[, _]\d{3})+|\d{1,12})"
_CLASS = re.compile(rf"\(?{_COUNT}[ _](?:to[ _]{_COUNT}|or[ _]more)[ _]head\)?", re.ASCII)


def parse_size_class(text: str) -> SizeClass | None:
    """Read `(1,000 TO 2,499 HEAD)` or `(500 OR MORE HEAD)`. Return None for anything else."""
    match = _CLASS.fullmatch(" ".join(text.lower().split()))
    if match is None:
        return None
    low, high = (float(re.sub(r"\D", "", count)) if count else math.inf for count in match.groups())
    return (low, high) if 1 <= low <= high else None


def describe_size_class(low: float, high: float) -> str:
    """Return `1 to 9 head` or `500 or more head`."""
    return f"{low:,.0f} or more head" if math.isinf(high) else f"{low:,.0f} to {high:,.0f} head"
