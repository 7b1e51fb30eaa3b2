"""The law of axle loads, from histograms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.datasets.tables.column_names import unit_named
from liveload.errors import (
    InputError,
    require_choice,
    require_non_negative,
    require_positive,
    require_probability,
)
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.sampling.nuts import Sampler, sample
from liveload.models.axles.spectrum import LEAST_COUNT, merged_bins, mixture_parts, spectrum_problem
from liveload.results import Axes, Quantities, Result
from liveload.units import TO_KN

_DRAWS = 1000
_FEW_SITES = 50


@dataclass(frozen=True, eq=False)
class AxleSpectrum(Result):
    """The loads (kN) of all the sites' axles together. Make one with `fit_axle_spectrum`."""

    counts: Floats
    """[site, bin]"""
    edges: Floats
    weights: Floats
    """[draw, part] of the lognormal mixture."""
    medians: Floats
    spreads: Floats
    """The standard deviation of each part's logarithm."""
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]

    def exceedance(self, loads: ArrayLike) -> Floats:
        """[draw, load]: the share of axles above each load."""
        scores = np.log(self.medians[:, None] / np.ravel(loads).clip(min=1e-300)) / self.spreads[:, None]
        return self.weights @ special.ndtr(scores)

    def fractile(self, probability: float) -> Floats | None:
        """Each draw's fractile; None if fewer than ten counted axles lie beyond, or it is in the last bin."""
        rest, pooled = 1 - require_probability("fractile", probability), self.counts.sum(axis=0)
        if rest * pooled.sum() < max(LEAST_COUNT, pooled[-1]):
            return None
        loads = np.linspace(self.edges[0], self.medians[-1] * np.exp(3 * self.spreads[-1]), 1000)
        minus_log_p = -np.log(self.exceedance(loads).clip(min=1e-300))
        return np.array([np.interp(-np.log(rest), row, loads) for row in minus_log_p])

    def summary(
        self, interval: float = DEFAULT_INTERVAL, *, fractiles: Sequence[float] = (0.5, 0.95, 0.99, 0.999)
    ) -> dict[str, Any]:
        """`counted_mean` and `site_means` are of the counts themselves, at the bins' middles."""
        mean, square, fourth = (
            self.weights @ (self.medians**n * np.exp((n * self.spreads) ** 2 / 2)) for n in (1, 2, 4)
        )
        middles, sizes = (self.edges[1:] + self.edges[:-1]) / 2, self.counts.sum(axis=1)
        loads = {probability: self.fractile(probability) for probability in fractiles}
        return {
            "axles": int(sizes.sum()),
            "sites": len(sizes),
            "counted_mean": float(self.counts.sum(axis=0) @ middles / sizes.sum()),
            "site_means": Estimate.from_draws(self.counts @ middles / sizes, interval),
            "mean": Estimate.from_draws(mean, interval),
            "sd": Estimate.from_draws(np.sqrt(square - mean**2), interval),
            "equivalent_load": Estimate.from_draws(fourth**0.25, interval),
            "fractiles": [
                {"probability": key, "load": None if load is None else Estimate.from_draws(load, interval)}
                for key, load in loads.items()
            ],
            "checks": self.checks,
            "warnings": self.warnings,
        }

    def _quantities(self) -> Quantities:
        return {name: value for name, value in self.summary().items() if isinstance(value, Estimate)}

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import OBSERVED, band, legend

        pooled = self.counts.sum(axis=0)
        loads, above = self.edges[:-1][pooled > 0], (pooled[::-1].cumsum()[::-1] / pooled.sum())[pooled > 0]
        band(axes, loads, self.exceedance(loads), label="Fitted")
        axes.plot(loads, above, label="Counted", **OBSERVED)
        axes.set(yscale="log", xlabel="Axle load (kN)", ylabel="Share of axles that are heavier")
        legend(axes)


def fit_axle_spectrum(
    counts: ArrayLike,
    *,
    bin_width: float,
    unit: str = "kN",
    start: float = 0.0,
    sampler: Sampler | None = None,
    seed: int = 0,
    progress: bool = False,
) -> AxleSpectrum:
    """Fit `counts` [site, bin] or [bin], whose bins are `bin_width` wide from `start`, both in `unit`."""
    table = np.atleast_2d(np.asarray(counts, dtype=float))
    if table.ndim != 2 or table.shape[1] > 1000 or not ((table >= 0) & (table < 1e15)).all():
        raise InputError(
            "Give the counts as [site, bin], in at most 1,000 bins, each finite and not negative."
        )
    if max(bin_width, start) > 1e9:
        raise InputError("The bins are absurdly wide or heavy. Check the bin width and its unit.")
    edges = TO_KN[require_choice("unit", unit_named(unit) or unit, TO_KN)] * (
        require_non_negative("first bin's start", start)
        + require_positive("bin width", bin_width) * np.arange(table.shape[1] + 1)
    )
    used, pooled = table.sum(axis=1) > 0, table.sum(axis=0)
    if len(merged_bins(pooled)) < 4:
        raise InputError(f"The histogram is too thin: it needs four ranges of {LEAST_COUNT} or more axles.")
    if not 1 <= (mean := pooled @ (edges[1:] + edges[:-1]) / 2 / pooled.sum()) <= 1000:
        raise InputError(
            f"These axles would weigh {mean:.3g} kN on average. Check the bin width and its unit."
        )
    posterior = sample(
        spectrum_problem(table[used], edges), name="axle loads", sampler=sampler, seed=seed, progress=progress
    )
    logs = posterior.flat("log_weights")
    weights = special.softmax(logs[:: max(len(logs) // _DRAWS, 1)], axis=1)
    warnings = [f"{(~used).sum()} site(s) without axles were left out."] if (~used).any() else []
    if used.sum() < _FEW_SITES:
        warnings.append(
            "With one site, the intervals say nothing of other sites or years."
            if used.sum() == 1
            else f"{used.sum()} sites may miss the heaviest ones, so the intervals of high fractiles are too narrow."
        )
    if pooled[-1] > 0:
        warnings.append(
            f"The last bin holds {pooled[-1] / pooled.sum():.2g} of the axles. If it also counts those above "
            f"{edges[-1]:.4g} kN, the law understates them."
        )
    spectrum = AxleSpectrum(table[used], edges, weights, *mixture_parts(edges, pooled), (), tuple(warnings))
    return replace(spectrum, checks=(*posterior.checks, _follows(spectrum)))


def _follows(spectrum: AxleSpectrum) -> Check:
    """The share of axles above each edge, against the law's, on the scale of normal scores."""
    pooled = spectrum.counts.sum(axis=0)
    starts = merged_bins(pooled)[1:]
    counted = special.ndtri(pooled[::-1].cumsum()[::-1][starts] / pooled.sum())
    fitted = special.ndtri(spectrum.exceedance(spectrum.edges[starts]).clip(1e-300, 1 - 1e-16))
    gaps = np.abs(np.median(fitted, axis=0) - counted) / (3 * fitted.std(axis=0) + 0.1)
    detail = f"its largest gap, at {spectrum.edges[starts[gaps.argmax()]]:.4g} kN, is {gaps.max():.2f} of that allowed"
    return Check("axle loads: the law follows the counts", bool(gaps.max() <= 1), detail, "model")
