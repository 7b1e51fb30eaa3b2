"""Simulation-based calibration of each part of the traffic model: python benchmarks/sbc.py [REPEATS]

Parameters and data are drawn from each part's own PyMC model, laid out as for a short synthetic survey. If the
sampler finds the right posterior, the true value's rank among the draws is uniform (Talts et al. 2018).
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
from pytensor.graph.traversal import graph_inputs
from scipy import stats

import liveload as ll
from liveload.inference.sampling.nuts import sample
from liveload.models.counts.counting import count_survey
from liveload.models.sampling_problem import Problem
from liveload.models.tails.flexible_likelihood import flexible_problem
from liveload.models.tails.named_laws import TAIL_LAWS
from liveload.models.tails.named_likelihood import tail_problem
from liveload.models.traffic.axles_and_speeds import axle_and_speed_model
from liveload.models.traffic.choices import Choices
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS as PRIORS
from liveload.models.traffic.flow import flow_model
from liveload.models.traffic.gross_weights import weight_model
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.models.traffic.headways import headway_problem, recorded_headways

SAMPLER = ll.Sampler(draws=190, tune=150, chains=1, retries=0)
THINNING = 5


def problems() -> dict[str, Problem]:
    survey_counts = count_survey(ll.example_survey(days=2))
    weights = weight_model(survey_counts, Choices(), PRIORS)
    found = {
        "flow": flow_model(survey_counts, PRIORS).problem,
        "axles and speeds": axle_and_speed_model(survey_counts, weights, PRIORS).problem,
    }
    found["flexible tails"] = flexible_problem(weights.tails, PRIORS)
    found["pooled tails"] = flexible_problem(weights.tails, PRIORS, weights.tail_class)
    for tail, law in TAIL_LAWS.items():
        choices = Choices(tail=tail, gross_limit=600 if tail == "bounded" else None)
        found[f"{tail} tails"] = tail_problem(weight_model(survey_counts, choices, PRIORS).tails, law, PRIORS)
    recorded = recorded_headways([survey_counts])
    for family, law in HEADWAY_LAWS.items():
        found[f"{family} headways"] = headway_problem(recorded, law, PRIORS)
    found["pooled headways"] = headway_problem(
        replace(recorded, pooled=True), HEADWAY_LAWS["mixture"], PRIORS
    )
    return found


def ranks(problem: Problem, repeats: int) -> dict[str, np.ndarray]:
    """For each variable, the ranks from 0 to 1 of one of its elements in each repeat, so that they are independent."""
    import pymc as pm

    model, rng = problem.model(), np.random.default_rng(0)
    keys = [
        next(each.name for each in graph_inputs([model.rvs_to_values[rv]]) if each.name).removeprefix("data_")
        for rv in model.observed_RVs
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        simulated = pm.draw(
            model.free_RVs + model.observed_RVs, draws=repeats, random_seed=1, mode="FAST_COMPILE"
        )
    names = [rv.name for rv in model.free_RVs]
    found: dict[str, list[float]] = {name: [] for name in names}
    for repeat, values in enumerate(zip(*simulated, strict=True)):
        data = {**problem.data, **dict(zip(keys, values[len(names) :], strict=True))}
        # Where a fit seeks the mode from a rough estimate made of its records, the true value stands in for that.
        initial = {name: values[names.index(name)] for name in problem.initial}
        posterior = sample(
            replace(problem, data=data, initial=initial), name="SBC", sampler=SAMPLER, seed=repeat
        )
        for name, true in zip(names, values, strict=False):
            element = rng.integers(np.size(true))
            draws = posterior.flat(problem.names.get(name, name))[::THINNING].reshape(-1, np.size(true))[
                :, element
            ]
            found[name].append(((draws < np.ravel(true)[element]).sum() + rng.random()) / (len(draws) + 1))
    return {name: np.array(values) for name, values in found.items()}


def main(repeats: int, chosen: list[str]) -> None:
    print(
        "| Part | Variables | Inside the central 90 % | Least p-value, adjusted |\n| --- | --- | --- | --- |"
    )
    for part, problem in problems().items():
        if chosen and not any(word in part for word in chosen):
            continue
        found = ranks(problem, repeats)
        # The ranks test for bias, and the ranks folded about the middle for the wrong width.
        p_values = [
            stats.kstest(each, "uniform").pvalue
            for rank in found.values()
            for each in (rank, abs(2 * rank - 1))
        ]
        inside = np.mean([abs(2 * rank - 1) < 0.9 for rank in found.values()])
        print(
            f"| {part} | {len(found)} | {100 * inside:.0f} % | {min(min(p_values) * len(p_values), 1):.2g} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100, sys.argv[2:])
