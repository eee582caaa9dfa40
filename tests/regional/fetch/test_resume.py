"""A transfer goes on where it broke off, but only while the server's file is the same."""

import gzip
import subprocess
import sys
from contextlib import contextmanager

import pytest

from regional.errors import InputError
from regional.fetch import transfer
from tests.regional.fetch.served import (
    CENSUS,
    CENSUS_PATH,
    DOWNLOADS,
    FILE_SERVER,
    NARR,
    census,
    fetch_census,
    fetch_weather,
    leftovers,
    netcdf,
)
from tests.regional.mirror import etag, serve

DATED = {"Last-Modified": "Sun, 06 Nov 1994 12:00:00 GMT"}
FINISHED = [".qs.census2022.txt.gz.crc32", "qs.census2022.txt.gz"]


@pytest.fixture
def broken_off(mirror):
    """An earlier command got half of the census."""
    mirror.versions = etag
    mirror.faults[CENSUS_PATH] = ["truncate", 404]
    with pytest.raises(InputError, match=r"the 0\.2 MB that arrived are kept"):
        fetch_census()
    mirror.starts.clear()
    return mirror


def resumed(mirror):
    return [start > 0 for start in mirror.starts]


@pytest.mark.parametrize(
    ("versions", "resumes"),
    [
        ({"ETag": '"a"'}, True),
        (DATED, True),
        (DATED | {"ETag": 'W/"a"'}, True),
        ({"ETag": 'W/"a"'}, False),
        (DATED | {"Date": DATED["Last-Modified"]}, False),
        ({"Last-Modified": "lately"}, False),
        ({}, False),
    ],
)
def test_only_a_strong_validator_lets_a_transfer_go_on(mirror, downloads, versions, resumes):
    mirror.versions = lambda _body: versions
    mirror.faults[CENSUS_PATH] = ["truncate"]
    assert fetch_census().read_bytes() == CENSUS
    assert resumed(mirror) == [False, resumes]
    assert mirror.sent[1] / len(CENSUS) == pytest.approx(0.5 if resumes else 1, abs=0.05)
    assert sorted(leftovers(downloads)) == FINISHED


def test_a_later_command_goes_on(broken_off, afo):
    assert "continuing from 0.2 MB of 0.4 MB" in afo("fetch", "census", "--year", 2022).err
    assert (fetch_census().read_bytes(), resumed(broken_off)) == (CENSUS, [True])


def test_a_server_that_ignores_range_sends_it_all_once(broken_off):
    broken_off.ranges = "ignore"
    assert (fetch_census().read_bytes(), resumed(broken_off)) == (CENSUS, [True])


def test_a_server_that_ignores_range_and_always_breaks_off_is_given_up(broken_off):
    broken_off.ranges, broken_off.faults[CENSUS_PATH] = "ignore", ["truncate"] * 20
    with pytest.raises(InputError, match="cut short"):
        fetch_census()
    assert len(broken_off.starts) == 8


def test_tries_that_get_further_are_not_counted(mirror):
    mirror.versions, mirror.files[CENSUS_PATH] = etag, census(0, 1 << 24)
    mirror.faults[CENSUS_PATH] = ["truncate"] * 9
    assert fetch_census().read_bytes() == mirror.files[CENSUS_PATH]
    assert mirror.slept == [1] * 9


@pytest.mark.parametrize(
    ("ranges", "size", "expected"),
    [("honour", 400_000, [True]), ("blindly", 400_000, [True, False]), ("blindly", 100, [True, False])],
    ids=["200", "206", "416"],
)
def test_a_file_that_has_changed_starts_again(broken_off, ranges, size, expected):
    broken_off.ranges, broken_off.files[CENSUS_PATH] = ranges, census(1, size)
    broken_off.slept.clear()
    assert fetch_census().read_bytes() == census(1, size)
    assert (resumed(broken_off), broken_off.slept) == (expected, [])


@pytest.mark.parametrize(
    "stated", ["bytes 5-400000/{size}", "bytes {held}-400000/999999", "bytes {held}-9/*", ""]
)
def test_a_wrong_content_range_starts_again(broken_off, downloads, stated):
    held = max(path.stat().st_size for path in downloads.iterdir()) - 1
    broken_off.faults[CENSUS_PATH] = [(None, {"Content-Range": stated.format(held=held, size=len(CENSUS))})]
    assert (fetch_census().read_bytes(), broken_off.starts) == (CENSUS, [held, 0])


def test_a_resumed_file_that_fails_its_check_is_dropped(broken_off, downloads):
    with max(downloads.iterdir(), key=lambda path: path.stat().st_size).open("r+b") as part:
        part.seek(1000)
        part.write(b"damage")
    assert (fetch_census().read_bytes(), resumed(broken_off)) == (CENSUS, [True, False])


def test_a_part_whose_note_is_damaged_starts_again(broken_off, downloads):
    next(downloads.glob(".*.note.part")).write_text('{"header": "ET')
    assert (fetch_census().read_bytes(), resumed(broken_off)) == (CENSUS, [False])


def test_an_encoded_transfer_is_not_continued(mirror):
    mirror.versions = lambda body: etag(body) | {"Content-Encoding": "gzip"}
    mirror.files[CENSUS_PATH], mirror.faults[CENSUS_PATH] = gzip.compress(CENSUS, 0), ["truncate"]
    assert (fetch_census().read_bytes(), resumed(mirror)) == (CENSUS, [False, False])


def test_a_part_from_one_address_is_not_continued_from_another(mirror, tmp_path, downloads):
    content, mirror.versions = netcdf(tmp_path), etag
    mirror.files |= {service + name: content for service in (FILE_SERVER, DOWNLOADS) for name in NARR}
    mirror.faults[FILE_SERVER + NARR[0]] = ["truncate", 403]
    assert fetch_weather(2022, whole=True)[0].read_bytes() == content
    assert resumed(mirror)[:3] == [False, True, False]
    assert not list(downloads.glob(".*part"))


def test_a_part_from_one_mirror_is_not_continued_from_another(broken_off, monkeypatch, tmp_path):
    with serve(monkeypatch, tmp_path / "cache") as other:
        other.versions, other.files[CENSUS_PATH] = etag, CENSUS
        assert (fetch_census().read_bytes(), resumed(other)) == (CENSUS, [False])


@pytest.mark.parametrize("after", [100_000, len(CENSUS)])
def test_ctrl_c_keeps_what_has_arrived(mirror, afo, monkeypatch, after):
    arrived, mirror.versions = [], etag

    def advance(amount):
        arrived.append(amount)
        if sum(arrived) >= after:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(transfer, "progress", contextmanager(lambda *_: (yield advance)))
        assert afo("fetch", "census", "--year", 2022).code == 130
    assert (fetch_census().read_bytes(), mirror.starts) == (CENSUS, [0, sum(arrived) - 1])


def test_a_second_process_waits_and_downloads_nothing(mirror):
    command, second, waiting = [sys.executable, "-m", "regional", "fetch", "census", "--year", "2022"], [], []

    def start_another():
        second.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        waiting.append(next((line for line in second[0].stderr if "Waiting" in line), ""))

    mirror.faults[CENSUS_PATH] = [start_another]
    path = fetch_census()
    assert second[0].communicate()[0] == f"{path}\n"
    assert "another process" in waiting[0]
    assert mirror.requests == [CENSUS_PATH]
