"""The time and memory that `inventory` itself takes for a large stock of synthetic bridges, all different.

The bridges' computation is replaced by a cheap stand-in: one real result of `design`, with every number changed
for each bridge. The table, the cluster, the saved results, the ranking and the printed JSON are the real ones.
"""

import argparse
import json
import os
import resource
import tempfile
import time
from contextlib import redirect_stdout, suppress
from pathlib import Path

import numpy as np

from liveload import beam, design, load_fit
from liveload.cli.app import main
from liveload.json_output import dumps
from liveload.reports.inventory import cluster

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("fit", help="a file written by `liveload fit`")
parser.add_argument("--bridges", type=int, default=100_000)
options = parser.parse_args()

rows = ["name,span,effect"]
for number, span in enumerate(np.geomspace(8, 60, options.bridges).round(6)):
    # One bridge in five is continuous.
    kind = (f"{span}+{span}", "hogging") if number % 5 == 2 else (span, ("moment", "shear")[number % 2])
    rows.append(f"bridge {number},{kind[0]},{kind[1]}")

REAL = dumps(design(load_fit(options.fit), beam(20), influential=0))
cluster.design_under = lambda _, bridge, **__: json.loads(
    REAL, parse_float=lambda text: float(text) * (1 if text.endswith(".0") else bridge.length / 20)
)
with tempfile.TemporaryDirectory() as name:
    table = Path(name) / "bridges.csv"
    table.write_text("\n".join(rows) + "\n")
    start = time.perf_counter()
    with Path(os.devnull).open("w") as nowhere, redirect_stdout(nowhere), suppress(SystemExit):
        main(["inventory", str(table), "--fit", options.fit, "-o", f"{name}/out", "--json"])
    seconds, ranked = (
        time.perf_counter() - start,
        (Path(name) / "out/ranking.csv").read_bytes().count(b"\n") - 1,
    )
    size = (Path(name) / "out/results.json").stat().st_size
print(f"{ranked:,} bridges ranked in {seconds:.0f} s; results.json has {size / 1e6:.0f} MB")
print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB (as Linux counts it)")
