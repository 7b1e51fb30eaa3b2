"""How often the 90 % intervals hold the true return levels: python benchmarks/calibration.py [--help]

Each trial fits a survey of one of the roads in `roads.py`, with the default model. Results are kept in
.cache/calibration, so a stopped run goes on where it was, and two runs side by side share the work. Remove that folder
after a change to the model.
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import truth
from filelock import FileLock, Timeout
from roads import KINDS

import liveload as ll
from liveload.files import write_file

FOLDER = Path(".cache/calibration")
SPAN, PERIODS = 25, (100, 1000)


def kept(name: str, make: Callable[[], Any], wait: bool = True) -> Any:
    """None if another run is making it, unless this one is to `wait`."""
    path = FOLDER / f"{name}.json"
    try:
        with FileLock(path.with_suffix(".lock"), timeout=-1 if wait else 0):
            if not path.exists():
                write_file(path, json.dumps(make()).encode())
    except Timeout:
        return None
    return json.loads(path.read_text())


def true_levels(name: str) -> np.ndarray:
    def make() -> list[float]:
        return truth.true_levels(KINDS[name].road, SPAN, PERIODS, np.random.default_rng(0), effort=4).tolist()

    return np.array(kept(f"{name}-truth", make))


def trial(name: str, days: int, survey_seed: int, seed: int, wait: bool = True) -> Any:
    def make() -> dict:
        kind = KINDS[name]
        survey = truth.survey(
            kind.road, days, np.random.default_rng([survey_seed, *name.encode()]), kind.scale_error
        )
        fit = ll.fit_traffic(survey, scale_error=kind.scale_error, seed=seed)
        (curve,) = ll.exceedance_curves(fit, [ll.beam(SPAN)], seed=seed, jobs=1)
        return {
            "quantiles": [np.quantile(curve.level(years), [0.05, 0.5, 0.95]).tolist() for years in PERIODS],
            "predictive": curve.predictive_level(PERIODS[-1]),
            "failed": [check.name for check in fit.checks if not check.passed],
        }

    return kept(f"{name}-{days}-{survey_seed}-{seed}", make, wait)


def coverage_table(names: list[str], surveys: int, days: int) -> None:
    print(
        "| Weights | Inside | Truth above | 100 years over truth | Widest | 1000 years over truth | Failed a check |"
    )
    print("| --- " * 7 + "|")
    inside = []
    for name in names:
        trials = [trial(name, days, seed, seed) for seed in range(surveys)]
        ratios = np.array([each["quantiles"] for each in trials]) / true_levels(name)[:, None]
        lower, median, upper = np.moveaxis(ratios, 2, 0)
        inside.append((lower <= 1) & (upper >= 1))
        usual = ["{1:.3f} ({0:.3f} to {2:.3f})".format(*row) for row in np.median(ratios, axis=0)]
        widest = f"{(upper / lower)[:, 0].max():.2f} times"
        if KINDS[name].light:
            widest = f"{100 * ((upper - lower) / median)[:, 0].max():.1f} %"
        counts = [", ".join(map(str, each.sum(axis=0))) for each in (inside[-1], upper < 1)]
        failed = sum(bool(each["failed"]) for each in trials)
        print(f"| {name} | {counts[0]} | {counts[1]} | {usual[0]} | {widest} | {usual[1]} | {failed} |")
    shares = 100 * np.concatenate(inside).mean(axis=0)
    print(
        f"\nOf {surveys} surveys each. Inside: {shares[0]:.0f} % at 100 years, {shares[1]:.0f} % at 1000 years."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "kinds", nargs="*", default=list(KINDS), help="the kinds of road; all if none is named"
    )
    parser.add_argument("--surveys", type=int, default=20, help="of each kind")
    parser.add_argument("--days", type=int, default=28)
    parser.add_argument(
        "--repeats", type=int, default=0, help="so many surveys of each kind get a second seed too"
    )
    given = parser.parse_args()
    FOLDER.mkdir(parents=True, exist_ok=True)
    for seed in range(given.surveys):
        for name in given.kinds:
            for own in (seed, seed + 1000)[: 1 + (seed < given.repeats)]:
                trial(name, given.days, seed, own, wait=False)
    coverage_table(given.kinds, given.surveys, given.days)
    for name in given.kinds if given.repeats else ():
        pairs = [
            [trial(name, given.days, seed, own)["predictive"] for own in (seed, seed + 1000)]
            for seed in range(given.repeats)
        ]
        apart = ", ".join(f"{100 * (max(pair) / min(pair) - 1):.1f}" for pair in pairs)
        print(f"{name}: two seeds give predictive {PERIODS[-1]}-year levels {apart} % apart.")


if __name__ == "__main__":
    main()
