"""What a fit of a survey takes for granted of the weights, in sentences that stand beside its results."""

from collections.abc import Iterator

from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.tails.flexible_law import GREATEST_GROWTH
from liveload.models.traffic.choices import FLEXIBLE


def weight_assumptions(fit: TrafficPosterior) -> Iterator[str]:
    if fit._is_declared or not fit.has_weights:
        return
    if fit.scale_error:
        yield f"The weights are the true ones behind a scale that errs by {100 * fit.scale_error:g} %, with no bias."
    else:
        yield (
            "The recorded weights are taken as exact. If the scale errs, the levels are too high: fit with "
            "`scale_error`."
        )
    if "greatest_axle_load" in fit.posterior:
        axle, gross = (fit.priors[f"greatest_{name}"].centre for name in ("axle_load", "gross_weight"))
        stated = [
            f" The stated {name} limit is {limit:g} kN."
            for name, limit in (("axle", fit._choices.axle_limit), ("gross", fit._choices.gross_limit))
            if limit
        ]
        yield (
            f"Past the heaviest record, weights are assumed to grow by at most "
            f"{100 * (10**GREATEST_GROWTH - 1):.0f} % for a tenfold return period, up to an uncertain limit of about "
            f"{axle:g} kN an axle and {gross:g} kN in all." + "".join(stated)
        )
    elif fit.tail != FLEXIBLE:
        yield f"The heaviest weights are assumed to follow the {fit.tail} tail. The intervals do not cover that choice."
