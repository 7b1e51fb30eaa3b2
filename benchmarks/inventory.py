"""Time an inventory of synthetic bridges, all different, on a local cluster; then time its resumption."""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

from liveload import beam, design, load_fit, run_inventory

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("fit", help="a file written by `liveload fit`")
parser.add_argument("--bridges", type=int, default=200)
parser.add_argument("--effort", type=float, default=0.1)
parser.add_argument("--jobs", type=int)
options = parser.parse_args()

rows = ["name,span,effect"]
for number, span in enumerate(np.geomspace(8, 60, options.bridges).round(2)):
    # One bridge in five is continuous.
    kind = (f"{span}+{span}", "hogging") if number % 5 == 2 else (span, ("moment", "shear")[number % 2])
    rows.append(f"bridge {number},{kind[0]},{kind[1]}")

design(load_fit(options.fit), beam(20), effort=0.01, influential=0)  # Compiling is not timed.
with tempfile.TemporaryDirectory() as name:
    table = Path(name) / "bridges.csv"
    table.write_text("\n".join(rows) + "\n")
    for label in ("first run", "resumed"):
        wall, processor = time.perf_counter(), time.process_time()
        result = run_inventory(
            table, options.fit, Path(name) / "out", effort=options.effort, jobs=options.jobs
        )
        wall, processor = time.perf_counter() - wall, time.process_time() - processor
        levels = [bridge["return_levels"][-1] for bridge in result.bridges]
        print(
            f"{label}: {len(levels)} bridges in {wall:.1f} s, {processor / len(levels):.2f} processor seconds each"
        )
errors = [level["simulation_error"] / level["level"]["median"] for level in levels]
print(f"simulation error of the 1000-year level: median {np.median(errors):.2%}, largest {max(errors):.2%}")
print(
    f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB (as Linux counts it)"
)
