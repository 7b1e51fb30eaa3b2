"""Time the slab study of a million vehicles, with the tabulation of its influence surfaces."""

import time

from liveload import slab_study

wall, processor = time.perf_counter(), time.process_time()
study = slab_study(vehicles=1_000_000)
wall, processor = time.perf_counter() - wall, time.process_time() - processor
print(f"{study.vehicles:,} vehicles: {wall:.1f} s, and {processor:.1f} s of processor time")
