"""Run the tutorials' notebooks, and store their output in them without the times at which each cell ran."""

from pathlib import Path

import nbclient
import nbformat

for path in sorted(Path(__file__).parent.glob("tutorials/*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(notebook, record_timing=False).execute()
    nbformat.write(notebook, path)
