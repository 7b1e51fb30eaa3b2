from pathlib import Path

import liveload
from liveload.cli._options import Jobs, Json, Strict
from liveload.cli._study_options import DaysPerYear, Folder, Interval, Seed, finish_study


def command(
    output: Folder = Path("liveload-demo"),
    seed: Seed = None,
    interval: Interval = None,
    days_per_year: DaysPerYear = None,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Run a whole study on a built-in synthetic survey."""
    result = liveload.run_demo(
        output, seed=seed, interval=interval, days_per_year=days_per_year, jobs=jobs, progress=True
    )
    finish_study(result, as_json=as_json, strict=strict)
