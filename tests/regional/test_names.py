"""Names with control codes or accents, on the terminal and on disk."""

import json
import os
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

import regional
from tests.regional.small import SMALL_CENSUS, small_run, small_weather

NASTY = "a\x1b]0;title\x07\x1b[2J\x9b31m\r\x08\u202e\u2066z"
SPELT = r"a\x1b]0;title\x07\x1b[2J\x9b31m\r\x08\u202e\u2066z"
C_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii"}
posix = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has such locales and file names")


def inputs(folder):
    SMALL_CENSUS.to_csv(folder / "head.csv", index=False)
    small_weather(days=2).to_netcdf(folder / "weather.nc")
    return "--census", folder / "head.csv", "--weather", folder / "weather.nc", "--states", "WI"


def printed(outcome):
    text = outcome.out + outcome.err
    assert {each for each in text if unicodedata.category(each) in ("Cc", "Cf")} == {"\n"}
    return text


def test_control_codes_in_a_scenarios_name_are_spelt_out_in_tables_and_warnings(afo, tmp_path):
    (tmp_path / "plan.toml").write_text(f"name = {json.dumps(NASTY)}")
    run = afo("run", *inputs(tmp_path), "--scenario", tmp_path / "plan.toml", "--out", tmp_path / "run")
    assert SPELT in printed(run)
    compared = afo("compare", tmp_path / "run", "--out", tmp_path / "compared")
    assert f"{SPELT} against" in printed(compared)
    assert f"Warning: {SPELT}" in compared.err


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", NASTY],
        ["run", NASTY, "--debug"],
        ["models", NASTY],
        ["validate", NASTY],
        ["run", f"--{NASTY}"],
    ],
)
def test_control_codes_are_spelt_out_in_errors(afo, arguments):
    outcome = afo(*arguments)
    assert outcome.code == 2
    assert r"\u202e" in printed(outcome)


def in_the_c_locale(*arguments, cwd):
    environment = os.environ | C_LOCALE | {"PYTHONPATH": str(Path(regional.__file__).parents[1])}
    done = subprocess.run([sys.executable, *arguments], env=environment, cwd=cwd, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode("ascii")


@posix
def test_the_command_takes_accents_in_names_and_paths_in_the_c_locale(tmp_path):
    folder = tmp_path / "año"
    folder.mkdir()
    (folder / "Doña Ana.toml").write_text("[climate]\nwarming_c = 1")
    flags = *inputs(folder), "--scenario", "Doña Ana.toml", "--out", "más"
    assert r"Do\xf1a Ana" in in_the_c_locale("-m", "regional", "run", *flags, cwd=folder)
    assert regional.open_inventory(folder / "más/Doña Ana").name == "Doña Ana"


PROGRAM = r"""
import regional
from tests.regional.small import small_run, small_weather

name = "Do\xf1a Ana"
stored = regional.open_inventory("run")
regional.compare(stored.folder, stored.scenarios[name].folder, out="compared")
regional.export(stored.scenarios[name].folder, "geotiff", "exported")
stored.write("copy")
scenario = {"name": name, "climate": {"warming_c": 1}}
fresh = small_run("run", scenario=scenario, weather=small_weather(days=2), states="WI")
for each in (regional.open_inventory("copy"), fresh):
    print(each.scenarios[name].counties["nh3_kg"].sum(), each.scenarios[name].totals["nh3"].sum().item())
"""


@posix
def test_a_program_in_the_c_locale_reads_and_replaces_a_run_with_accents(tmp_path):
    folder, scenario = tmp_path / "año", {"name": "Doña Ana", "climate": {"warming_c": 1}}
    with small_run(folder / "run", scenario=scenario, weather=small_weather(days=2), states="WI") as run:
        kg = run.scenarios["Doña Ana"].counties["nh3_kg"].sum()
    assert list(map(float, in_the_c_locale("-c", PROGRAM, cwd=folder).split())) == pytest.approx([kg] * 4)
    assert sorted(path.name for path in folder.glob("run/[!.]*")) == ["Dona Ana", "baseline"]
    assert "Doña Ana" in (folder / "compared/report.html").read_text(encoding="utf-8")
