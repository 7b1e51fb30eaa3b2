"""The gaps in jams, updated by a counter's records of queues."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.datasets.queues import CRAWL_KMH, read_queues
from liveload.datasets.tables.table import Source
from liveload.errors import InputError, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.files import PathLike
from liveload.inference.predictive.generator import LEAST_GAP
from liveload.inference.sampling.nuts import sample
from liveload.models.jam_gaps import DAILY_VARIATION, jam_gap_problem
from liveload.results import Axes, Result
from liveload.scipy_families import Distribution
from liveload.wording import counted

_OVERHANG, _OVERHANG_ERROR = 1.8, 0.3
"""The assumed m by which a vehicle is longer than its wheelbase: that of a car, which is the safe side."""
_LENGTH, _LENGTH_ERROR = 5.5, 1.0
"""The assumed mean length in m where the records have none: that of cars with a few lorries."""
_LENGTH_CELLS, _DISTANCE_CELLS, _DRAWS = 24, 160, 200


@dataclass(frozen=True, eq=False)
class JamGaps(Result):
    """The gaps in a site's jams. Make one with `fit_jam_gaps`, and give it to `TrafficJams` or `reduction_rate`.

    Attributes:
        gap: The mean distance in m from a vehicle's last axle to the next one's first, over all the site's jams.
        variation: The coefficient of variation of the part of a single gap above 2 m.
        recorded_gap: The mean distance in m from bumper to bumper among the recorded pairs.
        pairs: How many pairs of vehicles were used.
        source: The name of the records.
        assumptions: What the gaps take for granted.
        checks: The sampler's checks.
        warnings: What the counter cannot see, and the rows that were left out.
    """

    gap: Estimate
    variation: Estimate
    recorded_gap: float
    pairs: int
    source: str
    assumptions: tuple[str, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    _lengths: Floats
    """Equally likely lengths of the vehicle ahead."""
    _distances: Floats

    def to_dict(self) -> dict[str, Any]:
        """Give the result as a dictionary.

        Returns:
            Every public attribute by its name.
        """
        return {
            field.name: getattr(self, field.name) for field in fields(self) if not field.name.startswith("_")
        }

    def _distance_law(self) -> tuple[Floats, Floats]:
        """The edges and the probabilities [draw, cell] of the distance from front to front, in m."""
        step = max(len(self.gap._draws) // _DRAWS, 1)
        mean, shape = (
            self.gap._draws[::step, None, None] - LEAST_GAP,
            self.variation._draws[::step, None, None] ** -2,
        )
        least = self._lengths - _OVERHANG + LEAST_GAP
        reach = (special.gammainccinv(shape, 1e-9) * mean / shape).max() + np.ptp(least)
        edges = least.min() + reach * np.linspace(0, 1, _DISTANCE_CELLS + 1) ** 2
        below = special.gammainc(shape, (edges[:, None] - least).clip(min=0) * shape / mean).mean(axis=2)
        return edges, np.diff(below).clip(min=0) / below[:, -1:]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import OBSERVED, band, legend

        edges, cells = self._distance_law()
        band(axes, edges[1:], cells.cumsum(axis=1), label="The site's jams")
        shares = (np.arange(40) + 0.5) / 40
        axes.plot(np.quantile(self._distances, shares), shares, label="Recorded pairs", **OBSERVED)
        axes.set(
            xlabel="Distance from front to front (m)",
            ylabel="Share at or below",
            xlim=(0, self._distances.max()),
        )
        legend(axes, loc="lower right")


def fit_jam_gaps(
    source: Source | Sequence[PathLike],
    *,
    mapping: PathLike | Mapping[str, Any] | None = None,
    prior: Distribution | str = "lognormal:5:3",
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
    progress: bool = False,
) -> JamGaps:
    """Update the gaps in jams from a counter's records of vehicles that passed at 10 km/h or less.

    A loop sees only vehicles that move. Standing queues close up further, and it cannot tell how often jams come.

    Args:
        source: A file, several files or a DataFrame, with each vehicle's time, lane and speed, and if possible its
            length.
        mapping: Which column holds what, as for `read_survey`. Its key `length` names the column of lengths.
        prior: The mean gap between axles in m before the records are seen. Only its mean and standard deviation count.
        interval: The probability inside each credible interval.
        seed: The seed of the random numbers.
        progress: Whether to leave a line on standard error for each long step.

    Returns:
        The posterior of the mean gap and of its scatter.
    """
    require_probability("interval", interval)
    law = prior if isinstance(prior, Distribution) else Distribution.parse(str(prior))
    if law.fixed or not LEAST_GAP < law.mean <= 50:
        raise InputError(
            f"Records can update only an uncertain gap with a mean above {LEAST_GAP:g} m and up to 50 m, as in "
            f"lognormal:5:3, not {law.mean if law.fixed else law}."
        )
    queues = read_queues(source, mapping)
    lengths = np.full(len(queues.distance), _LENGTH) if queues.length is None else queues.length
    clear = queues.distance - lengths
    if clear.mean() < 0.5:
        raise InputError(
            f"In {queues.name} the vehicles of a queue come to {clear.mean():.2g} m apart from bumper to bumper. "
            "Check the lanes, and the units of speed and length."
        )
    error = float(np.hypot(_OVERHANG_ERROR, _LENGTH_ERROR * (queues.length is None)))
    problem = jam_gap_problem(
        clear + _OVERHANG - LEAST_GAP, queues.day, queues.hour, (law.mean - LEAST_GAP, law.sd), error
    )
    posterior = sample(problem, name="gaps in jams", seed=seed, progress=progress)
    warnings = [
        *queues.warnings,
        "A loop counter sees only moving vehicles, so the gaps are those of queues that crawl at up to "
        f"{CRAWL_KMH:g} km/h. Standing queues close up further and load a bridge more. Try a small assumed gap as "
        "well, such as 4 m.",
    ]
    if queues.length is None:
        warnings.append(
            f"{queues.name} gives no lengths, so the vehicles in its queues are assumed to be {_LENGTH:g} ± "
            f"{_LENGTH_ERROR:g} m long on average. Among many lorries that overstates the gaps. Name a column as "
            "length in the mapping."
        )
    return JamGaps(
        gap=Estimate.from_draws(LEAST_GAP + posterior.flat("mean"), interval),
        variation=Estimate.from_draws(posterior.flat("shape") ** -0.5, interval),
        recorded_gap=float(clear.mean()),
        pairs=len(clear),
        source=queues.name,
        assumptions=(
            f"A vehicle is assumed to be {_OVERHANG:g} m longer than its wheelbase, and lorries to keep the same "
            "gaps as cars.",
            f"The records cover queues on {counted(int(queues.day.max()) + 1, 'day')}. The mean gap is assumed to "
            f"differ by {100 * DAILY_VARIATION:g} % between days, and its prior was {law}.",
        ),
        checks=posterior.checks,
        warnings=tuple(warnings),
        _lengths=np.array([part.mean() for part in np.array_split(np.sort(lengths), _LENGTH_CELLS)]),
        _distances=queues.distance,
    )
