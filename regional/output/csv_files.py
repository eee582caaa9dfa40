"""CSV files that are safe to open in a spreadsheet. They are written several times faster than by pandas."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic_core import to_json

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 without the index. Text that a spreadsheet would run as a formula gets an apostrophe."""
    columns = [_cells(column) for _, column in table.items()] if len(table) else []
    lines = [
        ",".join(_cell(name, str(name)) for name in table.columns),
        *map(",".join, zip(*columns, strict=True)),
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="")


def _cells(column: pd.Series) -> list[str]:
    if column.dtype == np.float64:
        # As Python would, this gives the fewest digits that read back as the same number.
        return (
            to_json(column.tolist()).decode()[1:-1].replace("NaN", "").replace("Infinity", "inf").split(",")
        )
    codes, values = pd.factorize(column)
    texts = values.to_numpy().astype(str) if values.dtype == np.float32 else values.astype(str)
    cells = [*map(_cell, values, texts), ""]  # what is missing has the code -1
    return np.array(cells, object)[codes].tolist()


def _cell(value: object, text: str) -> str:
    if isinstance(value, str) and text.lstrip(" ").startswith(FORMULA_STARTS):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if any(mark in text for mark in ',"\r\n') else text
