"""Runs the notebooks, or those named, and stores them with their outputs."""

import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"
# A warning comes between the path of the kernel's temporary file and the line that caused it.
WARNING_PLACE = re.compile(r"(?m)^\S+\.py:\d+: |^  \S.*\n(?=\S+\.py:\d+: |\Z)")


def main() -> None:
    for path in [Path(name) for name in sys.argv[1:]] or sorted(NOTEBOOKS.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        metadata, resources = dict(notebook.metadata), {"metadata": {"path": str(path.parent)}}
        client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
        client.resources = resources
        client.execute()
        notebook.metadata = nbformat.from_dict(metadata)
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            # A finished progress bar leaves an empty output.
            cell.outputs = [one for one in cell.outputs if one.get("data") != {"text/plain": ""}]
            for output in (one for one in cell.outputs if one.get("name") == "stderr"):
                output.text = WARNING_PLACE.sub("", output.text)
        nbformat.write(notebook, path)


if __name__ == "__main__":
    main()
