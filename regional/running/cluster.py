"""Stream the period on a Dask cluster. Workers read their own weather and write their own grid."""

import hashlib
import json
import logging
import pickle
import shutil
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from regional import __version__
from regional.errors import InputError
from regional.output.chunks import ChunkedFile
from regional.output.inventory import PARTS, part_name
from regional.progress import progress
from regional.running import parts
from regional.running.provenance import Fingerprint, describe_settings, fingerprint
from regional.running.stream import THREADS, Job, Streamed
from regional.settings import Settings

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator["Client"]:
    """Join the scheduler at `address`, or start one on this machine if that is "local"."""
    try:
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise InputError("--scheduler needs an extra. Install afo-regional[distributed].") from error
    with ExitStack() as stack:
        scheduler: Any = address
        if address == "local":
            scheduler = LocalCluster(
                n_workers=THREADS,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(scheduler)
        try:
            client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at '{address}' ({error}). Give the address that `dask scheduler` "
                "printed, or 'local'."
            ) from error
        with client:
            if not client.nthreads():
                warnings.warn("The cluster has no workers yet. Waiting for one.", stacklevel=2)
            yield client


def check_workers(client: "Client", folder: Path, weather_files: Sequence[Path]) -> None:
    """Refuse workers that would compute with other code, or that do not share our files."""

    def inspect(paths: list[str]) -> tuple[str, list[str]]:  # nested, so that it travels without our package
        from importlib import metadata
        from pathlib import Path

        found = [each.version for each in metadata.distributions(name="afo-regional")]
        return found[0] if found else "not installed", [path for path in paths if not Path(path).exists()]

    paths = [str(path) for path in (folder, *weather_files)]
    for worker, (version, unseen) in client.run(inspect, paths).items():
        if version != __version__:
            raise InputError(f"On worker {worker}, afo-regional is {version}. Install {__version__} there.")
        if unseen:
            raise InputError(f"Worker {worker} cannot see {unseen[0]}. Use a file system that all share.")


def fingerprints_on(client: "Client", sources: Sequence[Any], remote: Sequence[Path]) -> list[Fingerprint]:
    """Leave the reading of the `remote` files to the workers."""
    futures = {path: client.submit(fingerprint, path, pure=False) for path in remote}
    return [
        futures[source].result() if isinstance(source, Path) and source in futures else fingerprint(source)
        for source in sources
    ]


def resume_folder(root: Path, settings: Settings, fingerprints: Sequence[Fingerprint]) -> Path:
    """Return the folder for this run's parts. Those of any other settings or inputs are removed."""
    keys = describe_settings(settings) | {"out": None, "scheduler": None}
    content = json.dumps([__version__, keys, fingerprints], sort_keys=True)
    folder = root / hashlib.sha256(content.encode()).hexdigest()[:20]
    for other in root.glob("*"):
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def stream_on(client: "Client", job: Job, work: Path, folders: Sequence[Path]) -> Streamed:
    """Write emissions/part-*.nc and counties.nc into each case's folder. Parts already in `work` are kept."""
    from distributed import KilledWorker, as_completed

    count = len(parts.split(job))
    missing = [number for number in range(count) if not _is_whole(work, len(folders), number)]
    if len(missing) < count:
        warnings.warn(f"Resuming: {count - len(missing)} of {count} parts are already done.", stacklevel=2)
    (work / parts.JOB).write_bytes(pickle.dumps(job))
    try:
        with progress("Emissions", len(missing)) as advance:
            futures = [client.submit(parts.write_part, work, number, pure=False) for number in missing]
            for future in as_completed(futures, loop=client.loop):
                future.result()
                advance(1)
        tallies = client.submit(parts.sum_tallies, work, count, pure=False).result()
    except KilledWorker as error:
        raise RuntimeError(
            "Workers keep dying, most likely for want of memory. Give each more, and run again to resume"
        ) from error

    sums = []
    for case, folder in enumerate(folders):
        (folder / PARTS).mkdir()
        steps = []
        with ChunkedFile(folder / "counties.nc", job.series.county_layout(case)) as file:
            for number in range(count):
                _link(parts.grid_path(work, case, number), folder / PARTS / part_name(number))
                packed = job.series.pack_counties(parts.read_counties(job, work, number)[case])
                file.append(packed.chunks)
                steps.append(packed.sums_kg)
        sums.append(np.concatenate(steps, axis=1))
    return Streamed(tallies, sums, count)


def _is_whole(work: Path, cases: int, number: int) -> bool:
    grids = (parts.grid_path(work, case, number) for case in range(cases))
    return zipfile.is_zipfile(parts.summary_path(work, number)) and all(path.exists() for path in grids)


def _link(source: Path, target: Path) -> None:
    """Keep the source, so that a failure from here on can still resume."""
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)
