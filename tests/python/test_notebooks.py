"""Runs the notebooks in a real kernel."""

import shutil
from pathlib import Path
from typing import Any

import nbformat
import pytest
from nbclient import NotebookClient

import hitmiss
from conftest import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def execute(notebook: Any, folder: Path) -> list[Any]:
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(folder)}}).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def plots(outputs: list[Any]) -> int:
    return sum("image/png" in output.get("data", {}) for output in outputs)


@pytest.fixture(scope="module")
def checkout(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """What the notebooks read, laid out as in the repository."""
    root = tmp_path_factory.mktemp("checkout")
    (root / "notebooks").mkdir()
    shutil.copytree(ROOT / "sample-traces", root / "sample-traces")
    hitmiss.run(ROOT / "studies/akon.toml", root / "target/studies/akon", seeds=2, scale="2%")
    return root


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_plots(path: Path, checkout: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    stored = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    outputs = execute(notebook, checkout / "notebooks")
    assert plots(outputs) >= 2
    assert plots(stored) == plots(outputs), "run `just notebooks`"


def test_the_study_notebook_needs_no_hitmiss() -> None:
    cells = nbformat.read(ROOT / "notebooks/explore-a-study.ipynb", as_version=4).cells
    assert not any("import hitmiss" in cell.source for cell in cells)


def test_a_notebook_shows_progress_and_then_clears_it(tmp_path: Path) -> None:
    source = """
import _thread, threading, hitmiss
threading.Timer(3, _thread.interrupt_main).start()
try:
    hitmiss.generate("zipf:requests=1e11:objects=100")
except KeyboardInterrupt:
    pass
"""
    shown = []

    class Watcher(NotebookClient):
        def process_message(self, msg: dict[str, Any], cell: Any, cell_index: int) -> Any:
            shown.append(msg["content"].get("data", {}).get("text/html", ""))
            return super().process_message(msg, cell, cell_index)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    Watcher(notebook, timeout=120, resources={"metadata": {"path": str(tmp_path)}}).execute()
    assert '<progress value="0.000"></progress> generating 0%' in shown
    assert [output.data for output in notebook.cells[0].outputs] == [{"text/plain": ""}]
