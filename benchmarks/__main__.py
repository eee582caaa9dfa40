"""Every benchmark: `python -m benchmarks [NAME...]`. It needs AFO_TEST_DATA, and 8 GB of temporary space.

Runs are whole processes with an empty cache and all default outputs. They take turns, so that a change in
the machine's speed falls on all alike, and each figure is the median of the rounds.
"""

import argparse
import io
import os
import shutil
import statistics
import subprocess
import sys
import time
import zipfile
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

AFO = [sys.executable, "-m", "regional"]
ROOT = Path(__file__).resolve().parent.parent
RELEASE = "ffe9c97"
SEPARATE = ("weights", "filling", "census_stream", "fitting")
RATIOS = (
    ("release", "default", "at least 1.5"),
    ("release, 12US1", "default, 12US1", "at least 1.5"),
    ("all", "release", "at most 1.5, under 1 GB"),
    ("all, 12US1", "release, 12US1", "at most 2, under 1.2 GB"),
    ("all, hourly", "release, hourly", "at most 2, under 1.2 GB"),
    ("all, five scenarios", "all, annual", "at most 2.5"),
    ("all, 1,000 draws", "all", "at most 1.5"),
    ("all, monthly counties", "all", "none"),
    ("default, ten years", "default", "at most 11, in the same memory"),
    ("all, ten years", "all", "at most 11, in the same memory"),
    ("default, tenfold cells", "default", "at most 11"),
    ("plain", "default", "at least 4"),
    ("afo --help", "import geopandas", "under 1"),
)
# By how much two runs' national totals may differ. The plain script fills withheld counts its own way.
CHECKS = (
    ("default", "release", 1e-6),
    ("default, 12US1", "release, 12US1", 1e-6),
    ("default", "plain", 0.02),
)
SCENARIOS = {
    "herd": '[[herd]]\nanimal = "dairy"\nfactor = 1.1',
    "belts": '[[convert]]\nfrom = "layer_high_rise"\nto = "layer_belt"\nshare = 0.5',
    "covers": '[[control]]\nsource = "dairy_lagoon"\npollutants = ["nh3"]\nefficiency = 0.8\nadoption = 0.5',
    "dust": '[[control]]\nsource = "broiler_house"\npollutants = ["pm"]\nefficiency = 0.5\nadoption = 0.5',
    "warm": "[climate]\nwarming_c = 2.0",
}
# Done in a process of its own: a child's peak memory starts from its parent's.
REPEAT_YEARS = """
import sys, pandas as pd, xarray as xr
decade = xr.concat([xr.load_dataset(sys.argv[1])] * 10, "valid_time")
decade.assign_coords(valid_time=pd.date_range("2017", periods=3650)).to_netcdf(sys.argv[2])
"""
CROSS_CHECK = """
import sys, pandas as pd
tables = (pd.read_csv(f"{out}/counties.csv") for out in sys.argv[1:3])
ours, theirs = (table.groupby(["animal", "pollutant"]).kg.sum() for table in tables)
worst = (ours / theirs - 1).abs()
print(f"{sys.argv[1]} differs from {sys.argv[2]} by at most {worst.max():.1e}, in {worst.idxmax()}")
sys.exit(0 if worst.notna().all() and worst.max() < float(sys.argv[3]) else "That is too much.")
"""


class Command(NamedTuple):
    arguments: Sequence[object]
    code: Path = ROOT  # the folder that it starts in, whose packages come before any that are installed
    writes: bool = True  # its last argument is then an output folder


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def measure(command: Command, out: Path, cache: Path) -> Cost:
    shutil.rmtree(cache, ignore_errors=True)
    with (cache.parent / "log").open("w+") as log:
        start = time.perf_counter()
        environment = os.environ | {"AFO_CACHE": str(cache)}
        arguments = [*map(str, command.arguments), *[str(out)] * command.writes]
        process = subprocess.Popen(arguments, cwd=command.code, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            sys.exit(log.read())
    return Cost(seconds, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024))


def install_release(folder: Path) -> Path:
    """Unpack the release's three packages from this repository's history. It runs on the same libraries."""
    command = ["git", "-C", str(ROOT), "archive", "--format=zip", RELEASE, "census", "grids", "regional"]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        sys.exit(f"The benchmark needs a clone whose history has the commit {RELEASE}.")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder


def commands(data: Path, folder: Path) -> dict[str, Command]:
    """Write the inputs, and return each command by name. A run writes to the folder of its name."""
    weather = {name: folder / f"{name}.nc" for name in ("daily", "hourly", "fine", "decade")}
    tool = [sys.executable, data.parent / "tools" / "station_grid.py"]
    subprocess.run([*tool, weather["daily"]], check=True)
    subprocess.run([*tool, weather["hourly"], "--step", "hourly"], check=True)
    subprocess.run([*tool, weather["fine"], "--degrees", str(0.25 / 10**0.5)], check=True)
    subprocess.run([sys.executable, "-c", REPEAT_YEARS, weather["daily"], weather["decade"]], check=True)
    scenarios = []
    for name, rules in SCENARIOS.items():
        (folder / f"{name}.toml").write_text(f'name = "{name}"\n{rules}\n')
        scenarios += ["--scenario", folder / f"{name}.toml"]
    census, release = data / "census" / "bulk_2022", install_release(folder / "installed")
    whole = ["--scope", "all", "--census", data / "census" / "bulk_2022_more"]
    for code in (ROOT, release):  # as an installer would
        subprocess.run([sys.executable, "-m", "compileall", "-q", "census", "grids", "regional"], cwd=code)

    def run(source: str, *flags: object, code: Path = ROOT) -> Command:
        return Command([*AFO, "run", "--census", census, "--weather", weather[source], *flags, "--out"], code)

    plain = [sys.executable, Path(__file__).with_name("plain.py"), census, weather["daily"]]
    return {
        "release": run("daily", code=release),
        "default": run("daily"),
        "all": run("daily", *whole),
        "all, 1,000 draws": run("daily", *whole, "--uncertainty", 1000),
        "all, monthly counties": run("daily", *whole, "--county-step", "monthly"),
        "release, 12US1": run("daily", "--grid", "12US1", code=release),
        "default, 12US1": run("daily", "--grid", "12US1"),
        "all, 12US1": run("daily", *whole, "--grid", "12US1"),
        "release, hourly": run("hourly", code=release),
        "all, hourly": run("hourly", *whole),
        "all, annual": run("daily", *whole, "--step", "annual"),
        "all, five scenarios": run("daily", *whole, "--step", "annual", *scenarios),
        "default, ten years": run("decade"),
        "all, ten years": run("decade", *whole),
        "default, tenfold cells": run("fine"),
        "plain": Command(plain),
        "afo --help": Command([*AFO, "--help"], writes=False),
        "import geopandas": Command([sys.executable, "-c", "import geopandas"], writes=False),
    }


def runs(data: Path, repeats: int) -> None:
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        named = commands(data, folder)
        tries: dict[str, list[Cost]] = {name: [] for name in named}
        for _ in range(repeats):
            for name, command in named.items():
                shutil.rmtree(folder / name, ignore_errors=True)
                tries[name].append(measure(command, folder / name, folder / "cache"))
                for series in (folder / name).glob("*.nc"):
                    series.unlink()
        for ours, theirs, most in CHECKS:
            subprocess.run(
                [sys.executable, "-c", CROSS_CHECK, ours, theirs, str(most)], cwd=folder, check=True
            )
    for name, costs in tries.items():
        seconds, gigabytes = map(statistics.median, zip(*costs, strict=True))
        print(f"{name:<24}{seconds:7.2f} s{gigabytes:7.2f} GB")
    for top, bottom, target in RATIOS:
        ratios = [one.seconds / other.seconds for one, other in zip(tries[top], tries[bottom], strict=True)]
        spread = f"{statistics.median(ratios):5.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"{f'{top} / {bottom}':<40}{spread}   target: {target}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: runs, {', '.join(SEPARATE)}")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if "AFO_TEST_DATA" not in os.environ:
        parser.error("set AFO_TEST_DATA to the folder of real files")
    for name in arguments.names or ("runs", *SEPARATE):
        print(f"\n{name}", flush=True)
        if name == "runs":
            runs(Path(os.environ["AFO_TEST_DATA"]).resolve(), arguments.repeats)
        else:
            subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)


if __name__ == "__main__":
    main()
