"""What a release's stored files give, through public names alone. Each function takes the release's folder."""

import json
from dataclasses import asdict

import numpy as np

import liveload


def _plain(value):
    return json.loads(
        json.dumps(value, default=lambda item: item.tolist() if hasattr(item, "tolist") else asdict(item))
    )


def traffic_fit(folder):
    fit = liveload.load_fit(folder / "fit.nc")
    lane = liveload.lane_traffic(fit)
    rate = liveload.reduction_rate(lane, 400, 1e-4)
    return _plain(
        {
            **{
                key: getattr(fit, key) for key in ("lanes", "checks", "warnings", "source", "headway", "tail")
            },
            "priors": {name: [each.family, each.centre, each.spread] for name, each in fit.priors.items()},
            "parameters": fit.parameters(),
            "mean_headways": lane.headway_probabilities.mean(axis=0),
            "heavier_share": lane.weight_probabilities.mean(axis=0)[::-1].cumsum()[::-1][:700:20],
            "reduction": [rate.count_max, rate.rate_max, rate.weight_ratio],
        }
    )


def resistance_fit(folder):
    strength = liveload.load_resistance(folder / "resistance.nc")
    summary = strength.summary()
    return _plain(
        {key: summary[key] for key in ("family", "mean", "sd", "characteristic", "checks")}
        | {"source": strength.source}
    )


def mapping(folder):
    survey = liveload.read_survey(folder / "survey.csv.gz", mapping=folder / "map.toml")
    columns = ("lane", "direction", "speed", "gross_weight", "axle_weights", "spacings")
    return _plain(
        {
            "vehicles": len(survey),
            "lanes": survey.lanes,
            "times": [str(time) for time in survey.time[[0, len(survey) // 2, -1]]],
            "sums": {name: np.sum(getattr(survey, name), axis=0, dtype=float) for name in columns},
        }
    )


def truss(folder):
    structure = liveload.read_truss(folder / "truss.toml")
    risk = liveload.truss_failure(structure, "lognormal:380:30", "gumbel:1000:150", proof=900)
    return _plain(
        {
            "members": [member.name for member in structure.members],
            "dead_stress": structure.dead_stress,
            "peak_stress": np.abs(structure.stress_coefficients).max(axis=1),
            "failure_probability": risk.failure_probability,
        }
    )


EXACT = {function.__name__: function for function in (traffic_fit, resistance_fit, mapping, truss)}
"""These use no random numbers, so later releases must give the same to rounding."""


def simulated_loads(folder):
    """Medians in kN·m. A later release may use other random numbers, so they hold to the simulation's error."""
    fit, bridge = liveload.load_fit(folder / "fit.nc"), liveload.beam(30)
    design = liveload.design(fit, bridge, return_periods=[1, 100], effort=0.25)
    return {
        "mean_daily_maximum": float(liveload.simulate(fit, bridge, days=14_000).daily_maxima.mean()),
        "significant_load": design.significant_load.median,
        **{f"level_{row.years}": row.level.median for row in design.return_levels},
    }


def study(results):
    """The answers in the results.json of the stored study, whose fit is sampled anew."""
    return {
        "level": results["return_levels"][0]["level"]["median"],
        "significant_load": results["significant_load"]["median"],
        "characteristic_strength": results["resistance"]["characteristic"],
        "section_index": results["reliability"]["reliability_index"]["median"],
        "truss_index": results["truss"]["reliability_index"]["median"],
        "mean_count": results["reduction"]["rates"][0]["mean_count"]["median"],
    }
