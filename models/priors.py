"""Priors as plain data that can be printed, saved and overridden by name."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from liveload.arrays import Floats
from liveload.errors import InputError, require_choice, require_finite, require_positive


@dataclass(frozen=True)
class Prior:
    """`centre` is the median. `spread` is the standard deviation: of the logarithm, for a lognormal."""

    family: Literal["normal", "lognormal"]
    centre: float
    spread: float
    meaning: str = ""

    @property
    def numbers(self) -> Floats:
        """The data that `variable` takes."""
        return np.array([self.centre if self.family == "normal" else np.log(self.centre), self.spread])

    def variable(self, name: str, numbers: Any, **options: Any) -> Any:
        """A PyMC variable of this family, with the tensor `numbers` so that an override needs no compiling."""
        import pymc as pm

        return (pm.Normal if self.family == "normal" else pm.LogNormal)(
            name, numbers[0], numbers[1], **options
        )

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        values = rng.normal(self.numbers[0], self.numbers[1], shape)
        return values if self.family == "normal" else np.exp(values)

    def __str__(self) -> str:
        if self.family == "normal":
            return f"normal, mean {self.centre:g}, sd {self.spread:g}"
        return f"lognormal, median {self.centre:g}, sd of log {self.spread:g}"


def override_priors(
    defaults: Mapping[str, Prior], changes: Mapping[str, tuple[float, float]] | None
) -> dict[str, Prior]:
    """`defaults` with a new (centre, spread) for each name in `changes`."""
    priors = dict(defaults)
    for name, numbers in (changes or {}).items():
        prior = priors[require_choice("prior", name, defaults)]
        try:
            centre, spread = map(float, numbers)
        except (TypeError, ValueError):
            raise InputError(f"The prior '{name}' takes two numbers, its centre and its spread.") from None
        (require_finite if prior.family == "normal" else require_positive)(
            f"centre of prior '{name}'", centre
        )
        priors[name] = replace(
            prior, centre=centre, spread=require_positive(f"spread of prior '{name}'", spread)
        )
    return priors
