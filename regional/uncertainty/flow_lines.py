"""A ledger's NH3 as the nitrogen flow needs it: what one head loses at each source, before any draw."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from regional.engine.flows import before_field, loss_names
from regional.engine.ledger import Ledger, Year
from regional.nitrogen.calendar import Calendars
from regional.nitrogen.flow import NH3_PER_N
from regional.uncertainty.parcels import HOLDING
from regional.vocabulary import METHODS


@dataclass(frozen=True)
class Lines:
    """What sources lose over some days of one year. The arrays are of equal length, and sorted by `row`."""

    names: pd.Index  # the fields of `Losses` that the lines add to
    name: np.ndarray
    row: np.ndarray
    term: np.ndarray
    lost: np.ndarray  # before controls: a model's kg for one place, or a share of the year's TAN
    most: np.ndarray  # the share of the year's TAN that comes on those days, and no limit for a model
    weight: np.ndarray  # for places per head, units, controls and the share of a method of spreading

    def drawn(self, rows: slice, multipliers: np.ndarray, of_term: np.ndarray) -> dict[str, np.ndarray]:
        """Return the losses of one head by name, on (rows, draws). `of_term` points into `multipliers`."""
        part, count = slice(*np.searchsorted(self.row, [rows.start, rows.stop])), rows.stop - rows.start
        lost = multipliers[of_term[self.term[part]]]
        lost *= self.lost[part, None]
        np.minimum(lost, self.most[part, None], out=lost)
        into = self.name[part] * count + self.row[part] - rows.start
        shape = len(self.names) * count, len(lost)
        sums = sparse.csc_array((self.weight[part], into, np.arange(len(lost) + 1)), shape) @ lost
        return dict(zip(self.names, sums.reshape(len(self.names), count, lost.shape[1]), strict=True))


def merged_nh3(ledger: Ledger) -> Ledger:
    """Keep the NH3 alone, sort the rows by holding, and merge those that differ only in farm size."""
    rows, heads = ledger.rows, ledger.heads
    assert heads is not None
    places = ledger.places.nh3()
    # A measure may act on large farms alone, and these then stay apart.
    measures = [heads.excreta.nitrogen_kg, *np.nan_to_num(heads.methods.T)]
    for term in np.unique(places.term[places.remaining != 1]):
        own = places.term == term
        measures.append(np.bincount(places.row[own], places.remaining[own], len(rows)))
    alike = rows.groupby([*HOLDING, "mix_row", "site", "archetype", *measures], observed=True).ngroup()
    group, emitting = alike.to_numpy(), np.unique(places.row)
    first = emitting[np.unique(group[emitting], return_index=True)[1]]
    head = np.bincount(group, rows["head"])[group[first]]

    row = pd.Index(first).get_indexer(places.row)
    places = replace(places, row=row).where(np.argsort(row, kind="stable")[(row < 0).sum() :])
    places = replace(places, amount=places.amount * (head / rows["head"].to_numpy()[first])[places.row])
    rows = rows.iloc[first].assign(head=head).reset_index(drop=True)
    return Ledger(rows, places, heads.where(first), ledger.years)


def lines_of(ledger: Ledger, year: Year, calendars: Calendars) -> list[Lines]:
    """Return the losses within the period, and those before the field in any rest of its calendar year.

    `ledger` comes from `merged_nh3`, and `calendars` has the region of each site.
    """
    places, terms = ledger.places, ledger.places.terms
    assert ledger.heads is not None
    rate_row, weight = places.weights()
    method = places.position("method", METHODS)
    spread = np.where(method < 0, 1, np.nan_to_num(ledger.heads.methods)[places.row, method])
    weight = weight * spread / ledger.rows["head"].to_numpy()[places.row] / NH3_PER_N

    calendar = np.array([loss.calendar if loss else "" for loss in terms["loss"]])[places.term]
    in_period = calendars.share_in(year.stretch.dates, calendar, places.site)

    def lines(counted: np.ndarray, rates: np.ndarray, share_of_year: np.ndarray) -> Lines:
        name, names = pd.factorize(loss_names(terms).where(counted))
        most = np.where(calendar == "", np.inf, share_of_year)
        kept = counted[places.term] & (weight > 0)
        values = (each[kept].astype(np.float32) for each in (rates[rate_row, places.site], most, weight))
        return Lines(names, name[places.term[kept]], places.row[kept], places.term[kept], *values)

    period = lines((terms["pollutant"] == "nh3").to_numpy(), year.rates, in_period)
    if year.stretch.is_year:
        return [period]
    return [period, lines(before_field(terms), year.annual - year.rates, 1 - in_period)]
