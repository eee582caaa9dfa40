"""TOML and JSON that would exhaust their parsers."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

import regional
from regional.reading.toml import read_toml

STORED = Path(__file__).parents[1] / "stored/1/run/baseline"
KEY = ".".join(["a"] * 40_000)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("a = " + "[" * 1000 + "]" * 1000, "brackets are nested"),
        ("a = " + "{a = " * 1000 + "1" + "}" * 1000, "brackets are nested"),
        ("a = " + '["]", ' * 1000 + "]" * 1000, "brackets are nested"),
        (f"{KEY} = 1", "a key has over 20 parts"),
        (f"[{KEY}]", "a key has over 20 parts"),
        (f"[[{KEY}]]", "a key has over 20 parts"),
        (f"a = {{{KEY} = 1}}", "a key has over 20 parts"),
        (" . ".join(['"="', "','"] * 20_000) + " = 1", "a key has over 20 parts"),
        ("year = " + "9" * 5000, "a number has over"),
        ("year = 0x" + "f" * 5000, "a number has over"),
    ],
)
def test_toml_past_a_limit_is_refused_by_every_command(afo, tmp_path, line, problem):
    file = tmp_path / "deep.toml"
    file.write_text(f"# It's made up\n{line}\n")
    for command in (["run", file], ["farm", file], ["run", "--census", "c.csv", "--scenario", file]):
        outcome = afo(*command, "--weather", "w.nc", "--out", tmp_path / "out")
        assert outcome.code == 2
        assert f"deep.toml, line 2: {problem}" in outcome.err


def test_marks_in_text_and_long_flat_lists_are_within_the_limits(tmp_path):
    marks = "[{" * 30 + "." * 30 + "9" * 200
    quoted = [f'"\\"{marks}"', f"'{marks}\\'", f'"""\n""{marks}\\\n""""', f"'''\n'{marks}''''"]
    text = f"a = [{', '.join(quoted)}]  # {marks}\nb = {[[0.5] * 50] * 50}\n"
    (tmp_path / "flat.toml").write_text(text)
    assert read_toml(tmp_path / "flat.toml") == tomllib.loads(text)


@pytest.mark.parametrize("depth", [100, 100_000])
def test_a_deeply_nested_record_is_damaged(afo, tmp_path, depth):
    record = json.loads((STORED / "run.json").read_text())
    record["settings"]["mix"] = "HERE"
    (tmp_path / "run.json").write_text(json.dumps(record).replace('"HERE"', "[" * depth + "]" * depth))
    outcome = afo("export", tmp_path, "--format", "ff10", "--out", tmp_path / "out")
    assert outcome.code == 2
    assert "run.json is damaged" in outcome.err


def test_a_deeply_nested_manifest_owns_nothing(tmp_path):
    shutil.copytree(STORED, tmp_path / "run")
    (tmp_path / "run/.afo").mkdir(exist_ok=True)
    (tmp_path / "run/.afo/manifest.json").write_text("[" * 100_000)
    regional.open_inventory(tmp_path / "run").write(tmp_path / "copy")
    assert (tmp_path / "copy/counties.csv").read_bytes() == (STORED / "counties.csv").read_bytes()
