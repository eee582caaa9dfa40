"""How long each failure is waited for, and what is said meanwhile."""

import sys

import pytest
from urllib3.util import connection

from regional.errors import InputError
from regional.fetch import transfer
from regional.fetch.publishers import WEATHER_PROVIDERS, census_download, counties_download
from regional.progress import countdown
from tests.regional.fetch.served import (
    CENSUS,
    CENSUS_PATH,
    DOWNLOADS,
    FILE_SERVER,
    NARR,
    SUBSETS,
    fetch_census,
    fetch_weather,
    leftovers,
    netcdf,
)
from tests.regional.mirror import only_loopback

NOON = "Sun, 06 Nov 1994 12:00:00 GMT"


@pytest.mark.parametrize("fault", ["truncate", "truncate_silently", "html", "hang_up", 429, 500, 503])
def test_a_passing_fault_is_tried_again(mirror, fault):
    mirror.faults[CENSUS_PATH] = [fault, fault]
    assert fetch_census().read_bytes() == CENSUS
    assert mirror.slept == [1, 2]


@pytest.mark.parametrize(
    ("fault", "reason", "tries", "waited_s"),
    [
        (429, "answered 429", 8, 528),
        (502, "answered 502", 8, 528),
        ("truncate", "cut short", 8, 528),
        ("truncate_silently", "damaged or cut short", 3, 3),
        ("html", "is a web page", 3, 3),
        ("hang_up", "could not be reached", 3, 3),
        (403, "answered 403", 1, 0),
        ((404, {"Retry-After": "100"}), "answered 404", 1, 0),
        ((503, {"Retry-After": "901"}), "wait of 901 s, past the limit of 900 s", 1, 0),
        ((302, {"Location": CENSUS_PATH}), "redirects without end", 31, 0),
    ],
)
def test_a_lasting_fault_caches_nothing(mirror, afo, downloads, fault, reason, tries, waited_s):
    mirror.faults[CENSUS_PATH] = [fault] * 40
    outcome = afo("fetch", "census", "--year", 2022)
    assert outcome.code == 2
    assert reason in outcome.err.partition("Error:")[2]
    assert (len(mirror.requests), sum(mirror.slept)) == (tries, waited_s)
    assert leftovers(downloads) == []


@pytest.mark.parametrize(
    ("asked", "waited_s"),
    [
        ("900", 900),
        ("Sun, 06 Nov 1994 12:02:05 GMT", 125),
        ("Sunday, 06-Nov-94 12:02:05 GMT", 125),
        ("Sun Nov  6 12:02:05 1994", 125),
        ("Sun, 06 Nov 1994 11:00:00 GMT", 1),
        ("0", 1),
        ("-5", 1),
        ("soon", 1),
    ],
)
def test_retry_after_is_honoured_by_the_servers_clock(mirror, asked, waited_s):
    mirror.faults[CENSUS_PATH] = [(429, {"Retry-After": asked, "Date": NOON})]
    assert fetch_census().read_bytes() == CENSUS
    assert sum(mirror.slept) == waited_s


def test_a_connection_that_is_lost_on_the_way_is_waited_for(mirror):
    mirror.faults[CENSUS_PATH] = ["truncate", *["hang_up"] * 5]
    assert fetch_census().read_bytes() == CENSUS


def test_a_connection_that_times_out_is_not_tried_again(mirror, monkeypatch):
    def time_out(*_, **__):
        raise TimeoutError

    monkeypatch.setattr(connection, "create_connection", time_out)
    monkeypatch.setattr(transfer, "CONNECT_TIMEOUT_S", 1e-9)
    with pytest.raises(InputError, match="could not be reached"):
        fetch_census()
    assert mirror.slept == []


@pytest.mark.parametrize("fault", ["stall", "silence"])
def test_a_stall_ends(mirror, monkeypatch, fault):
    monkeypatch.setattr(transfer, "TIMEOUT_S", 0.2)
    mirror.faults[CENSUS_PATH] = [fault]
    assert fetch_census().read_bytes() == CENSUS


def test_a_subset_that_takes_too_long_is_asked_for_once(mirror, monkeypatch):
    monkeypatch.setattr(transfer, "MAKING_TIMEOUT_S", 0.1)
    mirror.faults[SUBSETS + NARR[0]] = ["silence"]
    with pytest.raises(InputError, match=r"no answer in 0\.1 s"):
        fetch_weather(2022)
    assert mirror.requests == [service + NARR[0] for service in (SUBSETS, FILE_SERVER, DOWNLOADS)]


@pytest.mark.parametrize(("status", "turn"), [(500, 3), (429, 8)])
def test_only_a_busy_server_keeps_the_next_address_waiting(mirror, status, turn):
    mirror.faults[FILE_SERVER + NARR[0]] = [status] * 8
    with pytest.raises(InputError):
        fetch_weather(2022, whole=True)
    assert (mirror.requests.index(DOWNLOADS + NARR[0]), len(mirror.requests)) == (turn, 9)


def test_gridmet_has_a_second_address(mirror, tmp_path):
    for variable in ("tmmx", "tmmn", "rmax", "rmin", "vs"):
        mirror.files[f"/thredds/fileServer/MET/{variable}/{variable}_2020.nc"] = content = netcdf(tmp_path)
    assert fetch_weather(2020, "gridmet")[-1].read_bytes() == content
    assert mirror.requests[::2][-1] == "/metdata/data/vs_2020.nc"


def test_a_log_gets_a_line_a_minute(mirror, capsys):
    countdown("Busy.", 130)
    assert capsys.readouterr() == ("", "Busy. Trying again in 130 s.\n  120 s to go\n  60 s to go\n")
    assert mirror.slept == [10, 60, 60]


def test_a_terminal_counts_every_second(mirror, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    countdown("Busy.", 3)
    shown = capsys.readouterr().err
    assert all(f"{left} s to go" in shown for left in (3, 2, 1))
    assert mirror.slept == [1, 1, 1]


def test_a_mirror_may_redirect_to_its_storage_but_not_to_a_publisher(mirror, monkeypatch):
    """The mirror under its other name plays both."""
    mirror.files["/stored"] = CENSUS
    mirror.faults[CENSUS_PATH] = [(302, {"Location": f"http://localhost:{mirror.server_port}/stored"})] * 2
    with monkeypatch.context() as patch:
        patch.setattr(transfer, "PUBLISHERS", ("localhost",))
        with pytest.raises(InputError, match="redirects to the publisher"):
            fetch_census()
    assert "/stored" not in mirror.requests
    assert fetch_census().read_bytes() == CENSUS
    assert mirror.requests[-1] == "/stored"


def test_every_address_is_a_known_publishers():
    weather = [each for _, downloads in WEATHER_PROVIDERS.values() for each in downloads(2020)]
    for download in (census_download(2022), counties_download(2018), *weather):
        for address in (address for each in download.choices for address in each.addresses):
            assert address.split("/")[2].partition(":")[0].endswith(transfer.PUBLISHERS)


def test_the_guard_passes_only_loopback():
    reached = []
    connect = only_loopback(reached.append)
    connect(("127.0.0.1", 80))
    with pytest.raises(pytest.fail.Exception):
        connect(("elsewhere.invalid", 80))
    assert reached == [("127.0.0.1", 80)]
