"""The multipliers that pass through the nitrogen flow: drawn, or set at chosen points one at a time."""

import numpy as np
import pandas as pd

from regional.uncertainty.draws import Z_95, Draws, bias_factor, lognormal
from regional.uncertainty.spreads import Spreads

# Gauss-Hermite points of a standard normal. They put the variance of a share that meets its limit up to a
# tenth off, at the default spread.
POINTS, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


class FlowInputs:
    """A multiplier for each term of NH3, one for the other gases, and one for each animal's excretion.

    Those of one name move together, as a source does in all its archetypes.

    of_term, of_other_gases, of_animal   where each stands among the multipliers
    """

    def __init__(self, terms: pd.DataFrame, animals: pd.Series, spreads: Spreads) -> None:
        nh3 = terms[terms["pollutant"] == "nh3"]
        rows = [
            ("shares_lost", f"share/{term.source}", spreads.share_lost_factor)
            if term.by_flow
            else ("model_bias", f"bias/{term.source}/nh3", factor)
            for term, factor in zip(nh3.itertuples(), bias_factor(nh3, spreads), strict=True)
        ]
        self.of_term, self.of_other_gases = nh3.index.get_indexer(terms.index), len(rows)
        rows.append(("shares_lost", "other gases", spreads.share_lost_factor))
        self.of_animal = {animal: len(rows) + number for number, animal in enumerate(animals.unique())}
        rows += [("excretion", f"excretion/{animal}", spreads.excretion_factor) for animal in self.of_animal]
        self._table = pd.DataFrame(rows, columns=["input", "name", "factor"])
        self._sigma = np.log(self._table[["factor"]].to_numpy()) / Z_95

    def drawn(self, draws: Draws) -> np.ndarray:
        """Return (multipliers, draws)."""
        return lognormal(self._sigma, draws.normal(self._table["name"])).astype(np.float32)

    def one_at_a_time(self) -> np.ndarray:
        """Return (multipliers, names x POINTS): each name goes through the points while the rest are one."""
        name, names = pd.factorize(self._table["name"])
        values = np.ones((len(name), len(names), len(POINTS)), np.float32)
        values[np.arange(len(name)), name] = lognormal(self._sigma, POINTS)
        return values.reshape(len(name), -1)

    def variance(self, kg: np.ndarray) -> dict[str, np.ndarray]:
        """Return each input's kg² in each area, from the areas' kg under `one_at_a_time`."""
        kg = kg.reshape(len(kg), -1, len(POINTS))
        kg = kg - kg[..., :1]  # so that what does not vary has exactly none
        by_name = (kg - (kg @ WEIGHTS)[..., None]) ** 2 @ WEIGHTS
        inputs = self._table.drop_duplicates("name")["input"].to_numpy()
        return {
            each: by_name[:, inputs == each].sum(axis=1)
            for each in ("model_bias", "excretion", "shares_lost")
        }
