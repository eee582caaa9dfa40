"""Regression whose errors within a unit are correlated as rho to the power of the days between them.

With phi = rho ** gap, (row - phi x the row before) / sqrt(1 - phi²) has independent errors. The cross
products of those rows are a weighted sum of three matrices for each distinct gap, so the search for rho never
goes back to the rows. Many models are searched at once: the first axis of an array is the model.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import stdtr

# The search is on the decay, ln(-ln rho), where gaps of any length act alike. This is rho from 0 to 1 - 1e-8.
STEP = 0.25
DECAYS = np.arange(3.5, -18.6, -STEP)
HALVINGS = 20
MOST_DIPS = 3
ROUNDING = 1e-8  # of -2LogL
# A column with less than this share of its variance left by the others follows from them.
SINGULAR = 1e-11

# From each model's decay to its cross products (models, columns, columns) and ln det of its correlations.
Products = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Estimates:
    """By REML, but `minus_2_log_l` by ML. The first three are (models, terms), with the intercept first.

    A term that a model lacks has the estimate 0, and NaN otherwise. A model with a `problem` is all NaN.
    """

    estimate: np.ndarray
    standard_error: np.ndarray
    p_value: np.ndarray
    rho: np.ndarray
    sigma: np.ndarray
    minus_2_log_l: np.ndarray
    problem: Sequence[str]


def fewest_rows(predictors: int) -> int:
    """AICc needs two rows more than the parameters, which are the intercept, the slopes, rho and sigma."""
    return predictors + 5


class Regression:
    """Of the last column of `values` on the others, none of them constant. Rows go by `unit`, then `day`."""

    def __init__(self, unit: np.ndarray, day: np.ndarray, values: np.ndarray, names: Sequence[str]) -> None:
        self._unit, self._names = unit, ["intercept", *names, "emission"]
        self._centre, self._scale = values.mean(axis=0), np.ptp(values, axis=0)
        rows = np.column_stack([np.ones(len(day)), (values - self._centre) / self._scale])
        self._squares = np.square(rows).sum(axis=0)
        first = np.diff(unit, prepend=-1) != 0
        self._before = np.where(first[:, None], 0, np.roll(rows, 1, axis=0))
        # Sums of the change from the row before lose no digits as rho nears 1.
        self._change = rows - self._before
        self._gaps, self._gap = np.unique(np.where(first, np.inf, day - np.roll(day, 1)), return_inverse=True)
        self._by_gap = self._sums(self._gap)

    def fit(self, used: np.ndarray) -> Estimates:
        """Fit one model for each row of `used`, which marks its predictors."""
        return self._estimates(self._products, used, np.full(len(used), len(self._unit)))

    def leave_out_each_unit(self) -> Estimates:
        """Fit all the predictors once without each unit."""
        pairs, pair = np.unique(self._unit * len(self._gaps) + self._gap, return_inverse=True)
        unit, gap = np.divmod(pairs, len(self._gaps))
        sums, counts = self._sums(pair)
        starts = 3 * np.searchsorted(unit, np.arange(unit[-1] + 2))

        def without(decay: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            whole, log_det = self._products(decay)
            weights, logs = _weights(decay[unit], self._gaps[gap])
            own = csr_array((weights.ravel(), np.arange(len(sums)), starts)) @ sums
            return whole - own.reshape(whole.shape), log_det - np.bincount(unit, logs * counts)

        rows = len(self._unit) - np.bincount(self._unit)
        return self._estimates(without, np.ones((len(rows), len(self._names) - 2), bool), rows)

    def _sums(self, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each group's three matrices, on (groups x 3, columns x columns), and its count of rows."""
        members = csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
        change, before, width = self._change, self._before, len(self._names)
        sums = np.empty((members.shape[0], 3, width, width))
        for j in range(width):
            sums[:, 0, j] = members @ (change * change[:, [j]])
            sums[:, 1, j] = members @ (change * before[:, [j]] + before * change[:, [j]])
            sums[:, 2, j] = members @ (before * before[:, [j]])
        return sums.reshape(-1, width * width), np.bincount(group)

    def _products(self, decay: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distinct, which = np.unique(decay, return_inverse=True)
        weights, logs = _weights(distinct[:, None], self._gaps)
        (sums, counts), width = self._by_gap, len(self._names)
        products = weights.reshape(len(distinct), -1) @ sums
        return products.reshape(-1, width, width)[which], (logs @ counts)[which]

    @np.errstate(all="ignore")  # a model with a problem goes through with the others
    def _estimates(self, products: Products, used: np.ndarray, rows: np.ndarray) -> Estimates:
        used = np.column_stack([np.ones(len(used), bool), used])
        freedom = rows - used.sum(axis=1)
        problem = self._problems(products(np.full(len(used), DECAYS[0]))[0], used, rows)
        sound = np.array([np.nan if each else 1 for each in problem])

        def deviance(decay: np.ndarray, restricted: bool) -> np.ndarray:
            matrix, log_det = products(decay)
            swept, pivots = _sweep(matrix, used)
            count = freedom if restricted else rows
            value = count * (np.log(2 * np.pi * swept[:, -1, -1] / count) + 1) + log_det
            value += np.log(pivots).sum(axis=1) if restricted else 2 * rows * np.log(self._scale[-1])
            return np.where(np.isfinite(value * sound), value, np.inf)

        decay, _ = _search(lambda each: deviance(each, True), len(used))
        _, minus_2_log_l = _search(lambda each: deviance(each, False), len(used))
        swept = _sweep(products(decay)[0], used)[0] * sound[:, None, None]
        sigma = np.sqrt(swept[:, -1, -1] / freedom) * self._scale[-1]
        # Back from the centred and scaled columns to the user's.
        back, scale = np.eye(used.shape[1]), np.r_[1, self._scale[:-1]]
        back[0, 1:] = -self._centre[:-1] / self._scale[:-1]
        estimate = (swept[:, :-1, -1] * used) @ back.T * self._scale[-1] / scale
        estimate[:, 0] += self._centre[-1]
        inverse = -swept[:, :-1, :-1] * used[:, :, None] * used[:, None, :]
        spread = np.sqrt(((back @ inverse) * back).sum(axis=2))
        error = np.where(used, sigma[:, None] * spread / scale, np.nan)
        p_value = 2 * stdtr(freedom[:, None], -np.abs(estimate / error))
        rho = np.where(decay < DECAYS[0], np.exp(-np.exp(decay)), 0) * sound
        return Estimates(estimate, error, p_value, rho, sigma, minus_2_log_l * sound, problem)

    def _problems(self, matrix: np.ndarray, used: np.ndarray, rows: np.ndarray) -> list[str]:
        """Say why each model cannot be fitted, or nothing."""
        swept, pivots = _sweep(matrix, used)
        left = np.column_stack([np.where(used, pivots, np.inf), swept[:, -1, -1]])
        singular = ~(left > SINGULAR * self._squares)
        few = rows < fewest_rows(0) + used[:, 1:].sum(axis=1)
        problems = ["too few rows are left" if each else "" for each in few]
        for model in np.flatnonzero(singular.any(axis=1) & ~few):
            column = singular[model].argmax()
            earlier = np.flatnonzero(used[model, :column])
            slopes = np.linalg.solve(matrix[model][np.ix_(earlier, earlier)], matrix[model, earlier, column])
            causes = [self._names[j] for j in earlier[1:][np.abs(slopes[1:]) > 1e-5]]
            cause = f"collinear with {' and '.join(causes)}" if causes else "constant"
            problems[model] = f"{self._names[column]} is {cause}"
        return problems


def _weights(decay: np.ndarray, gap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights of the three matrices along a last axis, and ln(1 - phi²)."""
    below = -np.expm1(-np.exp(decay) * gap)  # 1 - phi
    above = 2 - below  # 1 + phi
    return np.stack([1 / (below * above), 1 / above, below / above], axis=-1), np.log(below * above)


def _sweep(matrix: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sweep each matrix on its used columns (Goodnight 1979), and return it with the pivots.

    Those columns then hold minus their inverse, and the last has the coefficients and the residuals' squares.
    """
    swept, pivots = matrix.copy(), np.ones(used.shape)
    for j, models in enumerate(used.T):
        part = swept[models]
        pivots[models, j] = part[:, j, j]
        column = part[:, j] / pivots[models, j, None]
        part -= column[:, :, None] * part[:, None, j]
        part[:, j] = part[:, :, j] = column
        part[:, j, j] = -1 / pivots[models, j]
        swept[models] = part
    return swept, pivots


def _search(deviance: Callable[[np.ndarray], np.ndarray], models: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each model's best decay and its deviance. Uneven gaps can give several dips to follow."""
    grid = np.array([deviance(np.full(models, decay)) for decay in DECAYS])
    around = np.pad(grid, ((1, 1), (0, 0)), constant_values=np.inf)
    dips = np.where((grid < around[:-2] - ROUNDING) & (grid <= around[2:] + ROUNDING), grid, np.inf)
    best, lowest = np.full(models, DECAYS[0]), grid[0]
    for start in np.argsort(dips, axis=0)[: min(MOST_DIPS, np.isfinite(dips).sum(axis=0).max())]:
        decay, value = DECAYS[start], grid[start, np.arange(models)]
        for step in STEP / 2 ** np.arange(1, HALVINGS + 1):
            for trial in np.clip([decay - step, decay + step], DECAYS[-1], DECAYS[0]):
                tried = deviance(trial)
                decay, value = np.where(tried < value, trial, decay), np.minimum(tried, value)
        better = value < lowest - ROUNDING
        best, lowest = np.where(better, decay, best), np.where(better, value, lowest)
    return best, lowest
