"""A fit as it would be without one heavy record, found in a moment and without PyMC.

The record's class has its tail placed and fitted anew. A flexible tail's posterior is then taken as normal, about a
mean that importance sampling corrects, and a named tail's is taken on a grid. The means that the classes share keep
their draws. The random numbers are the same whichever record is left out, so the differences hold little noise.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.tails.flexible_likelihood import OF_EACH_TAIL, FlexibleTail
from liveload.models.tails.named_laws import TAIL_LAWS
from liveload.models.tails.named_likelihood import Tail
from liveload.models.traffic.choices import FLEXIBLE
from liveload.models.traffic.gross_weights import sort_into_kinds, tails_and_parts
from liveload.models.traffic.shares import PART_PRIOR_COUNT

_Fit = TypeVar("_Fit", bound=TrafficPosterior)
_DRAWS, _TRIALS, _MOST_PARAMETERS = 200, 2000, 64
_NO_MASS = 1e-12


class Record(NamedTuple):
    row: int
    file: str
    time: np.datetime64
    lane: str
    gross: float
    kind: int
    cell: int


def heaviest_records(fit: TrafficPosterior) -> list[Record]:
    """The records that the fit can name and that lie in a tail, the heaviest first."""
    if not fit._sites or "heaviest" not in (site := fit._sites[0]).tables:
        return []
    rows = site.tables["heaviest"].sort_values("gross", ascending=False, kind="stable")
    keys = ["lane", "state", "code", "length", "cell"]
    kinds = site.tables["weights"].assign(kind=sort_into_kinds(site)[1]).drop_duplicates(keys)
    rows, layout = rows.merge(kinds[[*keys, "kind"]], on=keys), fit._layout
    own_laws = {kind for table in fit._weight_tables for kind in table.kinds}
    return [
        Record(row, site.files[file], np.datetime64(time, "ms"), fit.lanes[lane], gross, kind, cell)
        for row, file, time, lane, gross, kind, cell in zip(
            *(
                rows[name].tolist()
                for name in ("row", "file", "time", "recorded_lane", "gross", "kind", "cell")
            ),
            strict=True,
        )
        if kind not in own_laws and cell >= layout["tail_threshold"][layout["kind_tail"][kind]]
    ]


def refitted(fit: _Fit, without: Record | None) -> _Fit:
    """A few draws of the approximate posterior. To learn a record's effect, compare it with `refitted(fit, None)`."""
    kinds = {name: fit._layout[name].copy() for name in ("kind_class", "kind_tail", "weight_counts")}
    counts, tail_of = kinds["weight_counts"], kinds["kind_tail"]
    alone = without is not None and counts[without.kind].sum() == 1
    if without is not None and not alone:
        counts[without.kind, without.cell] -= 1
    elif without is not None and np.count_nonzero(tail_of == tail_of[without.kind]) > 1:
        tail_of[without.kind] = -1
    tails, part_counts, layout = tails_and_parts(kinds, fit._choices, fit.priors)
    draws = fit._draws(_DRAWS)
    size, parts = len(draws.pop("position")), layout["weight_part"]

    owner = np.repeat(np.arange(len(parts)), parts[:, -1] - parts[:, 0] + 1)
    chances = np.random.default_rng(0).random((size, len(parts), 10))[
        :, owner, parts[owner, -1] - np.arange(len(owner))
    ]
    draws["weight_mass"] = special.gammaincinv(part_counts + PART_PRIOR_COUNT, chances)
    if without is not None and alone:
        draws["weight_mass"][:, owner == without.kind] = _NO_MASS
    found = [
        (_flexible if fit.tail == FLEXIBLE else _named)(fit, draws, tail, np.random.default_rng([1, index]))
        for index, tail in enumerate(tails)
    ]
    draws |= {name: np.column_stack([each[name] for each in found]) for name in found[0]}
    kept = {
        name: array for name, array in fit._layout.items() if name not in ("heaviness", "tabulated_draws")
    }
    return replace(
        fit,
        posterior={name: values[None] for name, values in draws.items()},
        _layout=kept | kinds | layout,
        _diverging=np.zeros((1, size), bool),
    )


def _flexible(
    fit: TrafficPosterior, draws: Mapping[str, Floats], tail: FlexibleTail, rng: np.random.Generator
) -> dict[str, Any]:
    centre, spread = np.transpose([fit.priors[name]._moments(name == "tail_scale") for name in OF_EACH_TAIL])
    shared = np.column_stack(
        [0 * draws["tail_shape_mean"], draws["tail_shape_mean"], draws["tail_index_mean"]]
    )
    centre += shared.mean(axis=0)
    mode, information, _ = tail.laplace(centre, spread)
    covariance = np.linalg.inv(information)
    scores = rng.standard_normal((_TRIALS // 2, _MOST_PARAMETERS))[:, : len(mode)]
    scores = np.vstack([scores, -scores])
    points = mode + scores @ np.linalg.cholesky(covariance).T
    standard = np.hstack([(points[:, :3] - centre) / spread, points[:, 3:]])
    weights = special.softmax(tail.log_likelihood(points) + (scores**2 - standard**2).sum(axis=1) / 2)
    points = (
        points[: len(shared)]
        + weights @ points
        - mode
        + (shared - shared.mean(axis=0)) / spread**2 @ covariance[:3]
    )
    return {
        "tail_scale": np.exp(points[:, 0]),
        "tail_shape": points[:, 1],
        "tail_index": points[:, 2],
        "tail_step": points[:, 3:],
    }


def _named(
    fit: TrafficPosterior, draws: Mapping[str, Floats], tail: Tail, rng: np.random.Generator
) -> dict[str, Any]:
    law = TAIL_LAWS[fit.tail]
    scale_name, mean_name, offset_name = law.parameters
    (centre, spread), (offset, scatter) = (
        fit.priors[scale_name]._moments(True),
        fit.priors[offset_name]._moments(False),
    )
    # The grid is dense about the best point and reaches far, since the posterior may have any width.
    steps = np.sinh(np.linspace(-4, 4, 61))
    logs, shapes = (
        each.ravel() for each in np.meshgrid(tail.best[0] + 0.08 * steps, tail.best[1] + 0.025 * steps)
    )
    *excesses, limit = tail.excesses
    with np.errstate(all="ignore"):
        survival = law.survival(
            np.array(excesses),
            limit,
            np.exp(logs)[:, None],
            shapes[:, None],
            tail.threshold_score,
            np,
            special,
        )
        expected = tail.recording.expected(survival)
        density = np.nan_to_num(np.log(expected) @ tail.recording.counts - expected.sum(axis=1), nan=-1e30)
    density += (
        np.log(np.outer(np.gradient(steps), np.gradient(steps))).ravel() - ((logs - centre) / spread) ** 2 / 2
    )
    chances = special.softmax(
        density - ((shapes - offset - draws[mean_name][:, None]) / scatter) ** 2 / 2, axis=1
    )
    chosen = (chances.cumsum(axis=1)[:, :-1] < rng.random((len(chances), 1))).sum(axis=1)
    return {scale_name: np.exp(logs[chosen]), law.shape: shapes[chosen]}
