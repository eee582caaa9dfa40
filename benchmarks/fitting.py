"""How the time of `afo fit` grows with rows, on simulated barn-days: `python -m benchmarks.fitting`.

Each fit reads a CSV file, tries all subsets of four predictors, jackknifes, and writes its folder.
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import regional

# Barns and days of each: a start, and then ten times the rows in each way.
CASES = {"more days": ((100, 100), (100, 1000)), "more barns": ((200, 50), (2000, 50))}
REPEATS = 3


def simulated(barns: int, days: int) -> pd.DataFrame:
    """Each barn is measured on a random half of its days."""
    rng, rows = np.random.default_rng(0), barns * days
    day = np.sort(rng.random((barns, 2 * days)).argsort()[:, :days])
    error = np.take_along_axis(lfilter([0.2], [1, -0.6], rng.normal(size=(barns, 2 * days))), day, 1)
    ranges = {"head": (300, 800), "temperature_c": (-15, 30), "humidity_pct": (30, 95), "wind_m_s": (0, 9)}
    table = pd.DataFrame({name: rng.uniform(*ends, rows).round(1) for name, ends in ranges.items()})
    return table.assign(
        unit=np.repeat(np.arange(barns), days),
        date=np.datetime64("2017-01-01") + day.ravel(),
        emission=np.exp(1.9 + table["head"] / 560 + 0.03 * table["temperature_c"] + error.ravel()).round(3),
    )


def seconds(barns: int, days: int, folder: Path) -> float:
    simulated(barns, days).to_csv(folder / "days.csv", index=False)
    tries = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        regional.fit(folder / "days.csv", out=folder / "fit")
        tries.append(time.perf_counter() - start)
    median, page_kb = float(np.median(tries)), (folder / "fit/report.html").stat().st_size / 1000
    print(f"{barns:6,} barns of {days:5,} days{median:7.2f} s   page of {page_kb:.0f} kB")
    return median


def main() -> None:
    with TemporaryDirectory() as folder:
        for name, sizes in CASES.items():
            small, large = (seconds(*size, Path(folder)) for size in sizes)
            print(f"ten times the rows, by {name}: {large / small:.1f} times as long   target: at most 11")


if __name__ == "__main__":
    main()
