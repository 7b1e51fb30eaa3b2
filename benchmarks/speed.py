"""Speed, accuracy and memory beside PyBTLS and the release, as the Markdown tables of docs/speed.md.

PyBTLS generates two lanes of 4,000 trucks a day. liveload is fitted to 50 days of that, so both simulate like traffic.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path

import numpy as np
import peer
import release as comparison
from command import liveload as run

import liveload

SPANS = (15, 30, 100)
SURVEY_DAYS, PEER_DAYS, REPLAY_DAYS = 50, 100, 25
TURNS = 3
YEAR = 365.25
Rows = Iterator[tuple[object, ...]]


class Bench:
    def __init__(self, folder: Path, options: argparse.Namespace) -> None:
        self.folder, self.options = folder, options
        self.plain = cache(self._plain)

    @cached_property
    def traffic(self) -> Path:
        return peer.write_traffic(SURVEY_DAYS, self.folder / "traffic")

    @cached_property
    def fit(self) -> Path:
        """Its file. The engine is compiled here, so that no timing includes that."""
        path = self.options.fit or self.folder / "fit.nc"
        if not path.exists():
            run("fit", self.traffic, "-o", path, "--seed", 1)
        run("design", path, "--span", 30, "--return-period", 1, "--effort", 0.05)
        run("simulate", path, "--span", 30, "--days", 1, "-o", self.folder / "warm.csv")
        return path

    def _plain(self, span: int, years: float, *more: object) -> tuple[np.ndarray, float, float]:
        result, seconds, memory = run(
            "simulate", self.fit, "--span", span, "--days", int(years * YEAR), *more
        )
        return np.array(result["daily_maxima"]), seconds, memory

    def simulate(self, span: int, jobs: int) -> tuple[liveload.Simulation, float, float]:
        """With its seconds of processor and of clock. Turning the fit into tables is part of them."""
        liveload.simulate(liveload.load_fit(self.fit), liveload.beam(span), days=1)
        fit, days = liveload.load_fit(self.fit), int(self.options.years * YEAR / 5)
        processor, clock = time.process_time(), time.perf_counter()
        result = liveload.simulate(fit, liveload.beam(span), days=days, jobs=jobs)
        return result, time.process_time() - processor, time.perf_counter() - clock


def startup(bench: Bench) -> Rows:
    yield "Command", "Seconds, best of 3", "Imports PyMC or ArviZ"
    program = [sys.executable, str(Path(sys.executable).with_name("liveload"))]
    for arguments in (
        ["--help"],
        ["replay", bench.traffic, "--span", 30],
        ["simulate", bench.fit, "--span", 30, "--days", 1],
    ):
        words, seconds = list(map(str, arguments)), []
        traced = [program[0], "-X", "importtime", program[1], *words]
        log = subprocess.run(traced, capture_output=True, text=True, check=True).stderr
        packages = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
        for _ in range(3):
            start = time.perf_counter()
            subprocess.run([*program, *words], capture_output=True, check=True)
            seconds.append(time.perf_counter() - start)
        yield f"`{words[0]}`", f"{min(seconds):.2f}", "yes" if packages & {"pymc", "arviz"} else "no"


def memory(bench: Bench) -> Rows:
    yield "`simulate --json`, 30 m", "Seconds", "Peak memory (GB)"
    file = bench.folder / "written.csv"
    for years, more in ((1, ()), (bench.options.years, ()), (0.1, ("-o", file)), (1, ("-o", file))):
        _, seconds, peak = bench.plain(30, years, *more)
        yield (
            f"{years:g} year{'s' * (years != 1)}{', with `-o`' * bool(more)}",
            f"{seconds:.0f}",
            f"{peak:.2f}",
        )


def design(bench: Bench) -> Rows:
    yield (
        "Span (m)",
        "Seconds",
        "Peak memory (GB)",
        "1000-year level (90 % interval)",
        "Stated error",
        f"Scatter of {bench.options.seeds} seeds",
    )
    for span in SPANS:
        runs = [
            run("design", bench.fit, "--span", span, "--return-period", 1000, "--seed", seed)
            for seed in range(bench.options.seeds)
        ]
        rows = [result["return_levels"][0] for result, _, _ in runs]
        medians = [row["level"]["median"] for row in rows]
        yield (
            span,
            f"{np.median([seconds for _, seconds, _ in runs]):.0f}",
            f"{max(peak for _, _, peak in runs):.2f}",
            liveload.Estimate(**rows[0]["level"]),
            _percent(np.mean([row["simulation_error"] for row in rows]) / medians[0]),
            _percent(np.std(medians, ddof=1) / medians[0]),
        )


def plain(bench: Bench) -> Rows:
    years, periods = bench.options.years, (10, 100, 300)
    yield (
        "Span (m)",
        "Years simulated",
        *(text for each in periods for text in (f"Days above the {each}-year level: counted", "due")),
    )
    for span in SPANS:
        maxima = bench.plain(span, years)[0]
        (curve,) = liveload.exceedance_curves(liveload.load_fit(bench.fit), [liveload.beam(span)])
        counts = (((maxima > curve.predictive_level(each)).sum(), f"{years / each:.4g}") for each in periods)
        yield span, f"{years:,.0f}", *(cell for pair in counts for cell in pair)


def throughput(bench: Bench) -> Rows:
    yield (
        "Span (m)",
        "PyBTLS, trucks/s",
        "liveload, trucks/s",
        "Ratio",
        "Mean daily maximum, PyBTLS",
        "liveload",
    )
    per_day = len(bench.traffic.read_text().splitlines()) / SURVEY_DAYS
    for span in SPANS:
        # They take turns, and each one's best counts, since a shared machine's speed drifts.
        seconds = own_seconds = np.inf
        for turn in range(TURNS):
            maxima, taken = peer.daily_maxima(span, PEER_DAYS, bench.folder / f"generated-{span}-{turn}")
            result, own_taken, _ = bench.simulate(span, 1)
            seconds, own_seconds = min(seconds, taken), min(own_seconds, own_taken)
        theirs, ours = per_day * PEER_DAYS / seconds, result.vehicles / own_seconds
        rates = f"{round(theirs, -3):,.0f}", f"{round(ours, -5):,.0f}", f"{ours / theirs:.0f}"
        yield span, *rates, f"{maxima.mean():.0f}", f"{result.daily_maxima.mean():.0f}"


def cores(bench: Bench) -> Rows:
    yield "Span (m)", "One core (s)", "Two cores (s)", "Gain", "Same maxima"
    (one, _, alone), (two, _, shared) = bench.simulate(30, 1), bench.simulate(30, 2)
    same = "yes" if np.array_equal(one.daily_maxima, two.daily_maxima) else "NO"
    yield 30, f"{alone:.1f}", f"{shared:.1f}", f"{alone / shared:.2f}", same


def accuracy(bench: Bench) -> Rows:
    yield "Span (m)", "PyBTLS's step (s)", "Mean difference", "Lowest", "Highest"
    survey = liveload.read_survey(bench.traffic, clean=False)
    for span in SPANS:
        exact = liveload.replay(survey, liveload.beam(span)).daily_maxima
        for step, days in ((0.1, REPLAY_DAYS), (0.005, REPLAY_DAYS // 5)):
            folder = bench.folder / f"replayed-{span}-{step}"
            maxima, _ = peer.daily_maxima(span, days, folder, bench.traffic, time_step=step)
            errors = maxima[:days] / exact[:days] - 1
            yield span, step, *(_percent(value, "+") for value in (errors.mean(), errors.min(), errors.max()))


def release(bench: Bench) -> Rows:
    options = bench.options
    return comparison.compare(bench.folder, options.python, options.only, options.repeats)


def _percent(share: float, sign: str = "") -> str:
    return f"{100 * share:{sign}.2f} %"


# A child's peak memory counts its parent's, so the parts that measure it come before this process grows.
PARTS: dict[str, Callable[[Bench], Rows]] = {
    part.__name__: part for part in (startup, memory, design, plain, throughput, cores, accuracy, release)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--years", type=float, default=500, help="of plain simulation; 500 by default")
    parser.add_argument("--seeds", type=int, default=3, help="runs of design for each span; 3 by default")
    parser.add_argument("--fit", type=Path, help="keep the fit in this file, or take it from there")
    parser.add_argument("--python", nargs="+", default=["3.11", "3.13"], help="the versions for `release`")
    parser.add_argument(
        "--only", nargs="+", choices=comparison.JOBS, default=list(comparison.JOBS), help="its jobs"
    )
    parser.add_argument("--repeats", type=int, default=2, help="its runs of each fit and demo; 2 by default")
    options = parser.parse_args()
    if set(options.parts) - set(PARTS) or options.seeds < 2 or not options.years >= 10:
        parser.error(f"Choose parts from {', '.join(PARTS)}, 2 or more seeds, and 10 or more years.")
    versions = ", ".join(f"{name} {version(name)}" for name in ("liveload", "numba", "pybtls"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options)
        for name, part in PARTS.items():
            if name in (options.parts or PARTS):
                print(f"\n{name}\n", flush=True)
                for index, row in enumerate(part(bench)):
                    print("| " + " | ".join(map(str, row)) + " |", flush=True)
                    if not index:
                        print("| --- " * len(row) + "|")


if __name__ == "__main__":
    main()
