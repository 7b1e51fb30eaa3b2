"""Simulated against replayed daily maxima of a real survey: python benchmarks/recorded.py SURVEY [OPTIONS]"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from command import liveload

SPANS = (10, 15, 20, 28, 40, 50, 60)


def main(survey: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        fit = Path(folder, "fit.nc")
        _, seconds, memory = liveload("fit", *survey, "-o", fit)
        print(f"fit: {seconds:.0f} s, {memory:.2f} GB, checks passed")
        print("span  largest replayed  mean replayed  mean simulated  difference")
        for span in SPANS:
            replay = liveload("replay", *survey, "--no-clean", "--span", span)[0]
            replayed = np.array(replay["daily_maxima"])[replay["whole_days"]]
            simulated = np.mean(liveload("simulate", fit, "--days", 4000, "--span", span)[0]["daily_maxima"])
            print(
                f"{span:4}  {replayed.max():16.2f}  {replayed.mean():13.2f}  {simulated:14.0f}  "
                f"{simulated / replayed.mean() - 1:+10.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
