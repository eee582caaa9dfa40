"""Fixtures that all tests share. Real files are read in place, from the folder AFO_TEST_DATA."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from urllib3.util import connection

from regional.cli import call
from regional.example import save_example
from tests.regional.mirror import only_loopback

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that would skip.")


def pytest_make_parametrize_id(val, argname):
    """Keep file contents out of test names: a gzip or zip holds the time at which it was made."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and len(val) > 60) else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipped under --no-skips: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """No test touches the user's cache, and a download that a test did not plan goes nowhere."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AFO_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("AFO_MIRROR", "http://127.0.0.1:1")
        patch.setattr(connection, "create_connection", only_loopback(connection.create_connection))
        yield


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("AFO_TEST_DATA")
    if not folder:
        pytest.skip("needs the real files: set AFO_TEST_DATA")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def station_weather(data, tmp_path_factory):
    """Return a function that writes a year of gridded station weather, once for each set of arguments."""
    folder = tmp_path_factory.mktemp("weather")

    def write(year=2017, degrees=0.25, step="daily"):
        path = folder / f"{step}_{year}_{degrees}.nc"
        if not path.exists():
            tool = data.parent / "tools" / "station_grid.py"
            flags = ["--year", str(year), "--degrees", str(degrees), "--step", step]
            subprocess.run([sys.executable, tool, path, *flags], check=True)
        return path

    return write


@pytest.fixture(scope="session")
def saved_example(tmp_path_factory):
    """The folder that `afo example` writes. Copy it before changing it."""
    save_example(folder := tmp_path_factory.mktemp("example"))
    return folder


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Make `~` the test's own folder."""
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def afo(capsys):
    """Return a function that runs the command in this process."""

    def run(*arguments):
        capsys.readouterr()
        code = call([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run
