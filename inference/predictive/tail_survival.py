"""The weight tails of a fit, draw by draw."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import WEIGHT_EDGES, WEIGHT_STEP
from liveload.models.tails.flexible_law import FlexibleLaw, Values
from liveload.models.tails.named_laws import NO_LIMIT, TAIL_LAWS
from liveload.models.traffic.choices import FLEXIBLE
from liveload.models.traffic.gross_weights import HEADROOM


def tail_survival(fit: TrafficPosterior, draws: Mapping[str, Floats], tail: int, weights: Floats) -> Floats:
    """[draw, weight]: the chance that a vehicle above one tail's threshold is heavier. `weights` begins there."""
    layout = fit._layout
    threshold = WEIGHT_EDGES[layout["tail_threshold"][tail]]
    if fit.tail == FLEXIBLE:
        law, values = _flexible(fit, draws, tail)
        survival = law.survival(values, weights)
        return survival / survival[:, :1].clip(min=1e-300)
    named, limit = TAIL_LAWS[fit.tail], layout["tail_limit"][tail] if fit.tail == "bounded" else NO_LIMIT
    scale, shape = (draws[name][:, tail, None] for name in (named.parameters[0], named.shape))
    return named.survival(
        weights / threshold - 1, limit, scale, shape, layout["tail_deviate"][tail], np, special
    )


def _flexible(fit: TrafficPosterior, draws: Mapping[str, Floats], tail: int) -> tuple[FlexibleLaw, Values]:
    layout = fit._layout
    first, last = layout["knot_first"][tail : tail + 2]
    law = FlexibleLaw(
        layout["knot_edge"][first:last],
        layout["knot_score"][first:last],
        layout["tail_roughness"][tail],
        fit.scale_error,
    )
    bend, rounding, axle, gross = (
        draws[name].ravel()
        for name in ("tail_bend", "tail_rounding", "greatest_axle_load", "greatest_gross_weight")
    )
    axles = int(layout["kind_class"][np.argmax(layout["kind_tail"] == tail)]).bit_length()
    # A survey without axles has one point load for each vehicle. An uncertain limit gives way to the records.
    limit = np.minimum(gross, axles * axle if axles > 1 else np.inf)
    limit = limit.clip(min=WEIGHT_EDGES[law.knots[-1]] * np.exp(WEIGHT_STEP * HEADROOM))
    stated = WEIGHT_EDGES[layout["tail_threshold"][tail]] * (1 + layout["tail_limit"][tail]) * (1 - 1e-9)
    return law, Values(
        scale=draws["tail_scale"][:, tail],
        shape=draws["tail_shape"][:, tail],
        index=draws["tail_index"][:, tail],
        steps=draws.get("tail_step", np.zeros((len(bend), 0)))[:, first - tail : last - tail - 1],
        bend=bend,
        rounding=rounding,
        limit=np.minimum(limit, stated),
    )
