"""Running the installed command, as the benchmarks do."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path


def liveload(*arguments: object) -> tuple[dict, float, float]:
    """Its JSON, its seconds on the clock and its peak memory in GB. Any exit status but 0 is an error."""
    command = [str(Path(sys.executable).with_name("liveload")), *map(str, arguments), "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} exited with {os.waitstatus_to_exitcode(status)}")
    return json.loads(output), time.perf_counter() - start, usage.ru_maxrss / 1e6
