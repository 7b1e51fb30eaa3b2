"""The failure probability of a truss under a moving load (Kobori and Yamamura)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from liveload.arrays import Floats
from liveload.calculators.probability.integrals import LEAST_PROBABILITY, adaptive_mean
from liveload.calculators.truss.draws import summarised, truss_draws
from liveload.calculators.truss.results import TrussCrossing, TrussFailure
from liveload.calculators.truss.single_load import TrussDraw
from liveload.errors import InputError, require_non_negative
from liveload.estimate import DEFAULT_INTERVAL
from liveload.inference.posterior_law import Predictive, deciding_samples, is_predictive, law_draws
from liveload.inference.resistance import GivenResistance, as_resistance
from liveload.progress import progress_bar
from liveload.quantile_tables import samples_of
from liveload.results import carrying
from liveload.scipy_families import Distribution
from liveload.structures.truss import Truss

if TYPE_CHECKING:
    from liveload.inference.load_tests.truss_stresses import LoadTestFit

_DIVISIONS = 70
_KEPT = 300


@progress_bar("Integrating the failure probability")
def truss_failure(
    truss: Truss,
    resistance: GivenResistance,
    load: float | Distribution | str | Predictive,
    *,
    proof: float | None = None,
    load_test: LoadTestFit | None = None,
    draws: int = 1000,
    interval: float = DEFAULT_INTERVAL,
) -> TrussFailure:
    """Find the probability that any member of a truss fails as one point load crosses it.

    This follows eqs. 10 and 11 of Kobori and Yamamura. In a statically indeterminate truss, failure means first yield
    and not collapse.

    Args:
        truss: The truss, as from `standard_truss` or `read_truss`.
        resistance: The members' strength in MPa, as a distribution or its text, a `Resistance` or its file, a
            `PosteriorLaw`, or samples with `chain` and `draw` dimensions.
        load: The moving load in kN, as a number, a distribution or its text, a `PosteriorLaw`, or samples with
            `chain` and `draw` dimensions.
        proof: A point load in kN that has crossed without a failure. The result is conditional on that.
        load_test: A load test of this truss, as from `fit_load_test`. It corrects the members' calculated live
            stresses.
        draws: The greatest number of posterior draws to use.
        interval: The probability inside each credible interval.

    Returns:
        The failure probability of the truss and of each member, for one crossing.

    Example:
        >>> import liveload as ll
        >>> truss = ll.standard_truss("warren", bays=4, bay_length=6, depth=5, area_mm2=4000)
        >>> untested = ll.truss_failure(truss, "normal:235:23.5", "lognormal:400:80")
        >>> round(untested.predictive_index, 1)
        3.0
        >>> tested = ll.truss_failure(truss, "normal:235:23.5", "lognormal:400:80", proof=700)
        >>> tested.predictive < untested.predictive
        True
    """
    posterior = law_draws(load, "load") if is_predictive(load) else None
    laws = (
        [_load(load)]
        if posterior is None
        else [posterior.distribution(draw) for draw in range(len(posterior))]
    )
    require_non_negative("load", float(np.median([law.mean for law in laws])))
    strength = as_resistance(resistance)
    bridges = truss_draws(truss, strength, proof, load_test, draws)
    count = max(len(bridges), min(len(laws), draws))
    bridges = [bridges[i * len(bridges) // count] for i in range(count)]
    laws = [laws[i * len(laws) // count] for i in range(count)]
    chances, deciding = map(np.array, zip(*map(_under, bridges, laws), strict=True))
    warnings = []
    if proof is not None and all(law.fixed and law.mean <= proof for law in laws):
        warnings.append("The load is no heavier than the proof load, so it cannot fail the truss.")
    elif not bridges[0].strength.fixed:
        chances[:, 0] = chances[:, 0].clip(min=LEAST_PROBABILITY)
    if posterior is not None:
        warnings += posterior.probability_warnings("failure probability", chances[:, 0], deciding)
    warnings += strength._sample_warnings(chances[:, 1:].max(axis=1))
    return carrying(summarised(bridges, chances + 0.0, interval, warnings), strength, load_test, posterior)


def _load(given: Any) -> Distribution:
    if isinstance(given, str | Distribution):
        return Distribution.parse(given) if isinstance(given, str) else given
    if np.ndim(given):
        raise InputError(
            "`load` takes a number, a distribution, a PosteriorLaw, or a DataArray with `chain` and `draw`."
        )
    return Distribution("normal", require_non_negative("load", given), 0)


def _under(bridge: TrussDraw, load: Distribution) -> tuple[Floats, float]:
    """The probabilities [1 + member] under one law of the load, and how many of its samples decide the first."""
    if (samples := samples_of(load)) is None:
        return adaptive_mean(load, bridge.under, kink=bridge.proof or 0.0), np.inf
    # The heaviest samples count one by one. Of many, the lighter ones are merged into groups of equal size.
    starts = np.unique(
        np.append(
            np.linspace(0, max(len(samples) - _KEPT, 0), _KEPT).astype(int), np.arange(len(samples))[-_KEPT:]
        )
    )
    sizes = np.diff(starts, append=len(samples))
    chances = bridge.under(np.add.reduceat(samples, starts) / sizes)
    return chances @ sizes / len(samples), deciding_samples(np.repeat(chances[0], sizes))


@progress_bar("Integrating the failure probability")
def truss_fragility(
    truss: Truss,
    resistance: GivenResistance,
    loads: ArrayLike,
    *,
    proof: float | None = None,
    load_test: LoadTestFit | None = None,
    draws: int = 200,
) -> Floats:
    """Find a truss's failure probability under each of several moving loads, as in Kobori and Yamamura's Fig. 6.

    Args:
        truss: The truss, as from `standard_truss` or `read_truss`.
        resistance: The members' strength in MPa, as a distribution or its text, a `Resistance` or its file, a
            `PosteriorLaw`, or samples with `chain` and `draw` dimensions.
        loads: The point loads in kN, each of which crosses the whole deck alone.
        proof: A point load in kN that has crossed without a failure. The result is conditional on that.
        load_test: A load test of this truss, as from `fit_load_test`. It corrects the members' calculated live
            stresses.
        draws: The greatest number of posterior draws to use.

    Returns:
        The probability that any member fails, shaped (draw, load). There is one draw if nothing was fitted.
    """
    sizes = np.array([require_non_negative("load", load) for load in np.ravel(loads)])
    return np.array(
        [
            bridge.under(sizes)[0]
            for bridge in truss_draws(truss, as_resistance(resistance), proof, load_test, draws)
        ]
    )


@progress_bar("Integrating the failure probability")
def truss_crossing(
    truss: Truss,
    resistance: GivenResistance,
    load: float,
    *,
    proof: float | None = None,
    load_test: LoadTestFit | None = None,
    draws: int = 200,
) -> TrussCrossing:
    """Find where the risk arises as a point load crosses a truss, as in Kobori and Yamamura's Fig. 8.

    The load crosses the deck in 70 equal steps.

    Args:
        truss: The truss, as from `standard_truss` or `read_truss`.
        resistance: The members' strength in MPa, as a distribution or its text, a `Resistance` or its file, a
            `PosteriorLaw`, or samples with `chain` and `draw` dimensions.
        load: The moving load in kN.
        proof: A point load in kN that has crossed without a failure. The result is conditional on that.
        load_test: A load test of this truss, as from `fit_load_test`. It corrects the members' calculated live
            stresses.
        draws: The greatest number of posterior draws to use.

    Returns:
        The probability that the truss has failed by the time the load reaches each position.
    """
    positions = np.linspace(0, truss.deck_positions[-1], _DIVISIONS + 1)
    strength = as_resistance(resistance)
    bridges = truss_draws(truss, strength, proof, load_test, draws)
    result = TrussCrossing(
        positions, np.array([b.along(require_non_negative("load", load), positions) for b in bridges])
    )
    return carrying(result, strength, load_test)
