import io
import sys
import zipfile
import zlib

import pytest

from regional.errors import InputError
from regional.fetch import transfer
from regional.fetch.publishers import nearest_census_year
from tests.regional.fetch.served import (
    CENSUS,
    CENSUS_PATH,
    DOWNLOADS,
    FILE_SERVER,
    NARR,
    SUBSETS,
    fetch_census,
    fetch_counties,
    fetch_weather,
    leftovers,
    netcdf,
)
from tests.regional.mirror import WEB_PAGE, serve

COUNTIES_PATH = "/geo/tiger/GENZ2018/shp/cb_2018_us_county_500k.zip"


def zipped(name, content="made up"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def test_a_file_is_fetched_once(mirror, afo, downloads):
    first, second = (afo("fetch", "census", "--year", 2022) for _ in range(2))
    assert first.out == second.out == f"{downloads / 'qs.census2022.txt.gz'}\n"
    assert fetch_census(2022).read_bytes() == CENSUS
    assert mirror.requests == [CENSUS_PATH]
    assert first.err.startswith("Downloading an estimated 309 MB")
    assert second.err == ""


def test_the_command_says_which_census_it_takes(mirror, afo):
    assert "The nearest, 2022, is used" in afo("fetch", "census", "--year", 2020).err
    assert [nearest_census_year(year) for year in (1990, 2019, 2020, 2040)] == [2002, 2017, 2022, 2022]


def test_a_file_past_the_limit_is_refused(mirror, monkeypatch):
    monkeypatch.setattr(transfer, "MAX_BYTES", 100)
    for faults in ([], ["truncate_silently"]):
        mirror.faults[CENSUS_PATH] = faults
        with pytest.raises(InputError, match="over the limit"):
            fetch_census(2022)


def test_offline_the_message_says_what_to_put_where(monkeypatch, tmp_path, afo, downloads):
    with serve(monkeypatch, tmp_path / "cache") as stopped:
        pass
    message = afo("fetch", "weather", "--year", 2022).err
    assert message.count("Failed: the server could not be reached") == 3
    assert sum(stopped.slept) == 9
    for name in NARR:
        assert f"https://downloads.psl.noaa.gov/Datasets/NARR/monolevel/{name}" in message
        assert str(downloads / name) in message
        (downloads / name).write_bytes(netcdf(tmp_path))
    assert fetch_weather(2022) == [downloads / name for name in NARR]


def test_a_failure_gives_each_address_its_cause(mirror, afo, downloads):
    mirror.faults = {SUBSETS + NARR[0]: [400], FILE_SERVER + NARR[0]: [503, 404], DOWNLOADS + NARR[0]: [403]}
    lines = afo("fetch", "weather", "--year", 2022).err.partition("Error:")[2].splitlines()
    assert "AFO_MIRROR (127.0.0.1)" in lines[0]
    assert [line.strip().partition("?")[0] for line in lines[2:10]] == [
        f"Save as {downloads / 'air.2m.2022.us48.nc'}",
        f"https://psl.noaa.gov{SUBSETS}{NARR[0]}",
        "Failed: the server answered 400.",
        f"Or save as {downloads / NARR[0]}",
        f"https://psl.noaa.gov{FILE_SERVER}{NARR[0]}",
        "Failed: the server answered 503, then the server answered 404.",
        f"https://downloads.psl.noaa.gov{DOWNLOADS}{NARR[0]}",
        "Failed: the server answered 403.",
    ]
    assert sum("https://" in line for line in lines) == 12


@pytest.mark.parametrize(
    ("flags", "total"),
    [([], "4.8 GB"), (["--states", "CONUS"], "1.3 GB"), (["--census-year", 2017], "4.7 GB")],
)
def test_a_run_announces_all_that_it_lacks_before_the_first_request(
    mirror, afo, capsys, tmp_path, flags, total
):
    said = []
    for year in (2017, 2022):
        mirror.faults[f"/datasets/qs.census{year}.txt.gz"] = [lambda: said.append(capsys.readouterr().err)]
    mirror.files.clear()
    failure = afo("run", "--year", 2022, "--out", tmp_path / "out", *flags).err
    assert said[0].startswith(f"Downloading an estimated {total} into")
    assert all(word in said[0] for word in ("census", "NARR"))
    assert all(name in failure for name in ("qs.census", *NARR))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_gridmet_is_fetched_again_when_cut_short(mirror, afo, tmp_path, downloads, kind):
    content = netcdf(tmp_path, kind)
    for variable in ("tmmx", "tmmn", "rmax", "rmin", "vs"):
        mirror.files[f"/metdata/data/{variable}_2020.nc"] = content
    mirror.faults["/metdata/data/vs_2020.nc"] = ["truncate_silently", "html"]
    assert len(afo("fetch", "weather", "--year", 2020, "--source", "gridMET").out.splitlines()) == 5
    assert (downloads / "vs_2020.nc").read_bytes() == content


@pytest.mark.parametrize("in_zip", [False, True])
@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
def test_weather_that_lacks_a_few_bytes_is_not_cached(mirror, afo, tmp_path, downloads, kind, in_zip):
    whole = netcdf(tmp_path, kind)
    for content, code in ((whole[:-3], 2), (whole, 0)):
        served = zipped("data.nc", content) if in_zip else content
        mirror.files |= {f"/Datasets/NARR/monolevel/{name}": served for name in NARR}
        outcome = afo("fetch", "weather", "--year", 2022)
        assert outcome.code == code
        if code:
            assert "damaged or cut short" in outcome.err
            assert leftovers(downloads) == []


def test_one_changed_byte_in_the_cache_is_noticed(mirror, tmp_path):
    content = netcdf(tmp_path)
    mirror.files |= {f"/Datasets/NARR/monolevel/{name}": content for name in NARR}
    path = fetch_weather(2022)[0]
    path.write_bytes(content[:-9] + bytes([content[-9] ^ 1]) + content[-8:])
    with pytest.warns(UserWarning, match="has changed"):
        assert fetch_weather(2022)[0].read_bytes() == content


def test_a_deleted_file_may_be_replaced_by_hand(mirror, tmp_path):
    mirror.files = {FILE_SERVER + name: netcdf(tmp_path) for name in NARR}
    paths = fetch_weather(2022)
    mirror.files.clear()
    for path in paths:
        path.unlink()
    with pytest.raises(InputError):
        fetch_weather(2022)
    for path in paths:
        path.write_bytes(netcdf(tmp_path, "NETCDF3_CLASSIC"))
    assert fetch_weather(2022) == paths


def test_a_web_page_saved_by_hand_is_not_used(mirror, downloads):
    downloads.mkdir(parents=True)
    (downloads / "qs.census2022.txt.gz").write_bytes(WEB_PAGE)
    (downloads / ".qs.census2022.txt.gz.part").write_bytes(b"left by a fetch that was killed")
    with pytest.warns(UserWarning, match="is a web page"):
        assert fetch_census(2022).read_bytes() == CENSUS


def test_the_draft_of_a_killed_fetch_is_written_over(mirror, downloads):
    downloads.mkdir(parents=True)
    (downloads / ".qs.census2022.txt.gz.part").write_bytes(CENSUS * 2)
    assert fetch_census(2022).read_bytes() == CENSUS
    assert sorted(leftovers(downloads)) == [".qs.census2022.txt.gz.crc32", "qs.census2022.txt.gz"]
    assert (downloads / ".qs.census2022.txt.gz.crc32").read_text() == f"{zlib.crc32(CENSUS):08x}"


def test_a_cache_that_cannot_be_written_is_named(mirror, tmp_path):
    (tmp_path / "cache").write_text("a file, not a folder")
    with pytest.raises(InputError, match="Set AFO_CACHE"):
        fetch_census(2022)


def test_counties_must_hold_a_shapefile(mirror):
    mirror.files[COUNTIES_PATH] = zipped("notice.txt")
    with pytest.raises(InputError, match="not a zipped shapefile"):
        fetch_counties(2018)
    mirror.files[COUNTIES_PATH] = zipped("counties.shp")
    assert fetch_counties(2018).read_bytes() == mirror.files[COUNTIES_PATH]


def test_real_files_pass_the_checks(mirror, data):
    mirror.files[COUNTIES_PATH] = (data / "boundaries/cb_2018_us_county_20m.zip").read_bytes()
    mirror.files[CENSUS_PATH] = next((data / "census/bulk_2022").glob("*.gz")).read_bytes()
    samples = ["era5_tehachapi.nc", "era5_2025-09-11.zip", "air.2m.mon.ltm.1991-2020.nc", "merra-like.nc4"]
    for name, sample in zip(NARR, samples, strict=True):
        mirror.files[f"/Datasets/NARR/monolevel/{name}"] = (data / "weather/samples" / sample).read_bytes()
    assert all(path.is_file() for path in [fetch_counties(2018), fetch_census(2022), *fetch_weather(2022)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["weather", "--year", 1970], "from 1979 on"),
        (["weather", "--year", 2999], "a year that has ended"),
        (["weather", "--year", 2020, "--source", "nar"], "Did you mean 'narr'"),
        (["counties", "--year", 2010], "from 2014 on"),
        (["census", "--year", 2022, "--source", "narr"], "--source chooses the weather"),
        (["census", "--year", 2022, "--whole"], "--whole is for NARR"),
        (["weather", "--year", 2020, "--source", "era5"], "CDSAPI_KEY"),
    ],
)
def test_a_wrong_request_goes_to_no_server(mirror, afo, arguments, message):
    outcome = afo("fetch", *arguments)
    assert (outcome.code, mirror.requests) == (2, [])
    assert message in outcome.err


def test_the_mirror_replaces_scheme_and_host(monkeypatch):
    monkeypatch.setenv("AFO_MIRROR", "http://127.0.0.1:8/")
    assert transfer.mirrored("https://example.org/a/b?c=d") == "http://127.0.0.1:8/a/b?c=d"
    monkeypatch.setenv("AFO_MIRROR", "127.0.0.1:8")
    with pytest.raises(InputError, match="a scheme and a host"):
        transfer.mirrored("https://example.org/a")


PROCESS = "/api/retrieve/v1/processes/reanalysis-era5-single-levels"


@pytest.fixture
def copernicus(mirror, monkeypatch, tmp_path):
    """The replies that cdsapi reads, for an order that is ready at once."""
    monkeypatch.setenv("CDSAPI_KEY", "made-up")
    job = "/api/retrieve/v1/jobs/1"
    mirror.files |= {
        "/api/catalogue/v1/messages": {},
        PROCESS: {},
        f"{PROCESS}/execution": {"links": [{"rel": "monitor", "href": mirror.address + job}]},
        job: {"status": "successful"},
        f"{job}/results": {"asset": {"value": {"href": "/result.nc"}}},
        "/result.nc": netcdf(tmp_path),
    }
    return mirror


def test_era5_is_ordered_by_month_through_cdsapi(copernicus):
    copernicus.faults["/result.nc"] = ["truncate"]
    paths = fetch_weather(2020, "era5")
    assert [path.read_bytes() for path in paths] == [copernicus.files["/result.nc"]] * 12
    assert fetch_weather(2020, "era5") == paths
    orders = [posted["inputs"] for posted in copernicus.posted]
    assert sum(len(order["day"]) * len(order["time"]) for order in orders) == 366 * 8


def test_a_refused_order_is_reported(copernicus):
    copernicus.faults[f"{PROCESS}/execution"] = [403]
    with pytest.raises(InputError, match="Copernicus answered '403"):
        fetch_weather(2020, "era5")


def test_era5_names_its_extra(mirror, monkeypatch):
    monkeypatch.setitem(sys.modules, "cdsapi", None)
    with pytest.raises(InputError, match=r"afo-regional\[era5\]"):
        fetch_weather(2020, "era5")
