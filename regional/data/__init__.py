"""The package's own tables. The tests hold them to the rules for users' tables, so a run need not."""

import csv
from pathlib import Path

DATA = Path(__file__).parent
EXAMPLES = DATA / "example"  # scenarios, farms and tables for users to start from


def read_rows(name: str) -> list[dict[str, str]]:
    """Return the rows of NAME.csv, without their empty cells."""
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [{column: text for column, text in row.items() if text} for row in csv.DictReader(file)]
