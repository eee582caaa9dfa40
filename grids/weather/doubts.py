"""What the headers show that may bias a result, though the weather can be used."""

import re
from collections.abc import Mapping, Sequence

from grids.formats.cf import Header
from grids.weather.derive import DerivedWeather
from grids.weather.geometry import LONE_CELL_DEGREES
from grids.weather.stores import Store
from grids.weather.time import DAY_S, MONTH_S, date_text
from grids.weather.values import Field

_CALENDAR_RULES = {
    "noleap": "29 February repeats the 28th",
    "360_day": "each month's 30 days are stretched over the real month, repeating or skipping up to two",
}
_HARMLESS = {"number", "expver", "realization", "XTIME"}  # coordinates that are never needed
_EXTREME = re.compile(r"(?<![a-z])(?:t|tas|t2m|day|daily)?(max|min)(?:imum)?(?![a-z])")


def file_warnings(fields: Sequence[Field], headers: Mapping[Store, Header]) -> list[str]:
    """Give each kind of doubt once, for the first file that raises it."""
    kinds = (_wrong_bounds, _dangling, _packed_and_joined, _named_as_extreme)
    found = (next(filter(None, (kind(one, headers[one.store]) for one in fields)), "") for kind in kinds)
    return list(filter(None, found))


def _wrong_bounds(field: Field, _: Header) -> str:
    if not field.time.has_wrong_bounds:
        return ""
    return (
        f"{field.store.label}: its time names bounds that are gone, or that do not hold the times. Each "
        "value is dated by its stamp, so a mean stamped at the end of its day or month falls in the next."
    )


def _dangling(field: Field, header: Header) -> str:
    named = re.findall(r"[^\s:,]+", " ".join(map(field.variable.text, ("coordinates", "grid_mapping"))))
    if not (gone := [name for name in named if name not in header.variables and name not in _HARMLESS]):
        return ""
    return (
        f"{field.name} refers to {', '.join(gone)}, which the file no longer holds. Check that its times, "
        "places and heights are what you expect, or cut the file again and keep those variables."
    )


def _packed_and_joined(field: Field, header: Header) -> str:
    if field.time.seconds.size < 2 or not _joined_while_packed(header, field.store.is_packed(field.variable)):
        return ""
    return (
        f"{field.name} was joined by ncrcat, it seems while packed. ncrcat keeps the first file's "
        "scale_factor and add_offset, so the later files' values are wrong if theirs differed. Give the "
        "separate files, or unpack each with ncpdq -U before joining."
    )


def _named_as_extreme(field: Field, _: Header) -> str:
    name = re.split(r"[/\\]", field.store.label)[-1].lower()
    extremes = set(_EXTREME.findall(re.sub(r"(?<!\d)\d\d?-?min", "", name)))  # 10min is a step
    if len(extremes) != 1 or field.quantity.endswith(("_max", "_min")):
        return ""
    return (
        f"{field.name} is taken as the mean, though the file's name suggests a {extremes.pop()}imum. "
        "If it is one, give the means instead."
    )


def _joined_while_packed(header: Header, is_packed: bool) -> bool:
    """Go back through NCO's history, which has the latest command first."""
    history = " ".join(
        str(text) for key, text in header.attributes.items() if key.lower().startswith("history")
    )
    for tool, options in re.findall(
        r"\b(ncrcat|ncpdq|ncpack|ncunpack|cdo)\b([^\n]*?)(?=\bnc[a-z]+ |\n|$)", history
    ):
        if tool == "ncrcat" and is_packed:
            return True
        if tool == "ncunpack" or re.search(r" -?(-U|-?unpack|-upk|-P upk|-b ?[Ff]?(32|64))\b", options):
            is_packed = True
        elif tool in ("ncpack", "ncpdq") and not re.search(r" (-a|--rdr|--arrange|--permute)\b", options):
            is_packed = False
    return False


def method_warnings(derived: DerivedWeather, fields: Sequence[Field], provider: str) -> list[str]:
    warnings = []
    if derived.step_s == MONTH_S:
        warnings.append(
            "The weather holds monthly means, and every day takes its month's. Emissions rise faster than "
            "linearly with temperature, so totals are biased and daily values show no weather."
        )
    if derived.step_s >= DAY_S:
        warnings += [recipe.daily_warning for recipe in derived.recipes.values() if recipe.daily_warning]
        if _may_be_one_hour(derived, fields[0], provider):
            hour, minute = divmod(int(fields[0].time.seconds[0] % DAY_S // 60), 60)
            warnings.append(
                f"The weather has one value a day, at {hour:02}:{minute:02} UTC, which is taken as the day's "
                "mean. If it is that hour's value, results are biased: give all hours."
            )
    if derived.step_s == DAY_S and len(derived.days) == 1 and not fields[0].time.span_s:
        warnings.append(
            f"{fields[0].name} has one time and no time bounds, so it is run as the single day "
            f"{date_text(derived.days[0])}. If it is the mean of a month, the result is a thirtieth of the "
            "month's: add time bounds, or give two months or more."
        )
    if derived.step_s == DAY_S // 2:
        warnings.append("The weather has only two values a day, whose mean may miss the day's.")
    for calendar in sorted({field.time.calendar for field in fields} - {"standard"}):
        rule = _CALENDAR_RULES.get(calendar, "each real day takes the model day of the same date")
        warnings.append(f"The weather's calendar is {calendar}. Results are on real days: {rule}.")
    if derived.domain.shape == (1, 1):
        warnings.append(f"The weather is a single point, taken to cover {LONE_CELL_DEGREES} degrees.")
    return warnings


def _may_be_one_hour(derived: DerivedWeather, field: Field, provider: str) -> bool:
    """Tell whether daily temperatures may be those of an instant. `field` is the first of them."""
    methods = field.variable.text("cell_methods")
    if "time: point" in methods:
        return True
    if field.time.span_s or "time: mean" in methods or field.quantity != "temperature":
        return False
    # These give instants. ERA5's hours come with u and v, so a file with wind speed was averaged by someone.
    as_era5 = provider == "ERA5" or field.variable.text("GRIB_stepType") == "instant"
    instants = provider in ("WRF", "MCIP") or (as_era5 and "wind_u" in derived.series)
    # Others stamp the mean of a day's hours 00:00, CDO 11:30 and CMIP 12:00.
    clock_s = int(field.time.seconds[0] % DAY_S)
    return (instants and derived.step_s == DAY_S) or (
        clock_s > 0 and clock_s % 3600 == 0 and provider != "CMIP"
    )
