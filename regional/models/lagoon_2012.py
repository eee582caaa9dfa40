"""EPA's three 2012 models of NH3 from swine and dairy lagoons, which predict half hours."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from math import prod

import numpy as np

from census.wording import suggest
from regional.data import read_rows
from regional.errors import InputError
from regional.models.conditions import M2_PER_FT2, Array, Conditions, Size, Values
from regional.models.daily import INTERVAL_95, Z_95
from regional.vocabulary import KG_PER_LB

LAGOON_MODELS = {"animal_area": "5-18", "animal_size": "5-20", "area_size": "5-22"}  # name: table
HALF_HOURS = 48
SCALE_PARAMETER = 1.061

# The monitored site at which a regional run evaluates each kind of lagoon: IN5A, NC3A, NC4A and IA3A.
REGIONAL_SITES = {
    "dairy_lagoon": Size(head=2600, area_m2=9884, live_weight_kg=1500 * KG_PER_LB),
    "finisher_lagoon": Size(head=8000, area_m2=18_986, live_weight_kg=135 * KG_PER_LB),
    "sow_lagoon": Size(head=2000, area_m2=23_193, live_weight_kg=433 * KG_PER_LB),
    "swine_basin": Size(head=3840, area_m2=2363, live_weight_kg=150 * KG_PER_LB),
}
# The smallest and largest of the nine sites (table 5-10).
AREA_RANGE_M2 = (25_000 * M2_PER_FT2, 250_000 * M2_PER_FT2)
WEIGHT_RANGE_LB = (3024 * 170, 5600 * 1400)


@dataclass(frozen=True)
class LagoonModel:
    """kg per half hour = exp(sum of coefficient x product of the term's variables).

    In a Size, `head` is the capacity of the farm and `live_weight_kg` the weight of an adult.
    """

    name: str
    structure: str
    terms: tuple[tuple[tuple[str, ...], float], ...]

    pollutant = "nh3"
    standing = "superseded"
    varies = True
    error_kind = INTERVAL_95

    @property
    def citation(self) -> str:
        return f"EPA 2012 lagoons, table {LAGOON_MODELS[self.name]}"

    @property
    def needs(self) -> tuple[str, ...]:
        """The fields of Size that the model reads."""
        by_area = ("area_m2",) if "area" in self.name else ()
        return by_area + (("head", "live_weight_kg") if "size" in self.name else ())

    def outside_range(self, size: Size) -> Values:
        """Return where the size guard moves the area or the farm's live weight."""
        held, given = self._site(size, guards=True)[0], self._site(size, guards=False)[0]
        return (held["sa"] != given["sa"]) | (held["size"] != given["size"])

    def kg_per_half_hour(self, size: Size, conditions: Conditions, hour: Values, guards: bool) -> Array:
        """Return the emission of half hours with this weather. `hour` is local standard time, 0 to 24."""
        level, sine, cosine, lagoons = self._exponent(size, conditions, guards)
        angle = 2 * np.pi * np.asarray(hour) / 24
        return np.exp(level + sine * np.sin(angle) + cosine * np.cos(angle)) * lagoons

    def kg_per_day(self, size: Size, conditions: Conditions, guards: bool, scale: float = 1.0) -> Array:
        """Return the sum of a day's half hours at its mean weather, times `scale`.

        The mean of exp(b sin + c cos) on a circle is I0(hypot(b, c)).
        """
        from scipy.special import i0

        level, sine, cosine, lagoons = self._exponent(size, conditions, guards)
        total = np.exp(level) * i0(np.sqrt(sine * sine + cosine * cosine))
        total *= np.asarray(HALF_HOURS * lagoons * scale, total.dtype)
        return total

    def _site(self, size: Size, guards: bool) -> tuple[dict[str, Values], Values]:
        """Return the farm's variables (table 5-9), and how many lagoons of the held size it stands for."""
        site = {"animal": 1 if self.structure == "dairy_lagoon" else -1, "size": 0.0, "sa": 0.0}
        if "head" in self.needs:
            weight_lb = size.head * size.live_weight_kg / KG_PER_LB
            held = np.clip(weight_lb, *WEIGHT_RANGE_LB)
            site["size"] = ((held if guards else weight_lb) - 1_977_855) / 1_845_378
            lagoons = weight_lb / held
        if "area_m2" in self.needs:
            held = np.clip(size.area_m2, *AREA_RANGE_M2)
            site["sa"] = ((held if guards else size.area_m2) / M2_PER_FT2 / 1000 - 160) / 89
            lagoons = size.area_m2 / held
        return site, lagoons if guards else 1.0

    def _exponent(
        self, size: Size, conditions: Conditions, guards: bool
    ) -> tuple[Array, Array, Array, Values]:
        """Return a, b and c of the exponent a + b sh + c ch, and the number of lagoons."""
        site, lagoons = self._site(size, guards)
        angle = 2 * np.pi * conditions.day_of_year / 365.25
        known = {**site, "intercept": 1, "sd": np.sin(angle), "cd": np.cos(angle)}
        weather = {
            "ta": (conditions.temperature_c - 16) / 10,
            "ha": (conditions.humidity_pct - 61) / 22,
            "ws": (conditions.wind_m_s - 3.2) / 2.2,
        }
        # Terms that differ only in the farm and the date are added first, which leaves 15 of the 81.
        folded: dict[tuple[str, ...], Values] = defaultdict(float)
        for names, coefficient in self.terms:
            rest = tuple(name for name in names if name not in known)
            folded[rest] = folded[rest] + coefficient * prod(known[name] for name in names if name in known)
        parts = {name: np.zeros_like(weather["ta"]) for name in ("level", "sh", "ch")}
        for names, factor in folded.items():
            part = next((name for name in names if name in parts), "level")
            start = np.asarray(factor, weather["ta"].dtype)
            parts[part] += prod((weather[name] for name in names if name in weather), start=start)
        return parts["level"], parts["sh"], parts["ch"], lagoons


@cache
def lagoon_model(name: str, structure: str) -> LagoonModel:
    """Return one of LAGOON_MODELS for one of the kinds of lagoon in REGIONAL_SITES."""
    if name not in LAGOON_MODELS:
        raise InputError(f"There is no lagoon_model '{name}'. {suggest(name, LAGOON_MODELS)}")
    rows = [row for row in read_rows("lagoon_2012") if row["model"] == name]
    terms = tuple((tuple(row["term"].split("*")), float(row["coefficient"])) for row in rows)
    return LagoonModel(name, structure, terms)


def half_hour_interval(kg: Values) -> tuple[Values, Values]:
    """Return the 95 % prediction interval of single half hours.

    The report's printed bounds are those of a gamma distribution whose shape is its scale parameter.
    """
    from scipy.special import gammaincinv

    low, high = gammaincinv(SCALE_PARAMETER, [0.025, 0.975]) / SCALE_PARAMETER
    return kg * low, kg * high


def sum_interval(half_hour_kg: Array) -> tuple[float, float]:
    """Return the 95 % prediction interval of the sum of many half hours, which is taken as normal."""
    # Section 5.6.1 takes a half hour's variance as the scale parameter times its squared mean.
    margin = float(Z_95 * np.sqrt(SCALE_PARAMETER * np.sum(np.square(half_hour_kg))))
    total = float(np.sum(half_hour_kg))
    return max(total - margin, 0.0), total + margin
