"""Time and memory to read a census bulk file of the real one's size, beside the time to unpack it.

    python benchmarks/census_stream.py [BULK_FILE]

The default is the 2022 livestock extract under AFO_TEST_DATA. It is padded to 300 MB with made-up rows of
crops, other domains, zip codes and watersheds, none of which may change the result. Needs Linux or macOS.
"""

import gzip
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from isal import igzip

from census.geography.shapes import read_counties
from census.read import read_census
from regional.scope import STRUCTURES

PADDED_BYTES = 300_000_000
# Changes that make a livestock row one to pass over, and their shares of the padding.
PADDING = (
    (0.96, {"SHORT_DESC": "CORN, GRAIN - ACRES HARVESTED"}),
    (0.02, {"DOMAINCAT_DESC": "SALES OF HOGS: (1 TO 24 HEAD)"}),
    (0.01, {"AGG_LEVEL_DESC": "ZIP CODE"}),
    (0.01, {"AGG_LEVEL_DESC": "WATERSHED"}),
)


def pad(extract: Path, padded: Path, size_bytes: int = PADDED_BYTES) -> None:
    """Write `extract`, then the same gzip member of padding until the file has `size_bytes`."""
    header, *lines = igzip.decompress(extract.read_bytes()).decode().splitlines()
    lines = lines[::5]
    names, random = header.split("\t"), np.random.default_rng(0)
    kinds = random.choice(len(PADDING), len(lines), p=[share for share, _ in PADDING])
    rows = []
    for line, kind, value in zip(lines, kinds, random.integers(10**7, size=len(lines)), strict=True):
        noise = {"VALUE": f"{value:,}", "CV_%": f"{value % 997 / 10}"}
        row = dict(zip(names, line.split("\t"), strict=True)) | PADDING[kind][1] | noise
        rows.append("\t".join(row.values()) + "\n")
    member = igzip.compress("".join(rows).encode())
    with padded.open("wb") as file:
        file.write(extract.read_bytes())
        while file.tell() < size_bytes:
            file.write(member)


def unpack_seconds(path: Path, opener: type[gzip.GzipFile]) -> float:
    """Return the CPU time to unpack a file and do nothing with it."""
    start = time.process_time()
    with opener(path) as stream:
        while stream.read(1 << 19):
            pass
    return time.process_time() - start


def read(extract: Path, padded: Path) -> tuple[float, float]:
    """Return the CPU seconds and peak MB of reading the padded file, which must give the extract's head."""
    import resource

    counties = read_counties(None)
    start = time.process_time()
    census = read_census([padded], counties, animals=STRUCTURES.animals)
    seconds = time.process_time() - start
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    if not census.head.equals(read_census([extract], counties, animals=STRUCTURES.animals).head):
        raise SystemExit("The padding changed the result.")
    return seconds, peak_mb


def main() -> None:
    """Print the table."""
    default = Path(os.environ.get("AFO_TEST_DATA", ""), "census", "bulk_2022", "livestock_2022.txt.gz")
    extract = Path(sys.argv[1]) if sys.argv[1:] else default
    # The padding is made in another process, so that its memory does not count.
    with TemporaryDirectory() as folder:
        padded = Path(folder) / "padded.txt.gz"
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(pad, extract, padded).result()
        seconds, peak_mb = read(extract, padded)
        print(f"{padded.stat().st_size / 1e6:.0f} MB compressed, peak memory {peak_mb:.0f} MB")
        print(f"{'':<22}{'CPU s':>7}{'read / this':>13}")
        print(f"{'read and fill':<22}{seconds:>7.1f}")
        for name, opener in (("unpack only, ISA-L", igzip.IGzipFile), ("unpack only, zlib", gzip.GzipFile)):
            alone = unpack_seconds(padded, opener)
            print(f"{name:<22}{alone:>7.1f}{seconds / alone:>13.1f}")


if __name__ == "__main__":
    main()
