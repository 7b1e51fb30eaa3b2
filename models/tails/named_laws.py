"""The families of the upper tail of gross weight, as laws of the excess: weight over the threshold, less 1.

In the unbounded tail, weight is a curved function of a standard normal score. Curvature 0 is a normal tail; a
positive one is a shifted gamma tail in the Wilson-Hilferty form, which also follows lognormal, exponential and
Gumbel tails closely; a negative one falls away faster than a normal. The bounded tail is the same, cut off at a
physical limit. `math` and `special` are NumPy and SciPy's special functions, or PyTensor for both.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

NO_LIMIT = 1e3
"""An excess that no vehicle reaches."""


@dataclass(frozen=True)
class TailLaw:
    prefix: str
    """What the names of its parameters begin with."""
    uncut: Callable[..., Any]

    @property
    def parameters(self) -> tuple[str, str, str]:
        """The names of its priors."""
        return f"{self.prefix}_scale", f"{self.prefix}_shape_mean", f"{self.prefix}_shape_offset"

    @property
    def shape(self) -> str:
        return f"{self.prefix}_shape"

    def survival(
        self, excess: Any, limit: Any, scale: Any, shape: Any, threshold_score: Any, math: Any, special: Any
    ) -> Any:
        """The chance of a greater excess. `threshold_score` is the normal score of the share above the threshold."""
        law = scale, shape, threshold_score, math, special
        beyond = self.uncut(limit, *law)
        return (self.uncut(math.minimum(excess, limit), *law) - beyond) / (1 - beyond)


def _curved(excess: Any, scale: Any, shape: Any, threshold_score: Any, math: Any, special: Any) -> Any:
    rise, bend = excess / scale, math.abs(shape) + 1e-9
    heavier = 2 * math.expm1(math.log1p(1.5 * bend * rise) / 3)
    lighter = math.expm1(math.minimum(bend * rise, 20.0))
    beyond = math.where(shape > 0, heavier, lighter) / bend
    return special.erfc(math.minimum(threshold_score + beyond, 20.0) * 0.5**0.5) / special.erfc(
        threshold_score * 0.5**0.5
    )


def _pareto(excess: Any, scale: Any, shape: Any, threshold_score: Any, math: Any, special: Any) -> Any:
    """A positive shape is heavy-tailed. Past the end that a negative one sets, nothing is left."""
    shape = math.where(math.abs(shape) < 1e-9, 1e-9, shape)
    rise = shape * excess / scale
    return (rise > -1) * math.exp(-math.log1p(math.maximum(rise, -1 + 1e-15)) / shape)


_CURVED = TailLaw("tail", _curved)
TAIL_LAWS = {"unbounded": _CURVED, "pareto": TailLaw("pareto", _pareto), "bounded": _CURVED}
