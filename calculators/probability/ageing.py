"""What the years do to a bridge: those that it has survived prove its strength, and each takes some away.

At the age a, the resistance is R (1 − r a) for its first value R and the loss rate r, which is random but keeps one
value for life. A failure probability is conditional on no failure in the years survived.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.calculators.probability.assumptions import Assumed, assumed_law, law_text
from liveload.calculators.probability.integrals import at_scores
from liveload.errors import InputError
from liveload.scipy_families import Distribution
from liveload.wording import counted

_OLDEST = 300
_LEAST_SURVIVAL, _DOUBTFUL_SURVIVAL = 1e-6, 0.5


@dataclass(frozen=True)
class Ageing:
    survived: int = 0
    loss_rate: Distribution | None = None

    def loss_nodes(self, years: float, spread: float) -> tuple[Floats, Floats]:
        """Loss rates at evenly spaced normal scores, and their probabilities.

        They lie closer where the loss within `years` from now varies much beside the relative `spread` of the rest.
        """
        law = self.loss_rate
        if law is None or law.fixed:
            return np.array([law.mean if law else 0.0]), np.ones(1)
        slope = (self.survived + years) * np.ptp(at_scores(law, np.array([1.5, 2.5]))) / max(spread, 1e-9)
        scores = np.arange(-4.5, 8, np.clip(1.1 / np.hypot(1, slope), 0.15, 1))
        return at_scores(law, scores), special.softmax(-(scores**2) / 2)

    def assumptions(self, *, growth: bool) -> Iterator[str]:
        if self.survived:
            traffic = "that traffic with its growth run backwards" if growth else "the same traffic as today"
            yield (
                f"The {counted(self.survived, 'year')} survived are assumed to have had {traffic}, and no repair. "
                "If the traffic was lighter, they prove less and the index is too high."
            )
        if self.loss_rate:
            yield (
                f"Each year of age is assumed to take away {law_text(self.loss_rate)} of the first resistance. The "
                "resistance given is that of the bridge when it was new."
            )

    def clause(self) -> str:
        """Words to follow a period, as in "For 50 years, after 60 survived, ..."."""
        parts = [f"after {counted(self.survived, 'year')} survived"] if self.survived else []
        parts += (
            [f"with a mean loss of {100 * self.loss_rate.mean:.3g} % of the resistance a year"]
            if self.loss_rate
            else []
        )
        return f", {' and '.join(parts)}," if parts else ""

    def survival_warnings(self, chance: float, subject: str) -> list[str]:
        """From the probability, under the model, of having survived."""
        advice = "Check the resistance, the dead load and the loss rate."
        if not self.survived or chance >= _DOUBTFUL_SURVIVAL:
            return []
        if not chance >= _LEAST_SURVIVAL:
            raise InputError(
                f"This {subject} could hardly have survived {counted(self.survived, 'year')}. {advice}"
            )
        return [
            f"By this model the {subject} had a chance of only {chance:.2g} of surviving until now, so the result "
            f"rests on that survival and on the traffic assumed for the past. {advice}"
        ]


def ageing(survived: float, loss_rate: Assumed | None, years: float) -> Ageing:
    """The checked arguments of a bridge that is to serve for `years` more."""
    if not (0 <= survived <= _OLDEST and survived == int(survived)):
        raise InputError(f"`survived` must be a whole number of years from 0 to {_OLDEST}, not {survived:g}.")
    hint = ". It is a share of the first resistance: write 0.002 for 0.2 % a year"
    law = None if loss_rate is None else assumed_law("loss rate", loss_rate, 0, 1, hint)
    if law and law.mean * (survived + years) >= 1:
        raise InputError(
            f"A `loss_rate` of {law.mean:g} takes all the strength by the age of {1 / law.mean:.3g} years, and the "
            f"bridge is to reach {survived + years:g}{hint}."
        )
    return Ageing(int(survived), law if law and (law.mean or law.sd) else None)


def survivors(chances: Floats) -> Ints:
    """As many indices as there are posterior draws, each repeated in proportion to its chance of having survived."""
    total = np.cumsum(chances)
    return np.searchsorted(total, total[-1] * (np.arange(len(total)) + 0.5) / len(total))
