"""Rank-normalised split R-hat and effective sample size (Vehtari et al. 2021), and the checks made of them.

ArviZ takes one parameter at a time, which for a traffic model's thousand parameters costs more than sampling
them. These work on all at once, and are tested against ArviZ.
"""

from collections.abc import Mapping

import numpy as np
from scipy import fft, special

from liveload.arrays import Bools, Floats
from liveload.checks import Check
from liveload.threads import map_threads

R_HAT_LIMIT = 1.01
EFFECTIVE_DRAWS_NEEDED = 400
DIVERGENT_SHARE_LIMIT = 0.001
_NUMBERS_AT_ONCE = 200_000


def convergence(draws: Floats, jobs: int | None = 1) -> tuple[Floats, Floats]:
    """R-hat and bulk effective sample size of each parameter in `draws` [chain, draw, parameter]."""
    parts = np.array_split(draws, min(1 + draws.size // _NUMBERS_AT_ONCE, draws.shape[2]), axis=2)
    r_hat, effective = np.concatenate(list(map_threads(_convergence, parts, jobs)), axis=1)
    return r_hat, effective


def _convergence(draws: Floats) -> tuple[Floats, Floats]:
    half = draws.shape[1] // 2
    split = np.ascontiguousarray(np.concatenate([draws[:, :half], draws[:, -half:]]).transpose(2, 0, 1))
    bulk = _normal_scores(split)
    folded = _normal_scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    return np.maximum(_r_hat(bulk), _r_hat(folded)), _effective_size(bulk)


def _normal_scores(chains: Floats) -> Floats:
    pooled = chains.reshape(len(chains), -1)
    size = pooled.shape[1]
    scores = np.empty_like(pooled)
    np.put_along_axis(scores, pooled.argsort(), special.ndtri((np.arange(size) + 0.625) / (size + 0.25)), 1)
    return scores.reshape(chains.shape)


def _variances(chains: Floats) -> tuple[Floats, Floats]:
    """The variance within chains, and the estimate of the whole."""
    within = chains.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / chains.shape[2]) + chains.mean(axis=2).var(axis=1, ddof=1)


def _r_hat(chains: Floats) -> Floats:
    within, whole = _variances(chains)
    return np.sqrt(whole / within)


def _effective_size(chains: Floats) -> Floats:
    length, size = chains.shape[2], chains.shape[1] * chains.shape[2]
    power = np.abs(fft.rfft(chains - chains.mean(axis=2, keepdims=True), 2 * length)) ** 2
    covariance = fft.irfft(power.mean(axis=1))[:, : length // 2 * 2] / length
    within, whole = _variances(chains)
    correlation = 1 - (within[:, None] - covariance) / whole[:, None]
    correlation[:, 0] = 1
    # Geyer's initial monotone sequence.
    pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1).clip(min=0)
    return size / np.maximum(2 * pairs.sum(axis=1) - 1, 1 / np.log10(size))


def sampler_checks(
    name: str, draws: Mapping[str, Floats], diverging: Bools, jobs: int | None = 1
) -> tuple[Check, ...]:
    """The verdicts on one model's draws, each [chain, draw, ...]."""
    columns = {key: value.reshape(*value.shape[:2], -1) for key, value in draws.items()}
    owners = [key for key, value in columns.items() for _ in range(value.shape[2])]
    r_hat, effective = convergence(np.concatenate(list(columns.values()), axis=2), jobs)
    worst, fewest, divergences = r_hat.argmax(), effective.argmin(), int(diverging.sum())
    return (
        Check(
            f"{name}: R-hat",
            bool(r_hat[worst] <= R_HAT_LIMIT),
            f"largest {r_hat[worst]:.3f} ({owners[worst]}), limit {R_HAT_LIMIT}",
        ),
        Check(
            f"{name}: effective sample size",
            bool(effective[fewest] >= EFFECTIVE_DRAWS_NEEDED),
            f"smallest {effective[fewest]:.0f} ({owners[fewest]}), needs {EFFECTIVE_DRAWS_NEEDED}",
        ),
        Check(
            f"{name}: divergences",
            divergences <= DIVERGENT_SHARE_LIMIT * diverging.size,
            f"{divergences} in {diverging.size} draws, limit {DIVERGENT_SHARE_LIMIT:.1%}",
        ),
    )
