"""The one place where NUTS runs."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

from liveload.arrays import Bools, Floats, Ints
from liveload.checks import Check, trusted
from liveload.errors import InputError, require_seed
from liveload.inference.sampling.convergence import sampler_checks
from liveload.models.sampling_problem import Problem
from liveload.progress import progress_bar
from liveload.threads import map_threads, raise_if_abandoned, thread_count

if TYPE_CHECKING:
    from liveload.inference.sampling.log_density import Density

_DENSE_LIMIT = 250
"""Above this many parameters, only the diagonal of the curvature is used, unless they are `correlated`."""
_WEAK_COUPLING = 0.3
"""The same holds if no parameter's partial correlations with the others add up to this."""
_DESCENTS = 30
_MOST_DRAWS = 5000
"""Oversampling stops at so many in each chain."""


@dataclass(frozen=True)
class Sampler:
    """The settings of the No-U-Turn sampler (NUTS).

    A model that fails one of the sampler's checks is sampled again, for twice as long and with smaller steps. The draws
    are then thinned, so that their number stays the same.

    Args:
        draws: The number of draws in each chain, from 10 to 100,000. Some models keep a multiple of it.
        tune: The number of tuning steps in each chain, from 10 to 100,000.
        chains: The number of chains, from 1 to 64.
        target_accept: The acceptance probability at which tuning aims. A higher one gives smaller steps.
        retries: The greatest number of times that a model is sampled again.
    """

    draws: int = 1000
    tune: int = 400
    chains: int = 4
    target_accept: float = 0.8
    retries: int = 2

    def __post_init__(self) -> None:
        if not (10 <= self.draws <= 100_000 and 10 <= self.tune <= 100_000 and 1 <= self.chains <= 64):
            raise InputError("The sampler needs 10 to 100,000 draws and tuning steps, and 1 to 64 chains.")
        if not 0 < self.target_accept < 1 or self.retries < 0:
            raise InputError(
                "The sampler's target_accept must lie between 0 and 1, and retries be 0 or more."
            )


@dataclass(frozen=True, eq=False)
class Posterior:
    draws: Mapping[str, Floats]
    """Each free and deterministic variable as [chain, draw, ...]."""
    diverging: Bools
    checks: tuple[Check, ...]

    def flat(self, name: str) -> Floats:
        """A variable as [draw, ...], chain after chain."""
        values = self.draws[name]
        return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])


def sample(
    problem: Problem,
    *,
    name: str,
    sampler: Sampler | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Posterior:
    """Draw from a problem's posterior. `name` labels its progress bar and checks, and varies the seed."""
    require_seed(seed)
    sampler = sampler or Sampler()
    sampler = replace(
        sampler,
        draws=max(min(sampler.draws * problem.oversampling, _MOST_DRAWS) // sampler.draws, 1) * sampler.draws,
    )
    if problem.exact is not None:
        shape = sampler.chains, sampler.draws
        found = problem.exact(np.random.default_rng([seed, zlib.crc32(name.encode())]), shape)
        return Posterior(
            {problem.names.get(key, key): found[key] for key in found}, np.zeros(shape, bool), ()
        )
    from liveload.inference.sampling.log_density import compile_density

    # The matrices are small: more threads only wait for each other, and their number would sway the rounding.
    with threadpool_limits(1, "blas"), progress_bar(f"Sampling {name}", 1, show=progress) as advance:
        density = compile_density(problem)
        value, gradient = density.evaluate(density.start)
        if not np.isfinite(value):
            raise InputError(f"The {name} model gives these data no probability. Check the data and priors.")
        if not np.isfinite(gradient).all():
            raise InputError(
                f"The {name} model has no finite gradient at the centre of its priors. Centre them nearer the data, "
                "or write the law in another way."
            )
        parts = [_prepared(own, part, problem) for own, part in density.independent_parts()]
        points, wanted = (
            np.empty((sampler.chains, sampler.draws, len(density.start))),
            list(range(len(parts))),
        )
        diverged = np.zeros((len(parts), sampler.chains, sampler.draws), bool)
        for attempt in range(sampler.retries + 1):
            rng = np.random.default_rng([seed, zlib.crc32(name.encode()), attempt])
            results = _sample_parts([parts[index] for index in wanted], sampler, attempt, rng, jobs, advance)
            for index, result in zip(wanted, results, strict=True):
                points[..., parts[index].coordinates], diverged[index] = result
            diverging = np.asarray(diverged.any(axis=0))
            values = density.variables(points.reshape(-1, len(density.start)))
            draws = {
                problem.names.get(key, key): value.reshape(*points.shape[:2], *value.shape[1:])
                for key, value in values.items()
            }
            free = [problem.names.get(key, key) for key in density.free]
            checks = sampler_checks(name, {key: draws[key] for key in free}, diverging, jobs)
            if trusted(checks):
                break
            # Only the parts that may be at fault are sampled again.
            wanted = [
                index
                for index, (part, own) in enumerate(zip(parts, diverged, strict=True))
                if own.any()
                or not trusted(sampler_checks(name, {"": points[..., part.coordinates]}, own, jobs))
            ] or list(range(len(parts)))
    return Posterior(draws, diverging, checks)


class _Part(NamedTuple):
    """An independent part of a density, with the centre and the scale about which it is sampled."""

    coordinates: Ints
    density: Density
    centre: Floats
    scale: Floats


def _prepared(coordinates: Ints, density: Density, problem: Problem) -> _Part:
    if problem.from_mode:
        return _Part(coordinates, density, *_curvature(density, problem.correlated))
    return _Part(coordinates, density, density.start, np.ones_like(density.start))


def _sample_parts(
    parts: Sequence[_Part],
    sampler: Sampler,
    attempt: int,
    rng: np.random.Generator,
    jobs: int | None,
    advance: Callable[[float], None],
) -> Iterator[tuple[Floats, Bools]]:
    """What `_nuts` gives for each. With more cores than chains, several parts run side by side."""
    seeds, cores = rng.integers(2**32, size=len(parts)).tolist(), thread_count(jobs)

    def run(index: int) -> tuple[Floats, Bools]:
        return _nuts(
            parts[index], sampler, attempt, seeds[index], cores, lambda share: advance(share / len(parts))
        )

    return map_threads(run, range(len(parts)), max(cores // sampler.chains, 1))


def _curvature(density: Density, correlated: bool = False) -> tuple[Floats, Floats]:
    """The mode, and a vector or matrix that takes a standard normal to the Laplace approximation there."""

    def hessian(point: Floats) -> Floats:
        gradient = density.evaluate(point)[1].copy()
        rows = np.array([gradient - density.evaluate(point + step)[1] for step in 1e-6 * np.eye(len(point))])
        return np.nan_to_num((rows + rows.T) / 2e-6, posinf=0, neginf=0)

    def descend(start: Floats, scale: Floats) -> Floats:
        def loss(step: Floats) -> tuple[float, Floats]:
            value, gradient = density.evaluate(start + scale * step)
            usable = np.isfinite(value) and np.isfinite(gradient).all()
            return (-value, -scale * gradient) if usable else (1e30, np.zeros_like(step))

        return start + scale * optimize.minimize(loss, 0 * start, jac=True, method="L-BFGS-B", tol=1e-11).x

    def diagonal(point: Floats) -> Floats:
        return np.abs(np.diag(hessian(point))).clip(min=0.25) ** -0.5

    # A trial step to where the density is not finite ends L-BFGS-B as if it had converged, so it is started again.
    mode = density.start
    for _ in range(_DESCENTS):
        before, mode = mode, descend(mode, diagonal(mode) * ~density.held)
        if density.evaluate(mode)[0] - density.evaluate(before)[0] < 0.01:
            break
    matrix = hessian(mode)
    scales = np.abs(np.diag(matrix)).clip(min=0.25) ** -0.5
    coupling = np.abs((matrix - np.diag(np.diag(matrix))) * np.outer(scales, scales)).sum(axis=1).max()
    if coupling < _WEAK_COUPLING or (len(mode) > _DENSE_LIMIT and not correlated):
        return mode, scales
    values, vectors = np.linalg.eigh(matrix)
    return mode, (vectors * np.abs(values).clip(min=0.25) ** -0.5) @ vectors.T


def _nuts(
    part: _Part, sampler: Sampler, attempt: int, seed: int, cores: int, advance: Callable[[float], None]
) -> tuple[Floats, Bools]:
    """One part's unconstrained draws [chain, draw, parameter], and which of them diverged."""
    from liveload.inference.sampling.nutpie_models import chains_of, import_nutpie, nutpie_model

    _, density, centre, scale = part
    thin, (model, draws_made), shown = 2**attempt, nutpie_model(density, centre, scale), 0
    # Not blocking, since nutpie would then answer Ctrl-C with a short trace and no exception.
    running = import_nutpie().sample(
        model,
        draws=sampler.draws * thin,
        tune=sampler.tune * thin,
        chains=sampler.chains,
        # Without a tape, the density holds the interpreter's lock.
        cores=min(cores, sampler.chains) if density.tape else 1,
        seed=seed,
        target_accept=1 - (1 - sampler.target_accept) / 3**attempt,
        progress_bar=False,
        return_raw_trace=True,
        blocking=False,
    )
    trace = None
    try:
        while trace is None:
            with suppress(TimeoutError):
                trace = running.wait(timeout=0.2)
            if trace is None:
                raise_if_abandoned()
            made = draws_made()
            advance((made - shown) / (sampler.chains * (sampler.tune + sampler.draws) * thin))
            shown = made
    except (KeyboardInterrupt, CancelledError):
        running.cancel()
        raise
    (steps, diverging), kept = chains_of(trace), np.s_[:, sampler.tune * thin :: thin]
    return centre + (steps[kept] @ scale if scale.ndim == 2 else steps[kept] * scale), diverging[kept]
