"""Each notebook runs in Jupyter, and gives the results that are stored in it."""

import nbformat
import pytest
from nbclient import NotebookClient

from tests.plain import ROOT

FOLDER = ROOT / "notebooks"


def results(cell):
    """Return what a cell shows as text, and the number of its figures."""
    printed = "".join(each.text for each in cell.outputs if each.get("name") == "stdout")
    values = [each.data for each in cell.outputs if "data" in each]
    text = [printed, *(value["text/plain"] for value in values)]
    return " ".join(text).split(), sum("image/png" in value for value in values)


@pytest.mark.parametrize("name", ["new_rule", "policy", "alliances"])
def test_a_notebook_gives_its_stored_results(name):
    stored, fresh = (nbformat.read(FOLDER / f"{name}.ipynb", as_version=4) for _ in range(2))
    NotebookClient(fresh, timeout=600, resources={"metadata": {"path": FOLDER}}).execute()
    cells = [pair for pair in zip(stored.cells, fresh.cells, strict=True) if "outputs" in pair[0]]
    for before, now in cells:
        assert results(now) == results(before), before.source
        assert "Warning" not in "".join(each.get("text", "") for each in now.outputs)
    assert any(results(now)[1] for _, now in cells)
