"""The checkout against the release, each installed in an environment of its own and run with its default settings.

The two take turns at each job, so that a machine whose speed drifts favours neither. A run counts only if it exits with
0, which it does not if a check of its sampler or simulation fails. The surveys and the bridges are synthetic.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

RELEASE = "fa4668a"
ROOT = Path(__file__).resolve().parents[1]
Rows = Iterator[tuple[object, ...]]


class Installation:
    def __init__(self, source: Path, python: str, folder: Path) -> None:
        self.folder, uv = folder, ROOT / ".tools/bin/uv"
        subprocess.run([uv, "venv", "--quiet", "--python", python, folder / "venv"], check=True)
        install = [
            "pip",
            "install",
            "--quiet",
            "--compile-bytecode",
            "--python",
            folder / "venv",
            f"{source}[dask]",
        ]
        subprocess.run([uv, *install], check=True)
        self.cache = folder / "cache"
        self.printed = ""

    def seconds(self, *arguments: object) -> float:
        """Of one command, on the clock. Its output folder is removed first, so that nothing is resumed."""
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        caches = {
            name: str(self.cache / name) for name in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR")
        }
        environment = os.environ | caches | {"PYTENSOR_FLAGS": f"base_compiledir={self.cache / 'pytensor'}"}
        command, start = [self.folder / "venv/bin/liveload", *map(str, arguments)], time.perf_counter()
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{command} exited with {done.returncode}:\n{done.stderr}")
        self.printed = done.stdout
        return time.perf_counter() - start


class Comparison:
    def __init__(self, version: str, folder: Path, repeats: int) -> None:
        self.folder, self.repeats = folder, repeats
        python = subprocess.check_output(["sh", ROOT / ".ci/find-python", version], text=True).strip()
        self.release, self.checkout = self.both = [
            Installation(_source(folder / f"{name}-source", commit), python, folder / f"{name}-{version}")
            for name, commit in (("release", RELEASE), ("checkout", None))
        ]

    def survey(self, vehicles: int, roads: int = 1) -> Path:
        path = self.folder / f"survey-{vehicles}-{roads}.csv"
        if not path.exists():
            script = ROOT / "benchmarks/large_survey.py"
            subprocess.run([sys.executable, script, str(vehicles), path, str(roads)], check=True)
        return path

    def least(self, *arguments: object, repeats: int | None = None) -> np.ndarray:
        """The seconds of the release and of the checkout, the least of some runs."""
        runs = [[each.seconds(*arguments) for each in self.both] for _ in range(repeats or self.repeats)]
        return np.min(runs, axis=0)

    def fitted(self) -> Path:
        """The release's fit, which both can open. Making it fills the caches."""
        if not (self.release.folder / "fit.nc").exists():
            self.least("fit", self.survey(100_000), "-o", "fit.nc", repeats=1)
        return self.release.folder / "fit.nc"


def _source(folder: Path, commit: str | None) -> Path:
    """A copy of one commit's files, or of the tracked files as they now stand."""
    if not folder.exists():
        folder.mkdir()
        tree = (
            commit
            or subprocess.check_output(["git", "stash", "create"], cwd=ROOT, text=True).strip()
            or "HEAD"
        )
        subprocess.run(
            ["tar", "-xC", folder],
            input=subprocess.check_output(["git", "archive", tree], cwd=ROOT),
            check=True,
        )
    return folder


def _row(job: str, seconds: Sequence[float], note: str = "") -> tuple[object, ...]:
    return (
        job,
        *(f"{each:.{2 if each < 10 else 1}f}" for each in seconds),
        f"{seconds[0] / seconds[1]:.2f}",
        note,
    )


def cold(run: Comparison) -> Rows:
    for each in run.both:
        shutil.rmtree(each.cache, ignore_errors=True)
    fit = run.least("fit", run.survey(100_000), "-o", "fit.nc", repeats=1)
    design = run.least("design", "fit.nc", "--span", 30, repeats=1)
    yield _row("`fit` and then `design`, from empty caches", fit + design, f"`fit` {fit[1]:.0f} s of that")


def fit(run: Comparison) -> Rows:
    run.fitted()
    two = run.least("fit", run.survey(100_000), "-o", "other.nc")
    yield _row("`fit` of 100,000 vehicles", two)
    six = min(
        run.checkout.seconds("fit", run.survey(100_000, 3), "-o", "other.nc") for _ in range(run.repeats)
    )
    yield "`fit` of six lanes, 300,000 vehicles", "", f"{six:.1f}", "", f"{six / two[1]:.2f} times two lanes"


def demo(run: Comparison) -> Rows:
    # The first run compiles.
    yield _row("`demo`", run.least("demo", "-o", "out", repeats=max(run.repeats, 2)))


def small(run: Comparison) -> Rows:
    survey = run.survey(1000)
    for arguments in (
        ("replay", survey, "--span", 30),
        ("survey", survey),
        ("reduction", "--length", 100, "--probability", 0.001, "--mean-headway", 40),
        ("significant", "--load", "gumbel:100:20"),
    ):
        yield _row(f"`{arguments[0]}`, small", run.least(*arguments, repeats=5))


def inventory(run: Comparison) -> Rows:
    """Under the release's fit, so that the simulation errors can be compared. The start of the command is included."""
    kinds = [
        (9.6, "moment"),
        (14.5, "shear"),
        (20.3, "moment"),
        (21.5, "hogging"),
        (48.2, "moment"),
    ]
    # A large stock has many bridges of each kind within a few percent of any span.
    alike = [(span * (1 + step / 160), effect) for span, effect in kinds for step in range(8)]
    unlike = [(span * step, effect) for span, effect in kinds for step in (0.9, 1.1)]
    run.least("design", run.fitted(), "--span", 30, "--effort", 0.05, "--return-period", 1, repeats=1)
    for bridges, effort in ((alike, 0.1), (alike, 1), (unlike, 1)):
        spans = (
            (f"{span:.2f}+{span:.2f}" if effect == "hogging" else f"{span:.2f}", effect)
            for span, effect in bridges
        )
        table = run.folder / "stock.csv"
        table.write_text("name,span,effect\n" + "".join(f"b,{span},{effect}\n" for span, effect in spans))
        options = "--fit", run.fitted(), "--effort", effort
        seconds = run.least("inventory", table, *options, "-o", "out", "--json", repeats=1)
        errors = (
            np.median([_error(bridge) for bridge in json.loads(each.printed)["bridges"]]) for each in run.both
        )
        what = f"{len(bridges)} bridges, {'eight of a kind' if bridges is alike else 'all unlike'}, effort {effort:g}"
        yield _row(f"`inventory`, {what}", seconds, "median error {:.3f} % and {:.3f} %".format(*errors))


def _error(bridge: dict) -> float:
    return (
        100 * bridge["return_levels"][-1]["simulation_error"] / bridge["return_levels"][-1]["level"]["median"]
    )


JOBS: dict[str, Callable[[Comparison], Rows]] = {
    job.__name__: job for job in (cold, fit, demo, small, inventory)
}


def compare(folder: Path, versions: Sequence[str], jobs: Sequence[str], repeats: int) -> Rows:
    yield "Python", "Job", "Release (s)", "Now (s)", "Times as fast", "Note"
    for version in versions:
        run = Comparison(version, folder, repeats)
        for job in jobs:
            yield from ((version, *row) for row in JOBS[job](run))
