"""How often the 90 % interval holds the true 100-year level: python benchmarks/calibration.py [CASE:SURVEYS...]

A case is `right`, whose weight tails are drawn from the model's own priors, or another family of gross weight.
Each survey is a week of `truth.py`. Results are kept in .cache/calibration, so a stopped run goes on where it was;
remove that folder after a change to the model.
"""

import json
import sys
from functools import cache
from pathlib import Path

import numpy as np
import truth
from scipy import stats

import liveload as ll
from liveload.calculators.loads.exceedance import exceedance_curves
from liveload.files import write_file

FOLDER = Path(".cache/calibration")
DAYS, SPAN, YEARS = 7, 30, 100
SAMPLER, EFFORT = ll.Sampler(draws=200, tune=150, chains=2, retries=0), 0.25
"""Shorter than the defaults. That adds noise to an interval's ends, and leaves the posterior as it is."""


@cache
def family_level(family: str) -> float:
    return truth.true_levels(truth.of_family(family), SPAN, [YEARS], np.random.default_rng(0), effort=4)[0]


def trial(case: str, seed: int) -> dict:
    rng = np.random.default_rng([seed, *case.encode()])
    weigh = truth.from_priors(rng) if case == "right" else truth.of_family(case)
    fit = ll.fit_traffic(truth.survey(weigh, DAYS, rng), sampler=SAMPLER, seed=seed)
    levels = exceedance_curves(fit, [ll.beam(SPAN)], seed=seed, jobs=1, effort=EFFORT)[0].level(YEARS)
    return {
        "true": truth.true_levels(weigh, SPAN, [YEARS], rng)[0] if case == "right" else family_level(case),
        "quantiles": np.quantile(levels, [0.05, 0.5, 0.95]).tolist(),
        "flagged": [check.name for check in fit.checks if check.kind == "model" and not check.passed],
        "warned": any("power law" in warning for warning in fit.warnings),
    }


def kept(case: str, seed: int) -> dict:
    path = FOLDER / f"{case}-{seed}.json"
    if not path.exists():
        write_file(path, json.dumps(trial(case, seed)).encode())
    return json.loads(path.read_text())


def main(cases: list[str]) -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    print(
        "| Weights | Surveys | Inside | Truth below, above | p | Median error | Median width | Flagged | Warned |"
    )
    print("| --- " * 9 + "|")
    for case, _, count in (text.partition(":") for text in cases):
        trials = [kept(case, seed) for seed in range(int(count))]
        lower, median, upper = np.array([np.divide(each["quantiles"], each["true"]) for each in trials]).T
        inside = int(((lower <= 1) & (upper >= 1)).sum())
        cells = (
            f"{case} | {count} | {inside} | {(lower > 1).sum()}, {(upper < 1).sum()}",
            f"{stats.binomtest(inside, len(trials), 0.9).pvalue:.2g} | {100 * np.median(median - 1):+.1f} %",
            f"{100 * np.median(upper - lower):.0f} % | {sum(bool(each['flagged']) for each in trials)}",
            str(sum(each["warned"] for each in trials)),
        )
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["right:250", "lognormal:30", "weibull:30", "frechet:30"])
