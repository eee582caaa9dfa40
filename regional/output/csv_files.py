"""CSV files that are safe to open in a spreadsheet."""

from pathlib import Path

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 without the index. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe = table.copy(deep=False)
    for name, column in table.items():
        if not pd.api.types.is_numeric_dtype(column):
            risky = [text for text in column.unique() if _is_formula(text)]
            if risky:
                safe[name] = column.astype(object).replace({text: f"'{text}" for text in risky})
    header = [f"'{name}" if _is_formula(name) else name for name in table.columns]
    safe.to_csv(path, index=False, header=header, lineterminator="\n", encoding="utf-8")


def _is_formula(value: object) -> bool:
    return isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS)
