"""Time an inventory of synthetic bridges: inventory.py FIT.nc [--bridges 200] [--effort 1] [--jobs N]."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from liveload import run_inventory

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("fit")
parser.add_argument("--bridges", type=int, default=200)
parser.add_argument("--effort", type=float, default=1.0)
parser.add_argument("--jobs", type=int)
options = parser.parse_args()

rows = ["name,span,effect"]
for number, span in enumerate(np.geomspace(8, 60, options.bridges).round(2)):
    # One bridge in five is continuous.
    spans, effect = (
        (f"{span}+{span}", "hogging") if number % 5 == 4 else (span, ("moment", "shear")[number % 2])
    )
    rows.append(f"bridge {number},{spans},{effect}")

with tempfile.TemporaryDirectory() as name:
    table = Path(name) / "bridges.csv"
    table.write_text("\n".join(rows) + "\n")
    for label in ("first run", "resumed"):
        wall, processor = time.perf_counter(), time.process_time()
        result = run_inventory(
            table, options.fit, Path(name) / "out", effort=options.effort, jobs=options.jobs
        )
        wall, processor = time.perf_counter() - wall, time.process_time() - processor
        done = sum("error" not in bridge for bridge in result.bridges)
        print(
            f"{label}: {done} bridges in {wall:.1f} s, {processor / max(done, 1):.2f} processor seconds each"
        )
