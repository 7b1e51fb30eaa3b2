import numpy as np
import pymc as pm
import pytest

import liveload as ll

TAILS = np.array([0.3, 0.1, 1e-2, 1e-3, 1e-4])
DRAWS, VEHICLES = 100, 60_000


def generated(fit, lane):
    """About six million vehicles from the compiled generator."""
    rng, found = np.random.default_rng(0), {"headway": [], "gross_weight": [], "axle_weight": []}
    daily = fit.to_xarray()["daily_flow"].mean(("chain", "draw"))
    days = 7 * int(
        DRAWS
        * VEHICLES
        / 7
        / sum(float(each) for each in daily if f"lane {lane}," in str(each["flow"].values))
        * 2
    )
    for _, block in ll.predictive_traffic(fit, days, seed=1, reach=1e-3):
        own = block.lane == block.lanes.index(lane)
        axles = block.axle_weights[own]
        found["headway"].append(np.diff(block.time[own]) / np.timedelta64(1, "s"))
        found["gross_weight"].append(block.gross_weight[own])
        found["axle_weight"].append(axles[np.arange(len(axles)), rng.integers((axles > 0).sum(axis=1))])
    return {name: np.concatenate(parts) for name, parts in found.items()}


@pytest.mark.slow
@pytest.mark.parametrize("laws", ["built in", "own"])
def test_the_generator_agrees_with_the_predictive_draws_of_pymc(laws, request):
    if laws == "own":
        model, survey, fit = map(request.getfixturevalue, ("own_model", "weibull_survey", "own_fit"))
    else:
        model, survey, fit = ll.TrafficModel(), ll.example_survey(), request.getfixturevalue("example_fit")
    trace = fit.to_xarray().isel(draw=slice(None, None, 4000 // DRAWS)).astype(float)
    drawn = pm.sample_posterior_predictive(
        trace,
        model.to_pymc(survey, vehicles=VEHICLES),
        var_names=["headway", "gross_weight", "axle_weight"],
        random_seed=1,
        progressbar=False,
    )["posterior_predictive"]
    for name, ours in generated(fit, "1").items():
        theirs = drawn[name].sel(lane="1").values.ravel()
        upper, lower = (
            np.quantile(ours, chances) / np.quantile(theirs, chances) for chances in (1 - TAILS, TAILS)
        )
        assert upper[:-1] == pytest.approx(1, abs=0.04 if name == "headway" else 0.007), name
        # The last rests on 600 vehicles of each sample, which leaves a Gumbel weight a noise of 0.3 %.
        assert upper[-1] == pytest.approx(1, abs=0.04 if name == "headway" else 0.012), name
        # Below that, the generator holds back a vehicle that would touch the one ahead.
        assert lower[: 3 if name == "headway" else None] == pytest.approx(1, abs=0.015), name
