"""NH3 in each draw of the whole scope, where more loss in a barn leaves less for the field."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import sparse

from regional.engine.flows import tan_by_stage
from regional.engine.ledger import Ledger
from regional.engine.rates import add_by_key
from regional.nitrogen.calendar import Calendars
from regional.nitrogen.flow import NH3_PER_N, Excreta, Flow, Losses, flow
from regional.uncertainty.flow_inputs import FlowInputs
from regional.uncertainty.flow_lines import lines_of, merged_nh3
from regional.uncertainty.parcels import ParcelIndex
from regional.vocabulary import FARM_STAGES

# Rows times draws that go through the flow at once. So few stay in the processor's cache.
FLOW_VALUES = 100_000


class ThroughFlow:
    """One case's rows that emit NH3. `holding` and `mix_row` have each one's position in the index."""

    def __init__(self, ledger: Ledger, index: ParcelIndex, inputs: FlowInputs, calendars: Calendars) -> None:
        ledger = merged_nh3(ledger)
        assert ledger.heads is not None
        self.inputs = inputs
        self.holding, self.mix_row = index.positions(ledger.rows)
        self._head = ledger.rows["head"].to_numpy()
        self._animal = ledger.rows["animal"].astype(str).map(inputs.of_animal).to_numpy(int)
        self._excreta = np.array(list(vars(ledger.heads.excreta).values()), np.float32)[..., None]
        self._years = [lines_of(ledger, year, calendars) for year in ledger.years]

    def rows_of(self, holdings: slice) -> slice:
        return slice(*np.searchsorted(self.holding, [holdings.start, holdings.stop]))

    def years(self, rows: slice, multipliers: np.ndarray) -> Iterator[tuple[Flow, np.ndarray]]:
        """Yield for each calendar year one head's flow up to the field, and its kg of NH3-N in the period.

        All are on (rows, draws).
        """
        usual, inputs = Excreta(*self._excreta[:, rows]), self.inputs
        excreta = replace(
            usual,
            nitrogen_kg=usual.nitrogen_kg * multipliers[self._animal[rows]],
            other_gases=usual.other_gases * multipliers[inputs.of_other_gases],
        )
        for of_year in self._years:
            period, *rest = (lines.drawn(rows, multipliers, inputs.of_term) for lines in of_year)
            before = {name: lost for name, lost in period.items() if name.startswith(FARM_STAGES)}
            year = flow(excreta, Losses(**reduce(add_by_key, rest, before)))
            tan = {f"{stage}_share": kg for stage, kg in tan_by_stage(year).items()}
            emitted = np.zeros_like(year.excreted)
            for name, lost in period.items():
                emitted += lost * tan[name] if name in tan else lost
            yield year, emitted

    def kg(self, holdings: slice, multipliers: np.ndarray, by_row: np.ndarray | None = None) -> np.ndarray:
        """Return kg of NH3 on (holdings, draws). `by_row` multiplies the head of `rows_of(holdings)`."""
        rows, draws = self.rows_of(holdings), multipliers.shape[1]
        per_head, step = np.zeros((rows.stop - rows.start, draws), np.float32), max(FLOW_VALUES // draws, 1)
        for start in range(0, len(per_head), step):
            part = slice(rows.start + start, min(rows.start + start + step, rows.stop))
            for _, emitted in self.years(part, multipliers):
                per_head[start : start + step] += emitted
        if by_row is not None:
            per_head *= by_row
        head = (self._head[rows] * NH3_PER_N).astype(np.float32)
        into = head, self.holding[rows] - holdings.start, np.arange(len(head) + 1)
        return sparse.csc_array(into, (holdings.stop - holdings.start, len(head))) @ per_head
