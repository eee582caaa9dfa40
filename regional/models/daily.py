"""One daily emission model: a row of data/daily_models.csv, or a constant factor."""

from dataclasses import dataclass

import numpy as np

from regional.models.conditions import Conditions, Size, Values

KG_PER_UNIT = {"kg": 1.0, "g": 1e-3, "mg": 1e-6}
FORMS = ("log", "linear")
SIZE_UNITS = {"thousand_head": "thousand head", "tonne": "tonnes of live weight"}
PER = {
    "structure": "structure",
    "head": "head",
    "thousand_head": "thousand head",
    "m2": "m2",
    "m2_thousand_head": "m2 and thousand head",
}
STANDINGS = {
    "published": "Read in the agency's report.",
    "second_hand": "From a public transcription, not checked against EPA's text.",
    "measured_mean": "EPA selected no model. This is the mean of the monitored barns.",
    "borrowed_factor": "A factor or ratio made for another place or purpose.",
    "superseded": "From EPA's 2012 lagoon draft, which later drafts replace.",
    "user_supplied": "From the user's own table.",
}
HALF_RANGE = "half the range of 10,000 simulations"
INTERVAL_95 = "95 % interval"
Z_95 = 1.96


@dataclass(frozen=True)
class DailyModel:
    """y = intercept + size S + temperature T + humidity RH + wind W, with T in °C, RH in % and W in m/s.

    The emission is exp(y) smearing - offset in the log form and y in the linear one, in `mass_unit` a day
    `per` one of PER. S is in `size_unit`. `k` and `daily_sd` are EPA's two measures of random error.
    """

    structure: str
    pollutant: str
    form: str
    intercept: float
    mass_unit: str
    per: str
    size: float = 0.0
    temperature: float = 0.0
    humidity: float = 0.0
    wind: float = 0.0
    smearing: float = 1.0
    offset: float = 0.0
    size_unit: str = ""
    head_min: float | None = None
    head_max: float | None = None
    k: float | None = None
    daily_sd: float | None = None
    standing: str = "user_supplied"
    citation: str = ""

    @property
    def varies(self) -> bool:
        """Whether the weather changes the result."""
        return bool(self.temperature or self.humidity or self.wind)

    @property
    def needs(self) -> tuple[str, ...]:
        """The fields of Size that the model reads."""
        needed = {
            "head": self.per != "m2" or self.size or self.head_min is not None,
            "area_m2": self.per.startswith("m2"),
            "live_weight_kg": self.size and self.size_unit == "tonne",
        }
        return tuple(name for name, is_needed in needed.items() if is_needed)

    @property
    def error_kind(self) -> str | None:
        """What `random_error_kg` means, or None where EPA gives no error."""
        return HALF_RANGE if self.k else INTERVAL_95 if self.daily_sd else None

    def outside_range(self, size: Size) -> Values:
        """Return where the size guard moves the size. An empty structure is not counted."""
        return False if self.head_min is None else (size.head > 0) & (self._held(size.head) != size.head)

    def kg_per_day(self, size: Size, conditions: Conditions, guards: bool, scale: float = 1.0) -> Values:
        """Return one structure's emission times `scale`. Only the size guard acts here."""
        head, kg_per_unit = self._extent(size, guards)
        fixed = self.intercept
        if self.size:
            fixed = fixed + self.size * head / 1000 * (
                size.live_weight_kg if self.size_unit == "tonne" else 1
            )
        weight = kg_per_unit * scale
        # All that the weather does not touch is folded into two numbers, to keep passes over it few.
        if self.form == "log":
            gain, shift = np.exp(fixed) * self.smearing * weight, -self.offset * weight
        else:
            gain, shift = weight, fixed * weight
        if not self.varies:
            return gain + shift if self.form == "log" else shift
        kg = self._weather_term(conditions)
        if self.form == "log":
            np.exp(kg, out=kg)
        kg *= np.asarray(gain, kg.dtype)
        if np.any(shift):
            kg += np.asarray(shift, kg.dtype)
        return kg

    def random_error_kg(self, size: Size, days: int, guards: bool) -> float | None:
        """Return EPA's random error of one structure's sum over `days`, or None where it gives none."""
        if self.k:
            daily = self.k / 100 / np.sqrt(365)
        elif self.daily_sd:
            daily = Z_95 * self.daily_sd
        else:
            return None
        _, kg_per_unit = self._extent(size, guards)
        if self.per == "structure":
            # EPA's error is the same at any size.
            kg_per_unit = KG_PER_UNIT[self.mass_unit] * (kg_per_unit > 0)
        if self.k and self.pollutant == "nh3" and self.standing == "published" and not guards:
            kg_per_unit = 1.0  # The dairy report's examples take k / 100 as kg, whatever the area or head.
        return float(daily * np.sqrt(days * np.mean(np.square(kg_per_unit))))

    def _held(self, head: Values) -> Values:
        return head if self.head_min is None else np.clip(head, self.head_min, self.head_max)

    def _extent(self, size: Size, guards: bool) -> tuple[Values, Values]:
        """Return the head at which to evaluate, and the kg that one of the model's units then stands for."""
        head = self._held(size.head) if guards else size.head
        if self.per == "structure":
            units = size.head / np.where(head > 0, head, 1) if guards else 1.0
        elif self.per == "m2":
            units = size.area_m2
        elif self.per == "m2_thousand_head":
            # At the held head and the same area per head, scaled back to the real head.
            units = size.area_m2 * head / 1000 * (size.head > 0)
        else:
            units = size.head / (1000 if self.per == "thousand_head" else 1)
        return head, units * KG_PER_UNIT[self.mass_unit]

    def _weather_term(self, conditions: Conditions) -> Values:
        slopes = (self.temperature, self.humidity, self.wind)
        weather = (conditions.temperature_c, conditions.humidity_pct, conditions.wind_m_s)
        terms = (values * slope for slope, values in zip(slopes, weather, strict=True) if slope)
        total = next(terms)
        for term in terms:
            total += term
        return total
