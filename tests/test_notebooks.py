import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)
def test_notebook_runs_and_shows_each_plot_and_map(path, tmp_path):
    book = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in book.cells), "notebooks are committed without their outputs"
    NotebookClient(book, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    drawing = [
        cell for cell in book.cells if cell.cell_type == "code" and re.search(r"\.(plot|explore)\(", cell.source)
    ]
    assert drawing
    for cell in drawing:
        shown = [output.get("data", {}) for output in cell.outputs]
        assert any("image/png" in data or "<iframe" in data.get("text/html", "") for data in shown), cell.source
