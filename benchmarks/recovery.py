"""Return levels from 250 synthetic days against 5000 years of the truth: python benchmarks/recovery.py [FAMILY...]

The truth is two opposed lanes of Poisson trucks, less those within 1.5 s of the one ahead. It is simulated
plainly, without the fitted model's generator: only groups too light to matter are left unswept.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from command import liveload

import liveload as ll
from liveload.structures._sweep import daily_peaks, deck

RATE, SPEED, MINIMUM_HEADWAY = 1500 / 86400, 22.0, 1.5
SHARES = np.array([0.4, 0.6])
WEIGHTS = ((160, 35), (400, 60))
AXLES = np.array([[0.3, 0.35, 0.35, 0, 0], [0.16, 0.27, 0.19, 0.19, 0.19]])
SPACINGS = np.array([[4.2, 1.3, 0, 0], [3.5, 5.5, 1.3, 1.3]])
SPANS, PERIODS, YEARS = (15, 30), (10, 100, 1000), 5000
APART = (max(SPANS) + SPACINGS.sum(axis=1).max()) / SPEED
"""Trucks further apart than this never share the bridge."""


def survey(seconds: np.ndarray, kind: np.ndarray, gross: np.ndarray, lane: np.ndarray) -> ll.Survey:
    keep = np.ones(len(lane), dtype=bool)
    for own in (np.flatnonzero(lane == 0), np.flatnonzero(lane == 1)):
        keep[own[1:]] = np.diff(seconds[own]) > MINIMUM_HEADWAY
    seconds, kind, gross, lane = seconds[keep], kind[keep], gross[keep], lane[keep]
    time = np.datetime64("2024-01-01", "us") + (seconds * 1000).astype("timedelta64[ms]")
    speed = np.full(len(lane), SPEED)
    return ll.Survey(
        time, lane, ("1", "2"), lane + 1, speed, gross, gross[:, None] * AXLES[kind], SPACINGS[kind]
    )


def trucks(laws: list, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    kind, gross = (rng.random(size) < SHARES[1]).astype(int), np.empty(size)
    for index, law in enumerate(laws):
        gross[kind == index] = law.rvs(np.count_nonzero(kind == index), random_state=rng)
    return kind, gross.clip(min=10)


def true_levels(laws: list, rng: np.random.Generator) -> dict[int, np.ndarray]:
    """Every group that could matter is swept on its own."""
    joined = 1 - np.exp(-RATE * APART)
    groups = RATE * 86400 * 365.25 * YEARS * (1 - joined)
    alone = survey(86400.0 * np.arange(2), np.arange(2), np.ones(2), np.zeros(2, dtype=int))
    per_kn = np.array([ll.replay(alone, ll.beam(span)).daily_maxima for span in SPANS])
    relative = (per_kn / per_kn[:, 1:]).max(axis=0)
    kept, cutoff = [], 0.0
    for _ in range(100):
        size = 1 + rng.geometric(1 - joined, rng.poisson(groups * joined / 100))
        kind, gross = trucks(laws, size.sum(), rng)
        bound = np.add.reduceat(gross * relative[kind], size.cumsum() - size)
        cutoff = cutoff or np.quantile(bound, 0.98)
        heavy = np.repeat(bound > cutoff, size)
        kept.append((size[bound > cutoff], kind[heavy], gross[heavy]))
    for index, law in enumerate(laws):
        above = law.sf(cutoff / relative[index])
        count = rng.poisson(groups * (1 - joined) * SHARES[index] * above)
        kept.append(
            (np.ones(count, dtype=int), np.full(count, index), law.isf(above * (1 - rng.random(count))))
        )
    size, kind, gross = map(np.concatenate, zip(*kept, strict=True))
    clock = np.cumsum(-np.log1p(-joined * rng.random(len(kind))) / RATE)
    seconds = clock - np.repeat(clock[size.cumsum() - size] - 100.0 * np.arange(len(size)), size)
    swept = survey(seconds, kind, gross, rng.integers(2, size=len(kind)))
    seconds = (swept.time - swept.time[0]) / np.timedelta64(1, "s")
    starts = np.searchsorted(seconds, 100.0 * np.arange(len(size) + 1) - 1)
    vehicles = 3 * swept.lane, swept.speed, swept.axle_weights, swept.spacings
    levels = {}
    for span, unit in zip(SPANS, per_kn[:, 1], strict=True):
        peaks, _ = daily_peaks(seconds, starts, *vehicles, deck([ll.beam(span)], 2))
        levels[span] = np.sort(peaks)[[-YEARS // years for years in PERIODS]]
        assert levels[span][0] > cutoff * unit, "a group that was left out could have mattered"
    return levels


def main(families: list[str]) -> None:
    print("family     span  years   truth  median (90 % interval)  difference")
    for family in families:
        rng = np.random.default_rng(1)
        laws = [ll.Distribution(family, mean, sd).scipy for mean, sd in WEIGHTS]
        seconds = np.sort(rng.uniform(0, 250 * 86400, rng.poisson(RATE * 250 * 86400)))
        recorded = survey(seconds, *trucks(laws, len(seconds), rng), rng.integers(2, size=len(seconds)))
        truth = true_levels(laws, rng)
        with tempfile.TemporaryDirectory() as folder:
            ll.write_survey(recorded, Path(folder, "survey.csv"))
            liveload("fit", Path(folder, "survey.csv"), "-o", Path(folder, "fit.nc"))
            for span in SPANS:
                levels = liveload("design", Path(folder, "fit.nc"), "--span", span)[0]["return_levels"]
                for row, true in zip(levels, truth[span], strict=True):
                    level = ll.Estimate(**row["level"])
                    difference = level.median / true - 1
                    print(
                        f"{family:10} {span:4} {row['years']:6g} {true:7.0f}  {level!s:22} {difference:+11.1%}",
                        flush=True,
                    )


if __name__ == "__main__":
    main(sys.argv[1:] or ["lognormal", "weibull"])
