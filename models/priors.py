"""Priors as plain data that can be printed, saved and overridden by name."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from liveload.arrays import Floats
from liveload.errors import InputError, require_choice, require_finite, require_positive, suggestion


@dataclass(frozen=True)
class Prior:
    """The prior distribution of one parameter.

    The constructor makes a normal or a lognormal prior. `Prior.pymc` makes one of any continuous PyMC family.

    Args:
        family: "normal" or "lognormal".
        centre: The median, in the parameter's own unit.
        spread: The standard deviation of a normal prior, or the standard deviation of the logarithm of a lognormal one.
        meaning: What the parameter is, in words.

    Example:
        >>> import liveload as ll
        >>> print(ll.Prior("lognormal", 45, 0.2))
        lognormal, median 45, sd of log 0.2
        >>> print(ll.Prior.pymc("Beta", alpha=2, beta=18))
        Beta(alpha=2, beta=18)
    """

    family: str
    centre: float
    spread: float
    meaning: str = ""

    def __post_init__(self) -> None:
        if self.family not in ("normal", "lognormal"):
            raise InputError(
                f"Unknown prior family {self.family!r}. Choose 'normal' or 'lognormal', or give one of PyMC's "
                'families with its own parameters, as in Prior.pymc("HalfNormal", sigma=40).'
            )
        (require_finite if self.family == "normal" else require_positive)("centre of a prior", self.centre)
        require_positive("spread of a prior", self.spread)

    @staticmethod
    def pymc(family: str, /, **parameters: float) -> Prior:
        """Make a prior of any continuous PyMC family.

        Args:
            family: The name of the PyMC class, such as "Beta" or "HalfNormal".
            **parameters: The family's parameters as numbers, under PyMC's own names.

        Returns:
            The prior. Its `centre` is the median and its `spread` is half the width of the central 68 %, both estimated
            from draws.
        """
        import pymc as pm

        pymc_family(family, "a prior")
        for name, value in parameters.items():
            if not isinstance(value, Real) or np.isnan(value):
                raise InputError(f"The parameter {name} of a {family} prior must be a number, not {value!r}.")
        prior = PymcPrior(
            family, 0.0, 1.0, parameters={name: float(value) for name, value in parameters.items()}
        )
        try:
            draws = prior.draw(np.random.default_rng(0), (_DRAWS,))
            low, centre, high = np.quantile(draws, [0.1587, 0.5, 0.8413])
            pm.logp(getattr(pm, family).dist(**prior.parameters), centre).eval(mode=interpreted())
            if not high > low:
                raise ValueError("it has no spread")
        except (TypeError, ValueError, NotImplementedError, AssertionError, ZeroDivisionError) as error:
            raise InputError(
                f"PyMC cannot make the prior {prior}: {str(error).splitlines()[0].rstrip('.')}. "
                f"Give the parameters that help(pymc.{family}) lists."
            ) from error
        return replace(prior, centre=float(centre), spread=float(high - low) / 2, least=float(draws.min()))

    @property
    def numbers(self) -> Floats:
        """The parameters of the prior's PyMC distribution as an array, in the order in which `variable` takes them."""
        return np.array([self.centre if self.family == "normal" else np.log(self.centre), self.spread])

    def variable(self, name: str, numbers: Any, **options: Any) -> Any:
        """Declare a random variable of this prior's family in the PyMC model that is open.

        Args:
            name: The variable's name.
            numbers: The distribution's parameters, in the order of the property `numbers`. They may be a tensor of
                data, so that the prior can change without the model being compiled again.
            **options: Further arguments of the PyMC distribution, such as `shape`.

        Returns:
            The PyMC variable.
        """
        import pymc as pm

        return (pm.Normal if self.family == "normal" else pm.LogNormal)(
            name, numbers[0], numbers[1], **options
        )

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Draw random values from the prior.

        Args:
            rng: The NumPy generator of the random numbers.
            shape: The shape of the array to draw.

        Returns:
            The values, in the parameter's own unit.
        """
        values = rng.normal(self.numbers[0], self.numbers[1], shape)
        return values if self.family == "normal" else np.exp(values)

    @property
    def _kind(self) -> Hashable:
        """Priors of one kind differ only in their `numbers`, and share a compiled model."""
        return self.family

    @property
    def _positive(self) -> bool:
        """Whether a value below zero is out of the question."""
        return self.family == "lognormal" or self.centre > 5 * self.spread

    def _moments(self, logarithmic: bool) -> tuple[float, float]:
        """About the mean and the standard deviation of the parameter, or of its logarithm."""
        if self.family == "lognormal":
            return (
                (np.log(self.centre), self.spread)
                if logarithmic
                else (self.centre, self.centre * self.spread)
            )
        return (np.log(self.centre), self.spread / self.centre) if logarithmic else (self.centre, self.spread)

    def __str__(self) -> str:
        if self.family == "normal":
            return f"normal, mean {self.centre:g}, sd {self.spread:g}"
        return f"lognormal, median {self.centre:g}, sd of log {self.spread:g}"


@dataclass(frozen=True, kw_only=True)
class PymcPrior(Prior):
    """What `Prior.pymc` returns. `family` is the name of the PyMC class."""

    parameters: Mapping[str, float] = field(hash=False)
    least: float = 0.0
    """The least of the draws from which `centre` and `spread` were estimated."""

    def __post_init__(self) -> None:
        """`Prior.pymc` has checked it, and a stored one must open without PyMC."""

    @property
    def numbers(self) -> Floats:
        return np.array(list(self.parameters.values()), dtype=float)

    def variable(self, name: str, numbers: Any, **options: Any) -> Any:
        import pymc as pm

        given = {key: numbers[index] for index, key in enumerate(self.parameters)}
        return getattr(pm, self.family)(name, **given, **options)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        import pymc as pm

        law = getattr(pm, self.family).dist(**self.parameters, shape=shape)
        return pm.draw(law, random_seed=rng, mode=interpreted())

    @property
    def _kind(self) -> Hashable:
        return self.family, *self.parameters

    @property
    def _positive(self) -> bool:
        return self.least >= 0

    def __str__(self) -> str:
        return f"{self.family}({', '.join(f'{key}={value:g}' for key, value in self.parameters.items())})"


_DRAWS = 20_000
PriorChanges: TypeAlias = Mapping[str, Prior | tuple[float, float]]
"""For each name, a new prior, or a new (centre, spread) for the one that it has."""


def interpreted() -> Any:
    """PyTensor's mode for a graph that runs too briefly to repay compiling."""
    from pytensor.compile.mode import Mode

    return Mode(linker="py", optimizer="fast_compile")


def pymc_family(name: str, use: str) -> Any:
    """PyMC's continuous distribution of that name."""
    import pymc as pm

    families = [each for each in pm.distributions.__all__ if _is_continuous(getattr(pm, each, None))]
    if name not in families:
        raise InputError(
            f"PyMC has no continuous family {name!r} for {use}. {suggestion(str(name), families)}"
        )
    return getattr(pm, name)


def _is_continuous(family: Any) -> bool:
    import pymc as pm

    univariate = getattr(getattr(family, "rv_op", None), "ndim_supp", 0) == 0
    return (
        isinstance(family, type)
        and issubclass(family, pm.Continuous)
        and family is not pm.Continuous
        and univariate
    )


def stored_prior(fields: Mapping[str, Any]) -> Prior:
    """A prior from the fields that a file holds."""
    return (PymcPrior if "parameters" in fields else Prior)(**fields)


def override_priors(defaults: Mapping[str, Prior], changes: PriorChanges | None) -> dict[str, Prior]:
    """`defaults` with the `changes`. A parameter keeps its meaning, and a positive one must stay positive."""
    priors = dict(defaults)
    for name, given in (changes or {}).items():
        usual = priors[require_choice("prior", name, defaults)]
        if isinstance(given, Prior):
            if usual.family == "lognormal" and not given._positive:
                raise InputError(
                    f"'{name}' is positive, but its prior, {given}, reaches below zero. Choose a positive family."
                )
            priors[name] = replace(given, meaning=given.meaning or usual.meaning)
            continue
        try:
            centre, spread = map(float, given)
        except (TypeError, ValueError):
            raise InputError(
                f"The prior '{name}' takes a Prior, or two numbers: its centre and its spread."
            ) from None
        if isinstance(usual, PymcPrior):
            raise InputError(
                f"The prior '{name}' is {usual}, which a centre and a spread do not set. Give a Prior."
            )
        (require_finite if usual.family == "normal" else require_positive)(
            f"centre of prior '{name}'", centre
        )
        priors[name] = replace(
            usual, centre=centre, spread=require_positive(f"spread of prior '{name}'", spread)
        )
    return priors
