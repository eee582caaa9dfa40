"""ALFAM2, parameter set 3 (Hafner et al. 2025): NH3 from liquid manure on a field.

The TAN lies in a fast pool F and a slow pool S. With the weather held, their equations have a closed form:

    F(0) = f0, S(0) = 1 - f0     dF/dt = -(r1 + r2) F     dS/dt = r2 F - (r3 + r5) S
    loss = integral of r1 F + r3 S
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from regional.data import read_rows
from regional.models.conditions import Values

HOURS = 168.0
PH = 7.5


@dataclass(frozen=True)
class Application:
    """One way of putting one liquid manure on a field, with no rain."""

    method: str  # ALFAM2's code: bc broadcast, th trailing hose, ts trailing shoe, os open or cs closed slot
    pig: bool
    dry_matter_pct: float
    ph: float = PH
    incorporation: str = ""  # "shallow" or "deep"
    incorporation_hour: float = HOURS

    def share_lost(self, temperature_c: Values, wind_m_s: Values) -> Values:
        """Return the share of the TAN that is emitted in 168 hours. float32 stays float32."""
        predictors = {
            "int": 1.0,
            f"app.mthd.{self.method}": 1.0,
            "man.source.pig": float(self.pig),
            "man.dm": self.dry_matter_pct,
            "man.ph": self.ph,
            "air.temp": temperature_c,
            "wind.sqrt": np.sqrt(wind_m_s),
        }
        fast, r1 = _fraction("f0", predictors), _rate("r1", predictors)
        lost, fast, slow = _advance(fast, 1 - fast, r1, predictors, self.incorporation_hour)
        if self.incorporation:
            predictors[f"incorp.{self.incorporation}"] = 1.0
            kept = fast * _fraction("f4", predictors)
            lost += _advance(kept, slow + fast - kept, r1, predictors, HOURS - self.incorporation_hour)[0]
        return lost


def _advance(
    fast: Values, slow: Values, r1: Values, predictors: Mapping[str, Values], hours: float
) -> tuple[Values, Values, Values]:
    """Return what is emitted in so many hours, and the two pools after them."""
    r2, r3, r5 = (_rate(name, predictors) for name in ("r2", "r3", "r5"))
    out_of_fast, out_of_slow = r1 + r2, r3 + r5  # without rain r2 alone is well above r3 + r5
    slow_decay = _exp(-out_of_slow * hours)
    # Each result is worked on in place, which keeps the arrays few enough for the processor's cache.
    fast_left = _exp(out_of_fast * -hours)
    fast_left *= fast
    fast_hours = fast - fast_left
    fast_hours /= out_of_fast
    slow_left = fast * slow_decay - fast_left
    slow_left /= out_of_fast - out_of_slow
    slow_left *= r2
    slow_left += slow * slow_decay
    lost = slow - slow_left  # times r3 / out_of_slow, this and r2 x fast_hours leave the slow pool as NH3
    lost *= r3 / out_of_slow
    fast_hours *= r1 + r2 * r3 / out_of_slow
    lost += fast_hours
    return lost, fast_left, slow_left


def _rate(parameter: str, predictors: Mapping[str, Values]) -> Values:
    """Per hour."""
    return _exp(_linear(parameter, predictors, float(np.log(10))))


def _fraction(parameter: str, predictors: Mapping[str, Values]) -> Values:
    return 1 / (1 + _exp(-_linear(parameter, predictors)))


def _linear(parameter: str, predictors: Mapping[str, Values], times: float = 1.0) -> Values:
    terms = {name: term for name, term in coefficients()[parameter].items() if name in predictors}
    total = -times * sum(slope * centre for slope, centre in terms.values())
    for name in sorted(terms, key=lambda name: np.ndim(predictors[name])):  # arrays last
        total = predictors[name] * (times * terms[name][0]) + total
    return total


def _exp(values: Values) -> Values:
    """A plain float stays one, since NumPy's would widen a float32 array."""
    return np.exp(values) if np.ndim(values) else float(np.exp(values))


@cache
def coefficients() -> Mapping[str, Mapping[str, tuple[float, float]]]:
    """Return the coefficient and the centre, by parameter and predictor."""
    table: dict[str, dict[str, tuple[float, float]]] = {}
    for row in read_rows("nitrogen/alfam2"):
        term = float(row["coefficient"]), float(row.get("centre", 0))
        table.setdefault(row["parameter"], {})[row["predictor"]] = term
    return table
