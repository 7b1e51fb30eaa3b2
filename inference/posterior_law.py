"""A user's own PyMC posterior, or posterior predictive samples, as one distribution for each draw."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.errors import InputError, suggestion
from liveload.inference.sampling.convergence import convergence
from liveload.models.graphs.distribution import DistributionGraph
from liveload.models.priors import interpreted
from liveload.quantile_tables import TabulatedDistribution, interpolate_rows, normal_scores, sample_quantiles
from liveload.scipy_families import Distribution

if TYPE_CHECKING:
    from xarray import DataArray

Predictive: TypeAlias = "PosteriorLaw | DataArray"
"""A posterior predictive law as PyMC hands it out: with its model, or as samples with `chain` and `draw`."""
SCORES = np.linspace(-14, 14, 561)
_MOST_DRAWS = 1000
_GRID = np.sinh(np.linspace(-9, 9, 1801))
"""Where a law is evaluated, in scatters from its centre: closely there, and far into both tails."""
_R_HAT_LIMIT, _DIVERGENT_LIMIT = 1.05, 0.01
_FEW_SAMPLES = 5
_LOUD = 1 - 1 / 1.1**2
"""The share of the variance at which noise widens an interval by a tenth."""


@dataclass(frozen=True, eq=False)
class LawDraws:
    """One distribution for each of up to 1000 evenly spaced posterior draws."""

    description: str
    quantiles: Floats
    """[draw, score] at SCORES; their logarithms, if `logarithmic`."""
    logarithmic: bool
    samples: Floats | None = None
    """[draw, sample], in the order given, if the law is known only through samples."""
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.quantiles)

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Each draw's mean and standard deviation."""
        if self.samples is not None:
            return self.samples.mean(axis=1), self.samples.std(axis=1) * (np.ptp(self.samples, axis=1) > 0)
        values, weights = (
            np.exp(self.quantiles) if self.logarithmic else self.quantiles,
            special.softmax(-(SCORES**2) / 2),
        )
        mean = values @ weights
        return mean, np.sqrt((values - mean[:, None]) ** 2 @ weights)

    def distribution(self, draw: int) -> Distribution:
        mean, sd = (float(moment[draw]) for moment in self.moments)
        if sd == 0:
            return Distribution("normal", mean, 0)
        samples = None if self.samples is None else np.sort(self.samples[draw])
        return TabulatedDistribution(
            self.description, mean, sd, SCORES, self.quantiles[draw], self.logarithmic, samples
        )

    def log_quantiles(self, scores: Floats) -> Floats:
        """[draw, score], of a quantity that is positive. What lies below zero counts as nearly zero."""
        found = interpolate_rows(scores, SCORES, self.quantiles)
        return found if self.logarithmic else np.log(found.clip(min=1e-12))

    def share_below(self, value: float) -> float:
        """The predictive probability of a lower value."""
        if self.samples is not None:
            return float((self.samples < value).mean())
        level = np.log(max(value, 1e-300)) if self.logarithmic else value
        return float(special.ndtr(interpolate_rows(np.array([level]), self.quantiles, SCORES)).mean())

    def beyond_samples(self, answer: str, deciding: Floats) -> list[str]:
        """A warning if few samples of each draw decide the `answer`. `deciding` is their number, for each draw."""
        if self.samples is None or np.median(deciding) >= _FEW_SAMPLES:
            return []
        return [
            f"The {answer} may lie beyond the {self.description}: fewer than {_FEW_SAMPLES} of the "
            f"{self.samples.shape[1]:,} in a draw decide it, so it may be far too favourable. Give a PosteriorLaw, "
            "which knows the tail."
        ]

    def noise(self, answer: str, variance: float, noise: float) -> list[str]:
        """A warning if the samples' `noise` is much of the `variance` of the `answer` between the draws."""
        if self.samples is None or len(self) == 1 or noise <= _LOUD * variance:
            return []
        return [
            f"The interval of the {answer} is too wide: the noise of the {self.description}, {self.samples.shape[1]:,} "
            f"in a draw, causes about {min(noise / max(variance, 1e-300), 1):.0%} of its variance. Give more samples "
            "in each draw, or a PosteriorLaw."
        ]

    def probability_warnings(
        self, answer: str, probability: Floats, deciding: Floats | None = None
    ) -> list[str]:
        """Both warnings for a small `probability` [draw]. By default, each sample is a hit or a miss."""
        if self.samples is None:
            return []
        size = self.samples.shape[1]
        deciding = size * probability if deciding is None else deciding
        noise = float(np.median(1 / deciding.clip(min=1e-9) - 1 / size))
        variance = float(np.log(probability.clip(min=1e-300)).var())
        return self.beyond_samples(answer, deciding) or self.noise(answer, variance, noise)


def deciding_samples(terms: Floats) -> float:
    """How many equal `terms` would give a mean as noisy as theirs: Kish's effective sample size."""
    shares = terms / max(float(terms.max()), 1e-300)
    return float(shares.sum() ** 2 / max(float((shares**2).sum()), 1e-300))


class PosteriorLaw:
    """The distribution of one variable of your own PyMC model, under each of the model's posterior draws.

    The calculators take a `PosteriorLaw` as a load, as a resistance or as the headways in m, and `TrafficFit.with_law`
    takes one as headways or gross weights. They work on up to 1000 evenly spaced draws. They use the distribution
    itself, so a far tail needs no samples.

    Args:
        model: The `pm.Model`.
        trace: What `pm.sample` returned for that model, or a dataset of its parameters with `chain` and `draw`
            dimensions.
        name: The name of the variable. It must be continuous, with one distribution for all its observations. A
            parameter that the observations update is refused, since the model holds only its prior.

    Example:
        >>> import liveload as ll
        >>> import pymc as pm
        >>> import xarray as xr
        >>> with pm.Model() as model:  # synthetic coupons, in MPa
        ...     _ = pm.LogNormal("strength", pm.Normal("m", 6, 0.2), 0.07, observed=[372, 398, 421])
        >>> trace = xr.Dataset({"m": (("chain", "draw"), [[5.94, 5.98, 6.02]])})  # stands in for pm.sample()
        >>> ll.PosteriorLaw(model, trace, "strength")
        <PosteriorLaw of 'strength'>
    """

    def __init__(self, model: Any, trace: Any, name: str) -> None:
        import pymc as pm

        if not isinstance(model, pm.Model):
            raise InputError(f"The `model` of a PosteriorLaw must be a pm.Model, not {type(model).__name__}.")
        known = [variable.name for variable in model.basic_RVs]
        if name not in known:
            raise InputError(
                f"The `model` has no random variable named {name!r}. {suggestion(str(name), known)}"
            )
        self._name = name
        distribution, inputs = _one_value(model, name)
        draws = _posterior(trace, tuple(inputs))
        self._warnings = _convergence_warnings(name, draws, trace)
        self._values = {key: _thinned(values.reshape(-1, *values.shape[2:])) for key, values in draws.items()}
        self._typical = _predictive_draws(name, distribution, inputs, self._values)
        self._graph = DistributionGraph(distribution, inputs, f"The variable '{name}'")
        first = {key: each[0] for key, each in self._values.items()}
        self._graph.drop_contradicted_cdf(first, np.linspace(self._typical.min(), self._typical.max(), 600))

    @property
    def name(self) -> str:
        """The variable's name in the model."""
        return self._name

    @cached_property
    def _laws(self) -> LawDraws:
        # A grid in the logarithm suits a positive variable, unless its law reaches below zero all the same.
        logarithmic = bool(self._typical.min() > 0)
        below, above, grid = self._tails(logarithmic)
        if logarithmic and (below[:, 0] > np.log(1e-9)).any():
            below, above, grid = self._tails(logarithmic := False)
        if np.isnan(below).any() or max(below[:, 0].max(), above[:, -1].max()) > np.log(1e-2):
            raise InputError(
                f"The cells of '{self.name}' do not add up to 1 under every draw. Check its logp and logcdf."
            )
        quantiles = interpolate_rows(SCORES, normal_scores(below, above), grid)
        return LawDraws(f"posterior of '{self.name}'", quantiles, logarithmic, warnings=self._warnings)

    def _tails(self, logarithmic: bool) -> tuple[Floats, Floats, Floats]:
        low, centre, high = np.quantile(
            np.log(self._typical) if logarithmic else self._typical, [0.16, 0.5, 0.84]
        )
        grid = centre + (high - low) / 2 * _GRID
        grid = grid[np.abs(grid - centre) < 100] if logarithmic else grid
        return *self._graph.log_tails(self._values, np.exp(grid) if logarithmic else grid), grid

    def __repr__(self) -> str:
        return f"<PosteriorLaw of '{self.name}'>"


def _one_value(model: Any, name: str) -> tuple[Any, dict[str, Any]]:
    """The variable's distribution for one value, with an input in place of each free variable that it depends on."""
    from pymc.distributions.shape_utils import change_dist_size
    from pytensor.graph.replace import graph_replace
    from pytensor.graph.traversal import ancestors

    variable = model[name]
    if variable in model.free_RVs and variable in ancestors([*model.observed_RVs, *model.potentials]):
        raise InputError(
            f"The variable '{name}' is a parameter that the observations update, so its distribution in the model is "
            "only its prior. Name an observed variable, or add one for a new value to the model."
        )
    others = [each for each in model.basic_RVs if each is not variable]
    parents = [each for each in ancestors([variable], blockers=others) if each in others]
    try:
        if any(each in model.observed_RVs for each in parents) or variable.owner.op.ndim_supp:
            raise ValueError
        single = change_dist_size(variable, (1,) * variable.ndim) if variable.ndim else variable
    except (ValueError, TypeError, NotImplementedError) as error:
        raise InputError(_VARIES.format(name)) from error
    inputs = {each: each.type(name=each.name) for each in sorted(parents, key=lambda each: each.name)}
    single = graph_replace(single, inputs, strict=False) if inputs else single
    return single, {each.name: given for each, given in inputs.items()}


_VARIES = (
    "The variable '{}' has no one distribution for all its observations. Add a variable for one new value to the "
    "model and name that, or give posterior predictive samples instead."
)


def _predictive_draws(
    name: str, distribution: Any, inputs: dict[str, Any], values: dict[str, Floats]
) -> Floats:
    """A few hundred, which show where the law lies."""
    from pymc.pytensorf import compile as compile_graph

    draw = compile_graph(
        list(inputs.values()), distribution, random_seed=0, mode=interpreted(), on_unused_input="ignore"
    )
    count = max((len(each) for each in values.values()), default=1)
    try:
        found = np.array([draw(*(values[key][i * count // 300] for key in inputs)) for i in range(300)])
        if found.size != 300:
            raise ValueError
    except (ValueError, TypeError, AssertionError) as error:
        raise InputError(_VARIES.format(name)) from error
    return found.ravel()


def _group(trace: Any, name: str) -> Any:
    try:
        return trace[name]
    except (KeyError, TypeError, IndexError):
        return None


def _posterior(trace: Any, names: tuple[str, ...]) -> dict[str, Floats]:
    """Each variable as [chain, draw, ...]."""
    posterior = _group(trace, "posterior")
    arrays = {name: _group(trace if posterior is None else posterior, name) for name in names}
    for name, array in arrays.items():
        if not {"chain", "draw"} <= set(getattr(array, "dims", ())):
            raise InputError(
                f"The `trace` has no posterior draws of '{name}'. Give what pm.sample returned for this model."
            )
    return {name: np.asarray(array.transpose("chain", "draw", ...)) for name, array in arrays.items()}


def _thinned(draws: Floats) -> Floats:
    return draws[np.linspace(0, len(draws) - 1, min(len(draws), _MOST_DRAWS)).astype(int)]


def _convergence_warnings(name: str, draws: dict[str, Floats], trace: Any) -> tuple[str, ...]:
    faults = []
    columns = [values.reshape(*values.shape[:2], -1) for values in draws.values() if values.shape[1] >= 20]
    if columns and (varying := np.ptp(joined := np.concatenate(columns, axis=2), axis=(0, 1)) > 0).any():
        r_hat = convergence(joined[..., varying].astype(float))[0].max()
        faults += [f"an R-hat of {r_hat:.2f}"] if r_hat > _R_HAT_LIMIT else []
    diverging = _group(_group(trace, "sample_stats"), "diverging")
    if diverging is not None and (share := float(np.mean(np.asarray(diverging)))) > _DIVERGENT_LIMIT:
        faults.append(f"{share:.0%} divergences")
    return (
        (f"The trace behind '{name}' has {' and '.join(faults)}, so it may not be the posterior.",)
        if faults
        else ()
    )


def is_predictive(given: object) -> TypeGuard[Predictive]:
    """Whether it is a `PosteriorLaw`, or a `DataArray` that knows its draws."""
    return isinstance(given, PosteriorLaw) or "draw" in (
        *getattr(given, "dims", ()),
        *getattr(given, "coords", ()),
    )


def law_draws(given: Predictive | Floats, argument: str) -> LawDraws:
    """A plain array must be [chain, draw, sample]. `argument` is what the messages call it."""
    if isinstance(given, PosteriorLaw):
        return given._laws
    samples, description = _by_draw(given, argument), f"samples of `{argument}`"
    if samples.size < 2 or not np.isfinite(samples).all():
        raise InputError(
            f"The {description} must be two or more finite numbers. Remove those that are missing."
        )
    warnings: tuple[str, ...] = ()
    if samples.shape[1] == 1:
        samples = samples.T
        warnings = (
            f"There is one sample of `{argument}` in each draw, which cannot tell the draws apart. They were taken "
            "together as one predictive law, so the interval leaves out its uncertainty. Give many samples in each "
            "draw, or a PosteriorLaw.",
        )
    samples, logarithmic = _thinned(samples), bool(samples.min() > 0)
    ordered = np.sort(np.log(samples) if logarithmic else samples, axis=1)
    return LawDraws(description, sample_quantiles(ordered, SCORES), logarithmic, samples, warnings)


def _by_draw(given: Any, argument: str) -> Floats:
    """[draw, sample]"""
    if isinstance(given, np.ndarray):
        return given.reshape(-1, given.shape[-1]).astype(float)
    if hasattr(given, "data_vars"):
        raise InputError(
            f"`{argument}` holds several variables. Pick one, as in idata.posterior_predictive['{argument}']."
        )
    if given.sizes.get("lane", 1) > 1:
        raise InputError(f'The samples of `{argument}` are of several lanes. Pick one, as in .sel(lane="1").')
    # After `az.extract`, chain and draw are the levels of one dimension.
    draws = list(
        dict.fromkeys(
            dim
            for name in ("chain", "draw")
            if name in (*given.dims, *given.coords)
            for dim in given[name].dims
        )
    )
    values = np.asarray(given.transpose(*draws, ...), dtype=float)
    return values.reshape(int(np.prod(values.shape[: len(draws)])), -1)
