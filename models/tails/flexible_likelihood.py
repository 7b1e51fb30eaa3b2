"""The likelihood of the heaviest vehicles of each class under the flexible tail of `flexible_law`.

The classes share the means of their shapes and of their indices, so a rare class borrows from common ones. The
roughness of each tail is estimated first, as the root of its posterior mean square under Laplace's approximation, and
is then held. Sampling it too would put a funnel in every tail.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.models.pooling import declare, pooling_data, spreads
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Data, Problem, block_matrix
from liveload.models.tails.flexible_law import FlexibleLaw, knots_of
from liveload.models.tails.scale_error import Recording, recording

OF_EACH_TAIL = ("tail_scale", "tail_shape_offset", "tail_index_offset")
BEYOND_THE_RECORDS = ("tail_bend", "tail_rounding", "greatest_axle_load", "greatest_gross_weight")
"""The parameters of which a survey says nothing."""
_SHARE_IN_TAIL, _FEWEST_IN_TAIL = 0.15, 12
_FEWEST_FOR_A_HISTOGRAM = 8
_ROUGHER_BY_ERROR = 30.0
_STRAY = 1e-80
"""So small that the tail must reach even a far record, and cannot pass it off as a stray."""
_BELOW = 100
"""The law of a class with too few records for a histogram begins so many cells below the lightest."""
_ROUGHNESS_SCORES = np.linspace(3.2, -1.6, 9)
"""The roughnesses that are tried, as normal scores of their prior. The roughest is the easiest to fit, and is first."""


@dataclass(frozen=True, eq=False)
class FlexibleTail:
    law: FlexibleLaw
    threshold: int
    """The first cell that the tail gives."""
    recording: Recording
    best: Floats
    """The most probable log scale, shape, index and steps."""

    def log_likelihood(self, points: Floats) -> Floats:
        """For each row of parameters, in the order of `best`."""
        scores = (
            self.law.scores[0]
            + np.exp(-points @ self.law.design.T) @ self.law.overlap(self.recording.edges).T
        )
        expected = self.recording.expected(special.ndtr(-scores) / special.ndtr(-self.law.scores[0]))
        return np.log(expected) @ self.recording.counts - expected.sum(axis=-1)

    def laplace(self, centre: Floats, spread: Floats) -> tuple[Floats, Floats, float]:
        """The mode, the information there and the log evidence, under normal priors of the first three parameters.

        The mode is found by Newton's method from `best`.
        """
        steps, design, overlap = len(self.best) - 3, self.law.design, self.law.overlap(self.recording.edges)
        centre, precision = np.append(centre, np.zeros(steps)), np.append(spread**-2, np.ones(steps))

        def log_density(point: Floats) -> float:
            return float(self.log_likelihood(point) - precision @ (point - centre) ** 2 / 2)

        point, value, above = self.best, log_density(self.best), special.ndtr(-self.law.scores[0])
        for _ in range(100):
            rises = overlap * np.exp(-design @ point)
            scores = self.law.scores[0] + rises.sum(axis=1)
            expected = self.recording.expected(special.ndtr(-scores) / above)
            density = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) / above
            falls, residual = rises @ design, self.recording.counts / expected - 1
            slopes, pull = (
                self.recording.from_tail @ (density[:, None] * falls),
                residual @ self.recording.from_tail * density,
            )
            observed = (slopes.T * self.recording.counts / expected**2) @ slopes
            observed += (design.T * (pull @ rises)) @ design - (falls.T * pull * scores) @ falls
            # Far from the mode, the likelihood may curve the wrong way.
            sizes, axes = np.linalg.eigh(observed)
            information = (axes * sizes.clip(min=0)) @ axes.T + np.diag(precision)
            gradient = slopes.T @ residual - precision * (point - centre)
            step = np.linalg.solve(information, gradient)
            step /= max(np.abs(design @ step).max(initial=0), 1)
            while (found := log_density(point + step)) < value and np.abs(step).max() > 1e-8:
                step /= 2
            point, value, gain = point + step, found, found - value
            if gain < 1e-3:
                break
        return point, information, value - np.linalg.slogdet(information)[1] / 2


def flexible_tail(
    recorded: Ints, true: Ints, priors: Mapping[str, Prior], scale_error: float
) -> FlexibleTail:
    """The tail of one class, from its counts in each cell as `recorded` and as estimated to be `true`."""
    above, total = true[::-1].cumsum()[::-1], int(true.sum())
    if total < _FEWEST_FOR_A_HISTOGRAM:
        first = int(np.flatnonzero(true)[0]) + 1
        threshold = max(first - _BELOW, 0)
    else:
        wanted = max(_SHARE_IN_TAIL * total * (1 + (scale_error > 0)), min(_FEWEST_IN_TAIL, total / 2))
        threshold = first = int(np.flatnonzero(above >= wanted)[-1])
    law = knots_of(true, first, scale_error)
    # A knot follows a record, so that record's own cell must be a bin: it says that the record lay no lower.
    edges = np.concatenate([law.knots, law.knots[1:] - 1, np.linspace(first, law.knots[-1], 9).round()])
    counted = recording(recorded, true, np.unique(edges).astype(int), scale_error, _STRAY)
    shape, index = (
        np.array([priors[f"tail_{name}_{part}"]._moments(False) for part in ("mean", "offset")])
        for name in ("shape", "index")
    )
    centre, spread = np.transpose(
        [
            priors["tail_scale"]._moments(True),
            *((each[:, 0].sum(), np.hypot(*each[:, 1])) for each in (shape, index)),
        ]
    )
    middle, width = priors["tail_roughness"]._moments(True)
    # A scale's error smooths the records, so that they cannot show how rough the true weights are.
    middle += np.log1p(_ROUGHER_BY_ERROR * scale_error)
    log_slopes = np.log(np.diff(law.excesses) / np.diff(law.scores))

    def fitted(roughness: float, log_slopes: Floats) -> tuple[FlexibleTail, float]:
        """The search starts near these slopes."""
        rough, steps = replace(law, roughness=roughness), len(log_slopes)
        start, scales = np.append(centre, np.zeros(steps)), np.append(spread, np.ones(steps))
        scaled = rough.design * scales
        start += scales * scaled.T.dot(
            np.linalg.solve(scaled @ scaled.T + 1e-2 * np.eye(steps), log_slopes - rough.design @ start)
        )
        tail = FlexibleTail(rough, threshold, counted, start)
        best, _, evidence = tail.laplace(centre, spread)
        return replace(tail, best=best), evidence

    tried, logs = np.exp(middle + width * _ROUGHNESS_SCORES), []
    slopes: list[Floats] = []
    for roughness in tried:
        tail, evidence = fitted(roughness, slopes[-1] if slopes else log_slopes)
        logs.append(evidence)
        slopes.append(tail.law.design @ tail.best)
    chances = special.softmax(np.array(logs) - _ROUGHNESS_SCORES**2 / 2)
    return fitted(float(np.sqrt(chances @ tried**2)), slopes[chances.argmax()])[0]


def _model_function(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    scale, *offsets = (declare(name, data, data["tails"].shape) for name in OF_EACH_TAIL)
    shape, index = (
        pm.Deterministic(f"tail_{name}", data.variable(f"tail_{name}_mean") + offset)
        for name, offset in zip(("shape", "index"), offsets, strict=True)
    )
    steps, trend, owner = pm.Normal("tail_step", shape=data["owner"].shape), data["trend"], data["owner"]
    log_slope = pt.log(scale)[owner] + trend[:, 1] * shape[owner] + trend[:, 2] * index[owner]
    log_slope += data.product("wander", steps)
    scores = data["first_score"] + data.product("overlap", pt.exp(-log_slope))
    survival = pt.erfc(pt.minimum(scores, 20.0) * 0.5**0.5) / pt.erfc(data["first_score"] * 0.5**0.5)
    expected = pt.maximum(data.product("from_tail", survival), 0) + data["from_below"]
    # Poisson counts with a known total: the multinomial likelihood, at less cost.
    pm.Poisson("tail_counts", expected, observed=data["counts"])


def oversampling(tails: Sequence[FlexibleTail]) -> int:
    """A predictive level rests on the few heaviest draws, so more are drawn. Many tails need fewer, and cost more."""
    return int(np.clip(80 // len(tails), 2, 5))


def flexible_problem(
    tails: Sequence[FlexibleTail], priors: Mapping[str, Prior], populations: Ints | None = None
) -> Problem:
    """Tails with the same label in `populations` lean on each other."""
    designs, best = [tail.law.design for tail in tails], np.array([tail.best[:3] for tail in tails])
    data: dict[str, Any] = {
        **({} if populations is None else pooling_data(populations)),
        "tails": np.zeros(len(tails)),
        "owner": np.repeat(np.arange(len(tails)), list(map(len, designs))),
        "trend": np.concatenate([design[:, :3] for design in designs]),
        "first_score": np.concatenate(
            [np.full(len(tail.recording.edges), tail.law.scores[0]) for tail in tails]
        ),
        **block_matrix("wander", [design[:, 3:] for design in designs]),
        **block_matrix("overlap", [tail.law.overlap(tail.recording.edges) for tail in tails]),
        **block_matrix("from_tail", [tail.recording.from_tail for tail in tails]),
        **{
            name: np.concatenate([getattr(tail.recording, name) for tail in tails])
            for name in ("from_below", "counts")
        },
    }
    initial = dict(zip(OF_EACH_TAIL, (np.exp(best[:, 0]), best[:, 1], best[:, 2]), strict=True)) | {
        "tail_shape_mean": 0.0,
        "tail_index_mean": 0.0,
        "tail_step": np.concatenate([tail.best[3:] for tail in tails]),
    }
    names = (
        *OF_EACH_TAIL,
        "tail_shape_mean",
        "tail_index_mean",
        *([] if populations is None else ["site_scatter"]),
    )
    own = {name: priors[name] for name in names}
    return Problem(
        _model_function,
        data,
        initial,
        from_mode=True,
        held=spreads(OF_EACH_TAIL),
        priors=own,
        correlated=True,
        oversampling=oversampling(tails),
    )


def _beyond_function(data: Data) -> None:
    for name in BEYOND_THE_RECORDS:
        data.variable(name)


def beyond_problem(tails: Sequence[FlexibleTail], priors: Mapping[str, Prior]) -> Problem:
    """The parameters that keep their priors. Each is the same for all the tails of a site."""
    own = {name: priors[name] for name in BEYOND_THE_RECORDS}

    def exact(rng: np.random.Generator, shape: tuple[int, ...]) -> dict[str, Floats]:
        return {name: prior.draw(rng, shape) for name, prior in own.items()}

    return Problem(_beyond_function, {}, priors=own, oversampling=oversampling(tails), exact=exact)
