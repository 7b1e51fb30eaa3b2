"""An influence line inferred from a static load test with one truck."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.errors import InputError, require_finite, require_positive, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.files import PathLike, write_file
from liveload.inference.sampling.nuts import Sampler, sample
from liveload.models.load_tests.influence_line import WAVE_NUMBERS, influence_problem, spectrum
from liveload.results import Axes, Result, ResultTable
from liveload.structures.beams import Beam

_READINGS = (5, 200)
_POINTS = 241


@dataclass(frozen=True, eq=False)
class MeasuredLine(Result):
    """An influence line that was inferred from a load test, with its posterior draws. Get one from `infer_influence`.

    Attributes:
        positions: The positions in m from the first support, of shape [position].
        draws: The sensor's response to 1 kN, in the unit of the readings, of shape [draw, position].
        noise: The standard deviation of a reading, in its own unit.
        peak: The response to 1 kN at the position where the median line is largest in magnitude. It keeps its sign.
        interval: The probability inside each credible interval.
        checks: The sampler's checks.
        warnings: Whether the truck's positions were far apart, or the readings scatter widely.
    """

    positions: Floats
    draws: Floats
    noise: Estimate
    peak: Estimate
    interval: float
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]

    _table_first = True

    def to_dict(self) -> dict[str, Any]:
        """Give the median line and its credible band as a dictionary.

        Returns:
            The arrays `position_m`, `ordinate`, `lower` and `upper`, with `noise`, `peak`, `checks` and `warnings`.
        """
        rest = {key: getattr(self, key) for key in ("noise", "peak", "checks", "warnings")}
        return {**self._columns(), **rest}

    def save(self, path: PathLike) -> None:
        """Write the median line and its credible band as a CSV file that `read_influence` reads.

        Args:
            path: The file to write.
        """
        columns = self._columns()
        rows = (",".join(f"{value:.7g}" for value in row) for row in zip(*columns.values(), strict=True))
        write_file(path, "\n".join([",".join(columns), *rows, ""]))

    def _columns(self) -> dict[str, Floats]:
        tail = (1 - self.interval) / 2
        median, lower, upper = np.quantile(self.draws, [0.5, tail, 1 - tail], axis=0)
        return {"position_m": self.positions, "ordinate": median, "lower": lower, "upper": upper}

    def _tables(self) -> list[ResultTable]:
        return [
            ResultTable(
                "position",
                self.positions,
                {"ordinate": [Estimate.from_draws(each, self.interval) for each in self.draws.T]},
            )
        ]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import band

        band(axes, self.positions, self.draws, interval=self.interval)
        axes.set(xlabel="Position (m)", ylabel="Response to 1 kN")


def infer_influence(
    positions: ArrayLike,
    responses: ArrayLike,
    *,
    axle_weights: Sequence[float],
    spacings: Sequence[float],
    spans: float | Sequence[float],
    sensor: float | None = None,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
    progress: bool = False,
) -> MeasuredLine:
    """Infer the influence line of a strain or a deflection from a static load test with one truck.

    The truck faces the far end of the bridge, and stands at each position in turn.

    Args:
        positions: Where the truck's front axle stood at each reading, in m from the first support. The test needs 5 to
            200 readings.
        responses: The sensor's response to the truck at each position, in any one unit.
        axle_weights: The truck's axle weights in kN, front first.
        spacings: The distance in m from each axle to the next, so one fewer than the axles.
        spans: The span or spans in m. The line is zero at their supports. If only the whole length is known, give that.
        sensor: The sensor's position in m from the first support. By default it is where the truck's centre of gravity
            stood at the largest response.
        interval: The probability inside each credible interval.
        seed: The seed of the random numbers.
        progress: Whether to leave a line on standard error for each long step.

    Returns:
        The posterior of the sensor's response to 1 kN at each position.
    """
    require_probability("interval", interval)
    fronts, measured = np.asarray(positions, dtype=float), np.asarray(responses, dtype=float)
    if fronts.ndim != 1 or fronts.shape != measured.shape or not np.isfinite([fronts, measured]).all():
        raise InputError("A load test needs one finite response for each finite position.")
    if not _READINGS[0] <= len(fronts) <= _READINGS[1]:
        raise InputError(f"A load test needs {_READINGS[0]} to {_READINGS[1]} readings, not {len(fronts)}.")
    if not 1 <= len(axle_weights) == len(spacings) + 1 <= 20:
        raise InputError("Give the truck's 1 to 20 axle weights, and one spacing fewer.")
    weights = np.array([require_positive("axle weight", weight) for weight in axle_weights])
    behind = np.cumsum([0.0, *(require_positive("spacing", spacing) for spacing in spacings)])
    girder = Beam(spans)
    length, scale, shares = girder.supports[-1], np.abs(measured).max(), weights / weights.sum()
    points = np.subtract.outer(fronts, behind).ravel()
    if scale == 0 or not ((points > 0) & (points < length)).any():
        raise InputError(
            "The test shows nothing: every response is zero, or the truck is never on the bridge."
        )
    if sensor is None:
        sensor = fronts[np.abs(measured).argmax()] - shares @ behind
    centre = np.clip(require_finite("sensor's position", sensor), 0, length)

    loads, basis = np.kron(np.eye(len(fronts)), shares), _basis(girder, points)
    distance, response = np.abs(points - centre) / length, measured / scale
    span = min(girder.spans.mean(), 30.0) / length
    posterior = sample(
        influence_problem(loads, basis, distance, response, span),
        name="influence line",
        sampler=Sampler(draws=500),
        seed=seed,
        progress=progress,
    )
    grid = np.union1d(np.linspace(0, length, _POINTS).round(3)[:-1], girder.supports)
    on_grid, rng, lines = _basis(girder, grid), np.random.default_rng(seed), []
    parameters = (posterior.flat(name) for name in ("amplitude", "smoothness", "decay", "noise"))
    for amplitude, smoothness, decay, noise in zip(*parameters, strict=True):
        sizes = spectrum(amplitude, smoothness)
        design = (loads * np.exp(-distance / decay)) @ basis * sizes
        # A draw from the prior, corrected by what it fails to explain, is a draw from the posterior.
        prior = rng.standard_normal(len(sizes))
        misfit = response - design @ prior - noise * rng.standard_normal(len(response))
        covariance = design @ design.T + (noise**2 + 1e-8) * np.eye(len(response))
        cosines = sizes * (prior + design.T @ np.linalg.solve(covariance, misfit))
        lines.append(on_grid @ cosines * np.exp(-np.abs(grid - centre) / length / decay))
    draws = np.array(lines) * scale / weights.sum()
    warnings = []
    if (gap := np.diff(np.sort(fronts)).max()) > girder.spans.min() / 4:
        warnings.append(f"The truck's positions are up to {gap:.3g} m apart, so a sharp peak may be missed.")
    if np.median(posterior.flat("noise")) > 0.1:
        warnings.append("The readings scatter by over 10 % of the largest: check the positions and supports.")
    return MeasuredLine(
        positions=grid,
        draws=draws,
        noise=Estimate.from_draws(scale * posterior.flat("noise"), interval),
        peak=Estimate.from_draws(draws[:, np.abs(np.median(draws, axis=0)).argmax()], interval),
        interval=interval,
        checks=posterior.checks,
        warnings=tuple(warnings),
    )


def _basis(girder: Beam, x: Floats) -> Floats:
    """[point, cosine]: the cosines times a half wave in each span, which changes sign at each support."""
    spans_passed = np.interp(x, girder.supports, np.arange(len(girder.supports)))
    shape = np.sin(np.pi * spans_passed).round(12)
    return shape[:, None] * np.cos(np.outer(x / girder.supports[-1], WAVE_NUMBERS))
