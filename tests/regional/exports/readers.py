"""Read exports back as their programs do, with no code of ours."""

import csv
import shutil
import subprocess
import warnings

import netCDF4
import numpy as np
import pandas as pd
import pytest

import regional

GEOS_CHEM_RADIUS_M = 6_371_007.2
SHORT_TON_KG = 2000 * 0.45359237


def export(*arguments, **options):
    """Return the files and the text of the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        files = regional.export(*arguments, **options)
    return files, " ".join(str(each.message) for each in caught if each.category is UserWarning)


def program(name, *arguments, stream="stdout"):
    if not shutil.which(name):
        pytest.skip(f"needs the program {name}")
    done = subprocess.run([name, *map(str, arguments)], check=True, capture_output=True, text=True)
    return getattr(done, stream)


def step_kg(run, pollutant):
    """The run's mass in each step, from its counties."""
    return run.county_series[pollutant].astype(float).sum(("county", "animal")).values


def cell_kg(run, pollutant):
    """A daily run's mass, (day, row, column)."""
    return run.grid[pollutant].values.astype(float) * run.grid.cell_area.values * 86_400


def variable(path, name):
    with netCDF4.Dataset(path) as file:
        values = file[name][:]
        assert not np.ma.is_masked(values)
        return np.asarray(values, dtype=float)


def read_ff10(path):
    """Return the header and the records, whose columns are SMOKE's positions from 1."""
    lines = path.read_text(encoding="ascii").splitlines()
    header = [line for line in lines if line.startswith("#")]
    assert not any("_POINT" in line.upper() for line in header)
    rows = list(csv.reader(line for line in lines if not line.startswith("#")))
    assert {len(row) for row in rows} == {46 if "DAILY" in header[0] else 45}
    assert max(len(field) for row in rows for field in row) <= 25
    # SMOKE skips a line whose second field is not an integer.
    return header, pd.DataFrame([row for row in rows if row[1].isdigit()], columns=range(1, len(rows[0]) + 1))


def ff10_kg(records, first, last=None):
    return records.loc[:, first : last or first].replace("", "0").astype(float) * SHORT_TON_KG


def hemco_kg_per_second(path, name):
    """Sum as HEMCO does: the first edge comes from the first two centres, and the others by reflection."""
    edges = []
    for centres in (variable(path, "lon"), variable(path, "lat")):
        found = [centres[0] - (centres[1] - centres[0]) / 2]
        for centre in centres:
            found.append(2 * centre - found[-1])
        edges.append(np.radians(found))
    area = GEOS_CHEM_RADIUS_M**2 * np.outer(np.diff(np.sin(edges[1])), np.diff(edges[0]))
    return (variable(path, name) * area).sum(axis=(1, 2))
