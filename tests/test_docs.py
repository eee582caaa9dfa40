"""Follow the manual as a newcomer would: each page's commands, in the folder that `afo example` writes."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from regional.data import read_rows
from regional.models import load_catalogue
from regional.scope import ALL

ROOT = Path(__file__).parents[1]
MANUAL = sorted(ROOT.glob("docs/*/*.md"))
TUTORIAL = ROOT / "docs/start/tutorial.md"
# A block or a picture, with the end of the sentence that leads to it.
STEP = re.compile(
    r"(?:(?:`(?P<name>[\w./]+)`|(?P<printed>prints)):\n\n)?"
    r"^(?:```(?P<kind>\w+)\n(?P<text>.*?)^```|!\[[^\]]*\]\((?P<picture>[^)]+)\))",
    re.MULTILINE | re.DOTALL,
)


def text_of(page):
    return page.read_text(encoding="utf-8")


def has_commands(page):
    return any(step["kind"] in ("sh", "python") for step in STEP.finditer(text_of(page)))


def thumbnail(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB").resize((40, 40), Image.Resampling.BOX), dtype=float)


@pytest.mark.parametrize("page", list(filter(has_commands, MANUAL)), ids=lambda page: page.stem)
def test_a_page_runs_as_written(page, afo, saved_example, tmp_path, monkeypatch):
    if page != TUTORIAL:
        assert "tutorial.md#save-the-example" in text_of(page)
        shutil.copytree(saved_example, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for step in STEP.finditer(text_of(page)):
        if step["picture"]:  # the manual's copy is smaller, and has fewer colours
            assert np.abs(thumbnail(step["name"]) - thumbnail(page.parent / step["picture"])).mean() < 2
        elif step["printed"]:
            assert set(step["text"].splitlines()) <= set(printed.splitlines()), printed
        elif step["kind"] == "python":
            exec(step["text"], names)
        elif step["kind"] == "sh":
            for program, *arguments in map(shlex.split, step["text"].replace("\\\n", " ").splitlines()):
                if program == "cd":
                    monkeypatch.chdir(*arguments)
                    continue
                outcome = afo(*arguments)
                assert (program, outcome.code) == ("afo", 0), (arguments, outcome.err)
                printed = outcome.out
        elif step["name"]:
            assert not Path(step["name"]).exists()
            Path(step["name"]).write_text(step["text"], encoding="utf-8")
    plt.close("all")


def test_the_index_links_to_every_page():
    index = text_of(ROOT / "docs/index.md")
    assert [page for page in MANUAL if f"]({page.parent.name}/{page.name})" not in index] == []


def test_the_page_of_names_has_each_archetype_with_its_sources_and_manure():
    text = text_of(ROOT / "docs/reference/names.md")
    listed = {
        name: set(re.findall(r"`(\w+)`", rest))
        for names, rest in re.findall(r"^\| (`.*?) \|(.*)", text, re.MULTILINE)
        for name in re.findall(r"`(\w+)`", names)
    }
    voc = set(re.findall(r"`(\w+)`", text.partition("Dairy VOC")[2]))
    archetypes = load_catalogue(scope=ALL).archetypes
    assert listed == {
        row["archetype"]: {*archetypes[row["archetype"]].sources}.difference(voc)
        | {row[key] for key in ("housing_source", "storage_source", "manure") if key in row}
        for row in read_rows("nitrogen/pathways")
    }


def test_the_architecture_names_every_part_and_only_real_ones():
    named = set(re.findall(r"`([\w/]+(?:/|\.py|\.csv))`", text_of(ROOT / "docs/reference/architecture.md")))
    packages = [ROOT / name for name in ("census", "grids", "regional")]
    real = [path for folder in (*packages, ROOT / "tests") for path in folder.rglob("*")]
    assert {name for name in named if not any(path.match(name) for path in real)} == set()
    parts = {f"{path.parent.name}/" for package in packages for path in package.glob("*/__init__.py")}
    assert parts - named == set()
