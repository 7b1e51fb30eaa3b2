"""Write a large synthetic survey, for measuring the reading and the fit.

python benchmarks/large_survey.py 10000000 survey.csv     # or survey.parquet
python benchmarks/large_survey.py 100000 survey.csv 3     # three such roads as one of six lanes
"""

import sys
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

import liveload

_DAYS = 28


def _blocks(vehicles: int, road: int = 0) -> Iterator[pa.Table]:
    """Four weeks after four weeks of the example's road, each with its own seed."""
    for seed in range(vehicles):
        survey = liveload.example_survey(days=_DAYS, seed=seed + 1_000_000 * road)
        columns = {
            "time": (survey.time + np.timedelta64(_DAYS * seed, "D")).astype("datetime64[ms]"),
            "lane": survey.lane + 1 + 2 * road,
            "direction": survey.direction,
            "speed_kmh": (3.6 * survey.speed).round(1),
            "gross_kN": survey.gross_weight.round(1),
        }
        for name, values in (("axle_{}_kN", survey.axle_weights), ("spacing_{}_m", survey.spacings)):
            columns |= {name.format(n): pa.array(each, mask=each == 0) for n, each in enumerate(values.T, 1)}
        yield pa.table(columns)[:vehicles]
        if (vehicles := vehicles - len(survey)) <= 0:
            return


def write_large_survey(vehicles: int, path: Path, roads: int = 1) -> None:
    """Parquet if the name ends so, and otherwise CSV. Each of the `roads` has two lanes and so many `vehicles`."""
    writer = pyarrow.parquet.ParquetWriter if path.suffix == ".parquet" else pyarrow.csv.CSVWriter
    with writer(path, next(_blocks(1)).schema) as file:
        for blocks in zip_longest(*(_blocks(vehicles, road) for road in range(roads))):
            file.write_table(pa.concat_tables(filter(None, blocks)).sort_by("time"))


if __name__ == "__main__":
    write_large_survey(int(sys.argv[1]), Path(sys.argv[2]), *map(int, sys.argv[3:]))
