"""The limit state θR·R − θE·(D + θQ·Q) of a section, as the traffic effect Q that the section can carry."""

from dataclasses import dataclass, replace

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.probability.arithmetic import combine, quantiles, shifted
from liveload.calculators.probability.assumptions import Assumed, assumed_law
from liveload.errors import InputError
from liveload.scipy_families import Distribution

_TINY = 1e-30
"""Stands for a resistance or factor of zero or less, which a normal law gives far in its tail."""
_EVEN_DRAWS, _WEAK_STRATA, _WEAK_DRAWS = 100, 5, 25


@dataclass(frozen=True, eq=False)
class LimitState:
    """The variables that keep one value for the bridge's life, as quantiles."""

    resistance: Floats
    resistance_model: Floats
    dead_load: Floats
    load_model: Floats
    traffic_model: Floats
    loss_rate: Floats

    def capacities(self, resistances: list[Floats]) -> list[Floats]:
        """θR·R / θE for each law of R."""
        factor = combine(np.multiply, self.resistance_model, 1 / self.load_model[::-1])
        return [combine(np.multiply, each, factor) for each in resistances]

    def reserves(self, capacities: list[Floats], kept: float = 1.0) -> list[Floats]:
        """The traffic effect (kept · capacity − D) / θQ that fails the section, for each law of the capacity."""
        left = [combine(np.add, kept * capacity, -self.dead_load[::-1]) for capacity in capacities]
        if (self.traffic_model == 1).all():
            return left
        return [_divided(each, self.traffic_model) for each in left]

    def reserve(self) -> Floats:
        return self.reserves(self.capacities([self.resistance]))[0]

    def nudged(self, name: str, score: float) -> "LimitState":
        return replace(self, **{name: shifted(getattr(self, name), score)})


def _divided(variable: Floats, factor: Floats) -> Floats:
    """A quotient rises with its divisor where it is negative, so each sign is worked out by itself."""
    if variable[0] >= 0 or factor[0] == factor[-1]:
        return combine(np.multiply, variable, 1 / factor[::-1])
    above = combine(np.multiply, variable.clip(min=_TINY), 1 / factor[::-1])
    below = combine(np.multiply, (-variable[::-1]).clip(min=_TINY), 1 / factor[::-1])
    return np.maximum.accumulate(np.where(variable > 0, above, -below[::-1]))


def positive_quantiles(law: Distribution, factor: float = 1.0) -> Floats:
    return (factor * quantiles(law)).clip(min=_TINY)


def model_factor(name: str, given: Assumed) -> Floats:
    hint = ". It multiplies, as in lognormal:1:0.1"
    return positive_quantiles(assumed_law(f"{name} model factor", given, 0.1, 3, hint))


def representative(safety: Floats) -> tuple[Ints, int, Floats]:
    """Posterior draws, the least safe first; how many of them lead as an even sample; and weights for a mean over all.

    A posterior mean of a small probability rests on the least safe few draws, so more of those follow the sample.
    """
    count, order = len(safety), np.argsort(safety, kind="stable")
    if count <= _EVEN_DRAWS + _WEAK_DRAWS:
        return order, count, np.full(count, 1 / count)
    even = np.linspace(0, count, _EVEN_DRAWS + 1).astype(int)
    weak = np.append(0, np.unique(np.geomspace(1, even[_WEAK_STRATA], _WEAK_DRAWS).round().astype(int)))
    middles = np.concatenate([(edges[:-1] + edges[1:]) // 2 for edges in (even, weak)])
    weights = np.concatenate([np.diff(even), np.diff(weak)]) / count
    weights[:_WEAK_STRATA] = 0
    return order[middles], _EVEN_DRAWS, weights


@dataclass(frozen=True, eq=False)
class Capacities:
    """The laws of θR·R / θE under the `representative` draws of the resistance."""

    laws: list[Floats]
    sample: int
    weights: Floats


def strength_to_effect(section_modulus: float | None, resistance_factor: float | None, unit: str) -> float:
    """The factor z on a resistance, from a section modulus in m³ or as given; 1 if there is neither."""
    if section_modulus is None:
        return 1.0 if resistance_factor is None else resistance_factor
    if resistance_factor is not None:
        raise InputError("Give either a section modulus or a resistance factor, not both.")
    if unit != "kN·m":
        raise InputError(
            f"A section modulus suits an effect in kN·m, not in {unit}. Give a resistance factor."
        )
    if not 1e-7 <= section_modulus <= 1e3:
        raise InputError(f"The section modulus must lie between 1e-7 and 1000 m³, not {section_modulus:g}.")
    return 1000 * section_modulus
