"""Write the files of a run folder that hold totals over the period."""

import json

import pandas as pd

from regional.output.chunks import write_dataset, write_fields
from regional.output.csv_files import write_csv
from regional.output.inventory import Inventory
from regional.output.staging import RECORD
from regional.vocabulary import POLLUTANTS


def write_totals(inventory: Inventory) -> None:
    """Store an inventory whose tables are still in memory."""
    folder = inventory.folder
    write_fields(folder / "totals.nc", inventory.totals, POLLUTANTS)
    write_dataset(folder / "factors.nc", inventory.factors)
    inventory.counties.to_file(folder / "counties.gpkg", layer="counties", promote_to_multi=True)
    (folder / "counties.csv").write_text(_sources_text(inventory.sources), encoding="utf-8", newline="")
    if inventory.uncertainty is not None and inventory.variance is not None:
        write_csv(inventory.uncertainty, folder / "uncertainty.csv")
        write_csv(inventory.variance, folder / "variance.csv")
    text = json.dumps(inventory.record, indent=2, allow_nan=False)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def _sources_text(sources: pd.DataFrame) -> str:
    """Several times faster than pandas. Codes and names are checked on reading, so none needs quotes."""
    rows = zip(*(column.to_numpy().tolist() for _, column in sources.items()), strict=True)
    return ",".join(sources.columns) + "\n" + "".join(map("%s,%s,%s,%s,%.15g\n".__mod__, rows))
