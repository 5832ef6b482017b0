"""The notebooks run, and are committed with the output of a clean run."""

import re
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

PATH_OR_ADDRESS = re.compile(r"(?<![\w)<])/[a-z]\w+/\w|\b[A-Z]:\\\w|https?://", re.IGNORECASE)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def displays(cell):
    """The kinds of what a cell shows. Streams are left out: a slow run adds a progress bar."""
    return [sorted(output.data) for output in cell.outputs if "data" in output]


def texts(cell):
    for output in cell.outputs:
        yield output.get("text", "")
        yield from (text for kind, text in output.get("data", {}).items() if "text/" in kind)


def test_there_are_six():
    assert len(NOTEBOOKS) == 6


@each_notebook
def test_it_runs_and_shows_what_is_committed(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # the kernel's own backend shows the figures
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    committed, notebook = (nbformat.read(path, as_version=4) for _ in range(2))
    # With no folders to search, the only kernel is that of the running interpreter.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    assert manager.kernel_spec.argv[0] == sys.executable
    client = NotebookClient(
        notebook, manager, timeout=600, resources={"metadata": {"path": tmp_path}}
    )
    client.execute(cleanup_kc=True)
    for before, after in zip(code_cells(committed), code_cells(notebook), strict=True):
        assert displays(after) == displays(before), before.source
        assert not any("Warning" in text for text in texts(after)), after.outputs


@each_notebook
def test_it_is_committed_after_a_clean_run(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        assert not any(output.output_type == "error" for output in cell.outputs)
        assert not any(output.get("name") == "stderr" for output in cell.outputs)
        assert not any(PATH_OR_ADDRESS.search(text) for text in texts(cell)), cell.source


@each_notebook
def test_it_uses_public_names_only(path):
    for cell in code_cells(nbformat.read(path, as_version=4)):
        assert not re.search(r"\._[a-z]|(from|import) workbench\.", cell.source), cell.source
