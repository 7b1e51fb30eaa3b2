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
    """The law of the axle loads of all the sites together, as a mixture of lognormal parts.

    Get one from `fit_axle_spectrum`, and give it to `slab_study` as its `spectrum`.

    Attributes:
        counts: The numbers of axles that were counted, of shape [site, bin]. Sites without axles are left out.
        edges: The edges of the bins in kN, one more than the bins.
        weights: The share of each part in the mixture, of shape [draw, part].
        medians: The median of each part in kN, of shape [part].
        spreads: The standard deviation of each part's logarithm, of shape [part].
        checks: The sampler's checks, and whether the law follows the counts.
        warnings: What the histograms cannot show, and the sites that were left out.
    """

    counts: Floats
    edges: Floats
    weights: Floats
    medians: Floats
    spreads: Floats
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]

    def exceedance(self, loads: ArrayLike) -> Floats:
        """Calculate the share of the axles that are heavier than each load.

        Args:
            loads: The axle loads in kN.

        Returns:
            The shares, of shape [draw, load].
        """
        scores = np.log(self.medians[:, None] / np.ravel(loads).clip(min=1e-300)) / self.spreads[:, None]
        return self.weights @ special.ndtr(scores)

    def fractile(self, probability: float) -> Floats | None:
        """Calculate a fractile of the axle load under each posterior draw.

        Args:
            probability: The share of the axles that are lighter than the fractile.

        Returns:
            The fractile in kN, of shape [draw]. It is None if fewer than ten counted axles lie beyond it, or if it
            falls in the last bin.
        """
        rest, pooled = 1 - require_probability("fractile", probability), self.counts.sum(axis=0)
        if rest * pooled.sum() < max(LEAST_COUNT, pooled[-1]):
            return None
        loads = np.linspace(self.edges[0], self.medians[-1] * np.exp(3 * self.spreads[-1]), 1000)
        minus_log_p = -np.log(self.exceedance(loads).clip(min=1e-300))
        return np.array([np.interp(-np.log(rest), row, loads) for row in minus_log_p])

    def summary(
        self, interval: float = DEFAULT_INTERVAL, *, fractiles: Sequence[float] = (0.5, 0.95, 0.99, 0.999)
    ) -> dict[str, Any]:
        """Summarise the axle loads in kN.

        The dictionary has these keys, besides `checks` and `warnings`:

        - `axles` and `sites` are the numbers that were counted.
        - `mean` and `sd` are estimates of the fitted law's mean and standard deviation.
        - `equivalent_load` is an estimate of the fourth root of the mean fourth power of the load.
        - `fractiles` lists each `probability` with an estimate of its `load`, which is None where `fractile` is.
        - `counted_mean` is the mean of the counts themselves, taken at the middles of the bins.
        - `site_means` is the median of the sites' own counted means, with the range that holds `interval` of them.

        Args:
            interval: The probability inside each credible interval.
            fractiles: The probabilities of the fractiles to give.

        Returns:
            The counted and the fitted figures under those keys.
        """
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
    """Fit a law of axle loads to histograms from one or more sites.

    The law is that of all the sites' axles together, so a busy site counts for more. It is not meant to extrapolate
    beyond the bins.

    Args:
        counts: The numbers of axles, of shape [site, bin], or [bin] for one site. `read_histograms` reads them from a
            table.
        bin_width: The width of every bin, in `unit`.
        unit: The unit of `bin_width` and `start`, such as "kN", "t", "kg", "lb" or "kip".
        start: The lower edge of the first bin, in `unit`.
        sampler: The sampler's settings. By default they are those of `Sampler()`.
        seed: The seed of the random numbers.
        progress: Whether to leave a line on standard error for each long step.

    Returns:
        The posterior of the law, with its loads in kN.
    """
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
