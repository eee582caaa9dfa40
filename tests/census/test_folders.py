"""Which files `afo census` takes from folders and patterns."""

import gzip
import re

import pandas as pd
import pytest

from tests.census.made_up import DAIRY, default_counties, write, write_nass


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "census [1]").mkdir()
    return tmp_path / "census [1]"


def put(folder, name, *lines):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    return write(folder / name, *lines)


def put_table(folder, name, fips):
    return put(folder, name, "fips,broiler", f"{fips},5")


@pytest.fixture
def census(afo, tmp_path):
    """Return a function that gives the counties that the command wrote, and its warnings."""

    def run(*arguments):
        outcome = afo("census", *arguments, "--out", tmp_path / "head.csv")
        assert outcome.code == 0, outcome.err
        return pd.read_csv(tmp_path / "head.csv")["fips"].tolist(), outcome.err

    return run


@pytest.mark.parametrize("given", ["census [1]", "cen*", "cen*/*"])
@pytest.mark.parametrize("readme", [False, True])
def test_a_folder_of_subfolders_is_read_in_depth(census, tmp_path, folder, given, readme):
    put_table(folder, "north/a.csv", 55001)
    put_table(folder, "south/b.csv", 55003)
    put_table(folder, ".hidden/c.csv", 55005)
    (folder / "empty").mkdir()
    if readme:
        put(folder, "README.txt", "Downloaded from Quick Stats.")
    assert census(tmp_path / given) == ([55001, 55003], "")


@pytest.mark.parametrize("given", ["census [1]", "cen*"])
@pytest.mark.parametrize("own", ["a.csv", "readme_counts.csv"])
def test_a_folder_with_tables_is_read_alone_and_the_advice_works(census, tmp_path, folder, given, own):
    put_table(folder, own, 55001)
    put_table(folder, "2017/b.csv", 55003)
    put_table(folder, "old/older/c.csv", 55005)
    put(folder, "notes/README.md", "Nothing to count.")
    counties, warning = census(tmp_path / given)
    assert counties == [55001]
    assert f"not read: {folder / '2017'}, {folder / 'old' / 'older'}. " in warning
    advice = re.search(r"add '(.+\*\*)'", warning)[1]
    assert census(advice) == census(tmp_path / given, advice) == ([55001, 55003, 55005], "")


def test_a_subfolder_follows_the_same_rule(census, folder):
    put_table(folder, "2022/county/a.csv", 55001)
    put_table(folder, "2022/county/old/a.csv", 55003)
    counties, warning = census(folder)
    assert counties == [55001]
    assert f"not read: {folder / '2022' / 'county' / 'old'}. " in warning


def test_a_pattern_that_finds_tables_goes_no_deeper(census, tmp_path, folder):
    put_table(folder, "a.csv", 55001)
    put_table(folder, "more/b.csv", 55003)
    put_table(folder, "archive/2017/c.csv", 55005)
    counties, warning = census(tmp_path / "cen*" / "*")
    assert counties == [55001, 55003]
    assert f"not read: {folder / 'archive' / '2017'}. " in warning


def test_subfolders_without_a_census_or_that_are_given_raise_no_warning(census, folder):
    put_table(folder, "a.csv", 55001)
    put(folder, "out/counties.csv", "fips,animal,source,pollutant,kg", "55001,dairy,barn,nh3,1")
    put(folder, "out/run.json", '{"census": "a.csv"}')
    (folder / "out" / "grid.nc").write_bytes(b"\x89HDF\r\n\x1a\n\0\0\0")
    (folder / "out" / "cut.gz").write_bytes(gzip.compress(b"fips")[:-5])
    (folder / "empty").mkdir()
    earlier = put_table(folder, "2017/a.csv", 55003).parent
    assert census(folder, "--earlier", earlier) == ([55001], "")


@pytest.mark.parametrize("layout", ["bulk", "web", "api", "json", "xlsx"])
def test_a_table_of_any_layout_in_a_subfolder_is_named(census, folder, layout):
    put_table(folder, "a.csv", 55001)
    (folder / "old").mkdir()
    if layout == "xlsx":
        pd.DataFrame({"fips": [55003], "dairy": 5}).to_excel(folder / "old" / "b.xlsx", index=False)
    else:
        path = write_nass(folder / "old" / "b", DAIRY * 500, layout)
        path.write_bytes(gzip.compress(path.read_bytes()))
    assert f"not read: {folder / 'old'}. " in census(folder)[1]


def test_each_file_is_read_once_and_system_files_never(census, tmp_path, folder):
    path = put_table(folder, "a[1].csv", 55001)
    for name in (".DS_Store", "~$b.xlsx"):
        put(folder, name, "no table")
    assert census(path, folder, tmp_path / "cen*" / "*") == ([55001], "")


@pytest.mark.parametrize(
    ("given", "message"),
    [("*.txt", "does not exist"), ("bare", "holds no files"), ("misspelt", "a.csv has no header")],
)
def test_a_path_without_a_census_is_refused(afo, tmp_path, given, message):
    (tmp_path / "bare" / "empty").mkdir(parents=True)
    put(tmp_path, "misspelt/a.csv", "fips,animal,haed", "55001,dairy,5")
    put_table(tmp_path, "misspelt/old/a.csv", 55001)
    outcome = afo("census", tmp_path / given, "--out", tmp_path / "head.csv")
    assert outcome.code == 2
    assert message in outcome.err


def test_a_table_in_a_subfolder_that_is_read_is_never_overwritten(afo, folder):
    path = put_table(folder, "2022/a.csv", 55001)
    assert "is one of the inputs" in afo("census", folder, "--out", path).err


def test_every_path_may_start_at_home(afo, tmp_path, home):
    put_table(tmp_path, "now/a.csv", 55001)
    put_table(tmp_path, "before.csv", 55001)
    default_counties().query("fips == '55001'").to_file(tmp_path / "shapes.gpkg")
    flags = ["--earlier", "~/before.csv", "--counties", "~/shapes.gpkg", "--out", "~/head.csv"]
    assert afo("census", "~/now", *flags).code == 0
    assert pd.read_csv(tmp_path / "head.csv")["fips"].tolist() == [55001]
