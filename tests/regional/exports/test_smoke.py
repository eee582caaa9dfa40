"""SMOKE's settings, as a shell takes them. The right values come from runs of SMOKE, and its source."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.regional.exports.readers import export, read_ff10

SETENV = 'setenv() { export "$1=$2"; }'
# What an earlier sector may have left in the shell.
LEFT = {"ARINV": "other", "FILL_ANNUAL": "N", "SMK_AVEDAY_YN": "Y", "DAY_SPECIFIC_YN": "Y", "OUTZONE": "5"}


@pytest.fixture(params=["sh", "tcsh"] if shutil.which("tcsh") else ["sh"])
def source(request):
    """Return a function that sources scripts in one shell, and returns the environment that they leave."""
    if not shutil.which(request.param):
        pytest.skip("needs a shell")
    start, command = (SETENV, ".") if request.param == "sh" else ("", "source")

    def run(folder, *stems, **given):
        lines = [start, *(f'{command} "$AFODIR/{stem}.csh"' for stem in stems), "env", ""]
        environment = LEFT | given | {"AFODIR": str(folder), "PATH": os.environ["PATH"]}
        done = subprocess.run(
            [request.param, "-f"], input="\n".join(lines), env=environment, capture_output=True, text=True
        )
        return dict(line.split("=", 1) for line in done.stdout.splitlines() if "=" in line)

    return run


def listed(path):
    header, file = Path(path).read_text().splitlines()
    assert header == "#LIST"
    return Path(file)


def test_each_year_has_settings_that_fill_the_annual_value(three_years, source, tmp_path):
    files, warned = export(three_years, "ff10", tmp_path)
    assert "FILL_ANNUAL Y" in warned and "SMK_AVEDAY_YN" in warned
    for path, year, month in zip(files, ("2019", "2020", "2021"), ("12", "07", "1"), strict=True):
        found = source(tmp_path, f"smkinven_{path.stem}", SMKINVEN_MONTH=month)
        assert listed(found["ARINV"]) == path
        assert (found["BASE_YEAR"], found["SMKINVEN_MONTH"]) == (year, month)
        assert (found["FILL_ANNUAL"], found["SMK_AVEDAY_YN"], found["DAY_SPECIFIC_YN"]) == ("Y", "N", "N")
        found = source(tmp_path, f"temporal_{path.stem}", OUTPUT_LOCAL_TIME="Y")
        assert found["OUTPUT_LOCAL_TIME"] == found["SMK_AVEDAY_YN"] == found["DAY_SPECIFIC_YN"] == "N"


def test_only_smkinven_takes_the_days_unshifted_wherever_the_folder_moves(leap_days, source, tmp_path):
    export(leap_days, "ff10", tmp_path / "first")
    (daily,), warned = export(leap_days, "ff10-daily", tmp_path / "first")
    assert "OUTPUT_LOCAL_TIME Y" in warned and "--format ff10 " in warned
    folder = (tmp_path / "first").rename(tmp_path / "é 'a' \"b\" $HOME `id` %s!; *")
    stems = [f"{program}_{daily.stem}" for program in ("smkinven", "temporal")]
    first, both = (source(folder, *stems[:count], SMKINVEN_MONTH="2") for count in (1, 2))
    assert read_ff10(listed(first["ARINV"]))[0][0] == "#FORMAT=FF10_NONPOINT"
    assert listed(first["ARDAY"]) == folder / daily.name
    assert (first["FILL_ANNUAL"], first["OUTPUT_LOCAL_TIME"], both["OUTPUT_LOCAL_TIME"]) == ("Y", "Y", "N")
    for found in (first, both):
        assert (found["DAY_SPECIFIC_YN"], found["SMK_AVEDAY_YN"], found["OUTZONE"]) == ("Y", "N", "0")


@pytest.mark.parametrize("month", [None, "0", "1", "4", "July"])
def test_without_one_of_the_files_months_smkinven_gets_no_inventory(month, leap_days, source, tmp_path):
    (path,), _ = export(leap_days, "ff10", tmp_path)
    found = source(tmp_path, f"smkinven_{path.stem}", **({"SMKINVEN_MONTH": month} if month else {}))
    assert found["ARINV"] == "unset"


def test_an_annual_run_asks_for_no_month(annual, source, tmp_path):
    (path,), _ = export(annual, "ff10", tmp_path)
    found = source(tmp_path, f"smkinven_{path.stem}", SMKINVEN_MONTH="7")
    assert (found["SMKINVEN_MONTH"], listed(found["ARINV"])) == ("0", path)


def test_part_of_a_month_is_warned_of_unless_smoke_gets_its_days(monthly, leap_days, tmp_path):
    assert "too low" in export(monthly, "ff10", tmp_path)[1]
    assert "too low" in export(leap_days, "ff10", tmp_path, start="2020-03-01")[1]
    for _, warned in (
        export(monthly, "ff10", tmp_path, start="2020-02-01", end="2020-02-29"),
        export(leap_days, "ff10-daily", tmp_path),
    ):
        assert "Simulate no other days" in warned and "too low" not in warned
