"""How well a model agrees with measurements, by equations 4 to 9 of EPA's 2024 overview report."""

import numpy as np
import pandas as pd

from census.tables.reader import TextTable

# Measurements may be negative, so no lower limit would catch these.
MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)


def refuse_codes(table: TextTable, values: pd.Series) -> None:
    """Refuse a column of `table` that holds a code for a missing value."""
    if (coded := values.isin(MISSING_CODES)).any():
        line = coded.idxmax()
        raise table.error(line, f"{values.name} {values[line]:g} is a code for missing. Leave it empty.")


def statistics(modelled: np.ndarray, measured: np.ndarray, suffix: str = "_kg") -> dict[str, float]:
    """Return ME, NME, MB, NMB and Pearson's correlation, or NaN. `suffix` names the unit of ME and MB.

    EPA's report does not say on which scale it takes its correlation. Ours is of the emissions.
    """
    difference = modelled - measured
    both_vary = len(difference) > 2 and np.ptp(modelled) > 0 and np.ptp(measured) > 0
    return {
        f"me{suffix}": np.abs(difference).mean(),
        "nme_pct": _percent_of(np.abs(difference), measured),
        f"mb{suffix}": difference.mean(),
        "nmb_pct": _percent_of(difference, measured),
        "correlation": np.corrcoef(modelled, measured)[0, 1] if both_vary else np.nan,
    }


def lnme_pct(modelled_log: np.ndarray, measured_log: np.ndarray) -> float:
    """Return NME on the scale of the fit, or NaN where the measured logs do not sum to more than zero."""
    return _percent_of(np.abs(modelled_log - measured_log), measured_log)


def _percent_of(part: np.ndarray, whole: np.ndarray) -> float:
    return 100 * part.sum() / whole.sum() if whole.sum() > 0 else np.nan
