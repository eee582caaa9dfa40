"""The notebooks are saved small, with the output that they give today.

To renew them: python -m tests.test_notebooks
"""

import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
MAX_BYTES = 150_000
ABSOLUTE_PATH = re.compile(r"(?<![\w<.])/[\w.-]+/|\b[A-Za-z]:\\")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def fresh_run(path):
    """Run a notebook in an empty folder, and return it without any trace of the machine or the time."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook, kernel_name="python3", timeout=600, startup_timeout=300, coalesce_streams=True
    )
    with TemporaryDirectory() as folder:
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        client.execute(cwd=folder, env=environment | {"IPYTHONDIR": str(Path(folder, "ipython"))})
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = {}
    return notebook


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def shown(notebook):
    """Return each output's text, or the word picture: pixels differ between machines."""
    data = (output.get("data", {"text/plain": output.get("text")}) for output in outputs(notebook))
    return ["picture" if "image/png" in each else "\n".join(sorted(each.values())) for each in data]


@each_notebook
def test_a_notebook_is_saved_run_and_small(path):
    notebook = nbformat.read(path, as_version=4)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert 0 < shown(notebook).count("picture") < len(shown(notebook))
    assert path.stat().st_size < MAX_BYTES


@each_notebook
def test_a_notebook_holds_no_trace_of_the_machine(path):
    notebook = nbformat.read(path, as_version=4)
    assert notebook.metadata == METADATA
    assert not any(cell.metadata for cell in notebook.cells)
    assert not [output for output in outputs(notebook) if output.get("name") == "stderr"]
    assert not ABSOLUTE_PATH.findall("\n".join([*shown(notebook), *(cell.source for cell in notebook.cells)]))


@each_notebook
def test_a_notebook_shows_what_a_fresh_run_gives(path):
    saved = nbformat.read(path, as_version=4)
    assert shown(saved) == shown(fresh_run(path)), "Renew the notebooks: python -m tests.test_notebooks"


if __name__ == "__main__":
    for path in NOTEBOOKS:
        nbformat.write(fresh_run(path), path)
        print(f"Renewed {path.name}")
