"""Simulated against replayed daily maxima of a real survey: python benchmarks/recorded.py SURVEY [MAP.toml]

The model is fitted to the whole survey, and then to its first half alone to predict the second. A second seed shows
what the checks' verdicts and the predictive level owe to chance.
"""

import sys

import numpy as np

import liveload as ll
from liveload.datasets.survey import subset

SPANS, DAYS, DESIGN_SPAN = (10, 15, 20, 30, 40, 50, 60), 8400, 28


def main(file: str, mapping: str | None = None) -> None:
    survey = ll.read_survey(file, mapping=mapping)
    dates = np.unique(survey.time.astype("datetime64[D]"))
    middle = dates[len(dates) // 2]
    fits = [ll.fit_traffic(survey, seed=seed) for seed in (0, 1)]
    for seed, fit in enumerate(fits):
        (row,) = ll.design(
            fit, ll.beam(DESIGN_SPAN), return_periods=[1000], influential=0, seed=seed
        ).return_levels
        failed = [check.name for check in fit.checks if not check.passed]
        print(
            f"Seed {seed}: 1000 years on {DESIGN_SPAN} m {row.level}, predictive {row.predictive:.0f}; failed: {failed}"
        )
    half = ll.fit_traffic(subset(survey, survey.time < middle))
    print("| Span (m) | Moment replayed | Simulated | Shear replayed | Simulated | Second half in the band |")
    print("| --- " * 6 + "|")
    for span in SPANS:
        cells = []
        for bridge in (ll.beam(span), ll.beam(span, "shear")):
            replay = ll.replay(survey, bridge)
            replayed = replay.daily_maxima[replay.whole_days].mean()
            mean = ll.simulate(fits[0], bridge, days=DAYS).daily_maxima.mean()
            cells += [f"{replayed:.0f}", f"{100 * (mean / replayed - 1):+.1f} %"]
        replay = ll.replay(survey, ll.beam(span))
        later = replay.daily_maxima[replay.whole_days & (replay.dates >= middle)]
        lower, upper = np.quantile(
            ll.simulate(half, ll.beam(span), days=DAYS // 2).daily_maxima, [0.05, 0.95]
        )
        inside = ((lower <= later) & (later <= upper)).sum()
        print(f"| {span} | {' | '.join(cells)} | {inside} of {len(later)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
