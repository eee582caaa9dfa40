"""95 % intervals by Monte Carlo. In each draw

    kg = sum over parcels of   kg x model bias x mix multiplier x filled-head multiplier

which is a sparse matrix times the multipliers. In the whole scope, NH3 goes through the nitrogen flow in
place of the first two factors. Counties go through in blocks, to bound the memory.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from regional.engine.ledger import Ledger
from regional.engine.streaming import in_order
from regional.models import Emitter
from regional.nitrogen.calendar import Calendars
from regional.uncertainty.draws import Draws
from regional.uncertainty.flow_inputs import FlowInputs
from regional.uncertainty.parcels import ParcelIndex, Parcels
from regional.uncertainty.spreads import Spreads
from regional.uncertainty.through_flow import ThroughFlow
from regional.vocabulary import POLLUTANTS

AREA = ["level", "area", "animal"]
# Holdings and rows of the mix in a block, times draws.
BLOCK_VALUES = 800_000
INPUTS = ("model_bias", "mix", "filled_head")
FLOW_INPUTS = ("excretion", "shares_lost")


@dataclass(frozen=True)
class Uncertainty:
    """Both tables have `level` (nation, state or county), `area` (US, postal code or fips) and `pollutant`.

    intervals  animal ("all", and each one for the nation), kg, low_kg, high_kg, change_kg, change_low_kg,
               change_high_kg (against the baseline, NaN in its own table), epa_random_error_kg (NaN where
               EPA gives none for any source)
    variance   input (INPUTS, and FLOW_INPUTS in the whole scope), share: no rows where nothing varies
    """

    intervals: pd.DataFrame
    variance: pd.DataFrame


@dataclass(frozen=True)
class _Case:
    """A baseline or a scenario: its parcels by pollutant and, in the whole scope, the flow of its NH3."""

    parcels: dict[str, Parcels]
    flow: ThroughFlow | None

    def mix_rows(self, holdings: slice) -> Iterator[np.ndarray]:
        yield from (each.between(holdings).mix_row for each in self.parcels.values())
        if self.flow:
            yield self.flow.mix_row[self.flow.rows_of(holdings)]


class Estimator:
    """One set of draws, which a baseline and its scenarios share."""

    def __init__(
        self,
        baseline: Ledger,
        counties: pd.DataFrame,
        emitters: Sequence[Emitter],
        days: int,
        draws: int,
        spreads: Spreads,
        calendars: Calendars | None = None,
    ) -> None:
        """`counties` has the fips and state of the counties that the ledgers point to.

        `calendars` has the region of each site, and is given in the whole scope alone.
        """
        self._baseline, self._emitters, self._days = baseline, emitters, days
        self._index = ParcelIndex(baseline, counties)
        self._draws = Draws(self._index, draws, spreads)
        self._calendars = calendars
        self._inputs = FlowInputs(baseline.places.terms, self._index.holdings["animal"], spreads)
        self._base = self._case(baseline)

    def estimate(self, ledger: Ledger, pool: Executor | None = None) -> Uncertainty:
        """Return the uncertainty of the baseline, or of a scenario and of its change."""
        random_variance = self._index.random_variance(ledger, self._emitters, self._days)
        if ledger is self._baseline:
            return _estimate(self._index, self._draws, self._base, None, random_variance, pool)
        return _estimate(self._index, self._draws, self._case(ledger), self._base, random_variance, pool)

    def _case(self, ledger: Ledger) -> _Case:
        flow = ThroughFlow(ledger, self._index, self._inputs, self._calendars) if self._calendars else None
        return _Case(self._index.parcels(ledger), flow)


def _estimate(
    index: ParcelIndex,
    draws: Draws,
    own: _Case,
    base: _Case | None,
    random_variance: dict[str, np.ndarray],
    pool: Executor | None,
) -> Uncertainty:
    areas, members = _areas(index.holdings)
    wide = (areas["level"] != "county").sum()
    pollutants = [name for name in POLLUTANTS if name in own.parcels]
    # On (pollutant, total or change, area, ...). Counties end with their block; nation and states add up.
    ends = np.full((len(pollutants), 2, len(areas), 2), np.nan)
    sums = np.zeros((len(pollutants), 2 if base else 1, wide, draws.count))
    through_flow = own.flow.inputs.drawn(draws) if own.flow else np.empty(0)

    def draw(holdings: slice) -> tuple[np.ndarray, np.ndarray]:
        """Fill in the ends of the block's counties. Return the wider areas that it adds to, and its sums."""
        touched = np.unique(members[:, holdings].indices)
        first_county = np.searchsorted(touched, wide)
        into = members[:, holdings].tocsr()[touched].astype(np.float32)
        block = _Block(holdings, draws, through_flow, [own, base] if base else [own])
        added = np.empty((*sums.shape[:2], first_county, draws.count), np.float32)
        for position, name in enumerate(pollutants):
            total = block.kg(own, name)
            for kind, by_holding in enumerate([total, total - block.kg(base, name)] if base else [total]):
                drawn = into @ by_holding
                added[position, kind] = drawn[:first_county]
                ends[position, kind, touched[first_county:]] = _central_95(drawn[first_county:])
        return touched[:first_county], added

    for wider, added in in_order(pool, draw, _blocks(index, own, draws.count)):
        sums[:, :, wider] += added
    ends[:, : sums.shape[1], :wide] = _central_95(sums)

    def kg(parcels: Parcels) -> np.ndarray:
        return members @ np.bincount(parcels.holding, parcels.kg, members.shape[1])

    tables = []
    for name, (level, change) in zip(pollutants, ends, strict=True):
        error = np.sqrt(members @ random_variance[name])
        variance = _variance_by_input(own.parcels[name], members, wide, index, draws)
        if own.flow:
            variance |= dict.fromkeys(FLOW_INPUTS, np.zeros(len(areas)))
            variance |= _variance_through_flow(own, members, index, pool) if name == "nh3" else {}
        table = areas.assign(
            pollutant=name,
            kg=kg(own.parcels[name]),
            low_kg=level[:, 0],
            high_kg=level[:, 1],
            change_kg=kg(own.parcels[name]) - kg(base.parcels[name]) if base else np.nan,
            change_low_kg=change[:, 0],
            change_high_kg=change[:, 1],
            epa_random_error_kg=np.where(error > 0, error, np.nan),
            **variance,
        )
        tables.append(table)
    return _tables(pd.concat(tables).sort_index(kind="stable").reset_index(drop=True))


def _areas(holdings: pd.DataFrame) -> tuple[pd.DataFrame, sparse.csc_array]:
    """Return the areas, with counties last and in the holdings' order, and ones on (areas, holdings)."""
    kinds = [
        ("nation", "US", "all"),
        ("nation", "US", holdings["animal"].astype(str)),
        ("state", holdings["state"], "all"),
        ("county", holdings["fips"], "all"),
    ]
    pairs = pd.concat(pd.DataFrame(dict(zip(AREA, kind, strict=True)), holdings.index) for kind in kinds)
    area = pairs.groupby(AREA, sort=False).ngroup()
    members = sparse.csc_array((np.ones(len(pairs)), (area, pairs.index)))
    return pairs.drop_duplicates(ignore_index=True), members


def _blocks(index: ParcelIndex, case: _Case, draws: int) -> Iterator[slice]:
    """Cut the holdings between counties. A row of the mix counts in equal parts for its parcels."""
    county = index.holdings["county"].to_numpy()
    size = np.ones(len(county))
    for each in case.parcels.values():
        size += np.bincount(each.holding, 1 / np.bincount(each.mix_row)[each.mix_row], len(county))
    if case.flow:
        size = np.maximum(size, np.bincount(case.flow.holding, minlength=len(county)))
    firsts = np.unique(county, return_index=True)[1]
    block = (size.cumsum() - size)[firsts] * draws // BLOCK_VALUES
    starts = firsts[np.unique(block, return_index=True)[1]]
    return map(slice, starts, [*starts[1:], len(county)])


class _Block:
    """The multipliers of a range of holdings. float32 halves the time, and is far finer than the sampling."""

    def __init__(self, holdings: slice, draws: Draws, through_flow: np.ndarray, cases: list[_Case]) -> None:
        self.holdings, self.bias = holdings, draws.model_bias.astype(np.float32)
        self.through_flow = through_flow
        self.mix_rows = np.unique(
            np.concatenate([rows for each in cases for rows in each.mix_rows(holdings)])
        )
        self.mix = draws.mix(self.mix_rows).astype(np.float32)
        self.filled, self.filled_head = draws.filled_head(holdings)

    def kg(self, case: _Case, pollutant: str) -> np.ndarray:
        """Return (holdings, draws)."""
        if case.flow and pollutant == "nh3":
            mix_row = np.searchsorted(self.mix_rows, case.flow.mix_row[case.flow.rows_of(self.holdings)])
            kg = case.flow.kg(self.holdings, self.through_flow, self.mix[mix_row])
        else:
            kg = self._with_bias(case.parcels[pollutant])
        kg[self.filled] *= self.filled_head
        return kg

    def _with_bias(self, parcels: Parcels) -> np.ndarray:
        parcels, models = parcels.between(self.holdings), len(self.bias)
        mix_row = np.searchsorted(self.mix_rows, parcels.mix_row)
        pairs, pair = np.unique(mix_row * models + parcels.model, return_inverse=True)
        multipliers = self.mix[pairs // models] * self.bias[pairs % models]
        shape = self.holdings.stop - self.holdings.start, len(pairs)
        return parcels.matrix(pair, shape, np.float32) @ multipliers


def _central_95(drawn: np.ndarray) -> np.ndarray:
    """Sort the last axis in place, and return its two quantiles as `np.quantile` would, but faster."""
    drawn.sort()
    below, part = np.divmod(np.array([0.025, 0.975]) * (drawn.shape[-1] - 1), 1)
    lower, upper = drawn[..., below.astype(int)], drawn[..., below.astype(int) + 1]
    return lower + part * (upper - lower)


def _tables(table: pd.DataFrame) -> Uncertainty:
    inputs = [name for name in (*INPUTS, *FLOW_INPUTS) if name in table]
    whole = table[table["animal"] == "all"]
    whole = whole[whole[inputs].sum(axis=1) > 0]
    variance = whole[inputs].to_numpy()
    shares = whole.loc[whole.index.repeat(len(inputs)), ["level", "area", "pollutant"]].assign(
        input=np.tile(inputs, len(whole)), share=(variance / variance.sum(axis=1, keepdims=True)).ravel()
    )
    return Uncertainty(table.drop(columns=inputs), shares.reset_index(drop=True))


def _variance_by_input(
    parcels: Parcels, members: sparse.csc_array, wide: int, index: ParcelIndex, draws: Draws
) -> dict[str, np.ndarray]:
    """Return the kg² that each input would cause in each area, if it alone were uncertain.

    `members` has ones on (areas, holdings), with counties from row `wide` on.
    """

    def kg_by(key: np.ndarray, keys: int) -> sparse.csr_array:
        return members.tocsr() @ parcels.matrix(key, (members.shape[1], keys))

    by_model = kg_by(parcels.model, len(index.models)).toarray()
    model_bias = ((by_model @ draws.bias_covariance) * by_model).sum(axis=1)

    # For Dirichlet shares s, and kg k in each row of a group: (sum(k² / s) - sum(k)²) / (concentration + 1).
    shares, group = index.mix["mix_share"].to_numpy(), index.mix["mix_group"].factorize()[0]
    squares = kg_by(parcels.mix_row, len(shares)).power(2) @ (1 / shares)
    spread = squares - kg_by(group[parcels.mix_row], len(shares)).power(2).sum(axis=1)
    mix = np.where(spread > 1e-12 * squares, spread, 0) / (draws.spreads.mix_concentration + 1)

    # Rescaling ties a state's counties together and leaves no closed form, so this comes from the draws.
    filled = index.holdings["filled"].to_numpy()
    by_holding = (members * np.bincount(parcels.holding, parcels.kg, len(filled))).tocsr()[:, filled]
    together = (by_holding[:wide].astype(np.float32) @ draws.filled_change).var(axis=1, dtype=float)
    apart = by_holding[wide:].power(2) @ draws.filled_variance
    return dict(zip(INPUTS, (model_bias, mix, np.concatenate([together, apart])), strict=True))


def _variance_through_flow(
    case: _Case, members: sparse.csc_array, index: ParcelIndex, pool: Executor | None
) -> dict[str, np.ndarray]:
    """Return the kg² of NH3 that each input of the flow would cause in each area, net of later stages."""
    assert case.flow is not None
    flow, points = case.flow, case.flow.inputs.one_at_a_time()
    blocks = _blocks(index, case, points.shape[1])
    by_holding = np.concatenate(list(in_order(pool, lambda holdings: flow.kg(holdings, points), blocks)))
    return flow.inputs.variance(members @ by_holding)
