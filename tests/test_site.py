"""The site's settings on a tiny tree: a broken link fails, and the references come from the code."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from typer.main import get_command

import regional
from regional.cli import build_app
from regional.settings import Settings

DOCS = Path(__file__).parent.parent / "docs"
INDEX = """# Manual

[Guards](science/models.md#pm25-and-the-guards), [changes](../CHANGELOG.md),
[a notebook](../notebooks/map.ipynb)

```{toctree}
:glob:

*/*
../CHANGELOG
../notebooks/map
```
"""
MODELS = """# Models

## Barns

### Dairy

#### PM2.5, and the `guards`

[Animals](../../regional/animals.csv), and the flag --scope.

```csv
a,b
```
"""
SOUND = {
    "docs/index.md": INDEX,
    "docs/science/models.md": MODELS,
    "CHANGELOG.md": "# Changes\n\n[Models](docs/science/models.md)\n",
    "README.md": "[Not part of the site](nowhere.md)\n",
    "regional/animals.csv": "animal\n",
    "notebooks/map.ipynb": nbformat.writes(
        nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_markdown_cell("# A map"), nbformat.v4.new_code_cell("never_run()")],
            metadata={"language_info": {"name": "python", "pygments_lexer": "ipython3"}},
        )
    ),
}
BROKEN = {
    "lost_page": "[a](lost_page.md)",
    "lost-heading": "[a](models.md#lost-heading)",
    "lost-here": "[a](#lost-here)",
    "lost_image": "![a](lost_image.png)",
    "lost_tag": '<img src="lost_tag.png">',
    "lost_table": "[a](../../regional/lost_table.csv)",
}


def build(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    flags = ["--quiet", "--fail-on-warning", "--conf-dir", DOCS]
    command = [sys.executable, "-m", "sphinx", *flags, root, root / "docs/_build/html"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("sound")
    references = {f"docs/reference/{name}.md": f"# {name}\n" for name in ("python", "commands")}
    done = build(root, SOUND | references)
    assert done.returncode == 0, done.stderr
    return root / "docs/_build/html"


def page(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_each_kind_of_broken_link_fails_the_build(tmp_path):
    done = build(tmp_path, SOUND | {"docs/science/broken.md": "\n\n".join(["# Broken", *BROKEN.values()])})
    assert done.returncode != 0
    assert [name for name in BROKEN if name not in done.stderr] == []


def test_the_site_has_its_entry_and_all_that_it_links_to_or_loads(site):
    assert page(site / "index.html").a["href"] == "docs/index.html"
    for path in site.rglob("*.html"):
        for tag in page(path).select("article a[href], link[href], [src]"):
            target = (tag.get("href") or tag["src"]).partition("#")[0].partition("?")[0]
            assert (path.parent / target).exists(), (path, target)
    assert "the flag --scope" in page(site / "docs/science/models.html").text


def test_the_reference_has_every_flag_of_every_command(site):
    commands = page(site / "docs/reference/commands.html")
    for name, command in get_command(build_app()).commands.items():
        shown = {term.text.split()[0] for term in commands.select(f"#afo-{name} dt")}
        flags = {flag for each in command.params for flag in each.opts if flag.startswith("--")}
        assert commands.find(id=f"afo-{name}")
        assert {flag for flag in shown if flag.startswith("--")} == flags


def test_the_reference_has_every_public_name_and_keyword(site):
    python = page(site / "docs/reference/python.html")
    names = [*regional.__all__, "Inventory.grid", "Inventory.write", "fitting.fit.Fit"]
    assert [name for name in names if not python.find(id=f"regional.{name}")] == []
    described = " ".join(term.text for term in python.select("#run .field-list strong"))
    assert set(re.findall(r"\w+", described)) >= set(Settings.model_fields)
