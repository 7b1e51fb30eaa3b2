import numpy as np
import pymc as pm
import pytest
from scipy import optimize, stats

import liveload as ll
from liveload import InputError, Lane, Prior, Road, TrafficModel, VehicleType, WeightLaw

GAMMA = WeightLaw(pm.Gamma.dist, mu=390, sigma=45)
SEMI = {
    "share": 1.0,
    "gross_weight": GAMMA,
    "axle_shares": [0.17, 0.26, 0.19, 0.19, 0.19],
    "spacings": [3.6, 5.8, 1.3, 1.3],
}
WEIGHT = stats.gamma((390 / 45) ** 2, scale=45**2 / 390)


def lane(vehicle=(), **changes):
    return Lane(
        **{"daily_flow": 2400, "speed": 22, "vehicles": [VehicleType(**SEMI | dict(vehicle))]} | changes
    )


def regular(flow):
    """No two trucks of a lane are nearer than 9 s."""
    return pm.Uniform.dist(0.25 / flow, 1.75 / flow)


def traffic(lanes, draws=20):
    return TrafficModel(headway=ll.HeadwayLaw(regular)).sample_prior(Road(lanes), draws=draws)


def moment(front, span):
    """At mid-span, of a truck of 1 kN whose first axle is at `front`."""
    axles = np.asarray(front)[..., None] - np.cumsum([0, *SEMI["spacings"]])
    return (np.minimum(axles, span - axles).clip(min=0) / 2) @ SEMI["axle_shares"]


def levels(design):
    return [row.level.median for row in design.return_levels]


def test_lone_trucks_give_the_closed_form():
    found = ll.design(traffic({"1": lane()}), ll.beam(30), return_periods=(100, 1000))
    weights = WEIGHT.isf(1 / (2400 * 365.25 * np.array([100, 1000])))
    assert levels(found) == pytest.approx(weights * moment(np.arange(0, 42, 0.01), 30).max(), rel=0.005)
    assert "declared, not surveyed" in found.warnings[0]


@pytest.mark.slow
def test_meeting_trucks_give_the_levels_of_a_quadrature():
    """Two independent lanes, in each of which a truck is alone. The lag between two that meet is uniform."""
    found = ll.design(traffic({"1": lane(), "2": lane()}), ll.beam(30), return_periods=(100, 1000))
    fronts, lags = np.arange(0, 42, 0.05), np.arange(-42, 42, 0.1)
    first, second = moment(fronts, 30), moment(fronts + lags[:, None], 30)
    weights = np.arange(250, 900, 2.0)

    def a_year(level):
        # The least second weight that reaches the level at any instant, for each first weight and lag.
        least = np.array([((level - each * first) / second.clip(min=1e-9)).min(axis=1) for each in weights])
        return 2400 * 365.25 * 2400 / 86400 * 0.1 / 22 * (2 * WEIGHT.pdf(weights) @ WEIGHT.sf(least)).sum()

    true = [
        optimize.brentq(lambda z, t=years: np.log(a_year(z) * t), 5000, 8000, xtol=1) for years in (100, 1000)
    ]
    assert levels(found) == pytest.approx(true, rel=0.015)


@pytest.mark.slow
def test_the_interval_of_a_road_is_that_of_its_priors():
    uncertain = WeightLaw(pm.Gamma.dist, mu=390, sigma=Prior("lognormal", 45, 0.2))
    fit = traffic({"1": lane({"gross_weight": uncertain})}, draws=400)
    sigma = fit.to_xarray()["gross_weight_sigma"].values.ravel()
    true = (
        stats.gamma((390 / sigma) ** 2, scale=sigma**2 / 390).isf(1 / (2400 * 365.25 * 1000))
        * moment(np.arange(0, 42, 0.01), 30).max()
    )
    level = ll.design(fit, ll.beam(30)).return_levels[-1].level
    assert [level.lower, level.median, level.upper] == pytest.approx(
        np.quantile(true, [0.05, 0.5, 0.95]), rel=0.015
    )


def generated(fit, days):
    blocks = [block for _, block in ll.predictive_traffic(fit, days)]
    return {
        name: np.concatenate([getattr(block, name) for block in blocks])
        for name in ("time", "speed", "gross_weight", "axle_weights", "spacings")
    }


def test_what_a_road_does_not_state_is_absent():
    found = generated(traffic({"1": lane()}), 28)
    gross, days = (
        found["gross_weight"],
        np.unique(found["time"].astype("datetime64[D]"), return_counts=True)[1],
    )
    assert stats.kstest(gross, WEIGHT.cdf).statistic < 0.008
    assert days == pytest.approx(2400, abs=100)
    assert abs(np.corrcoef(gross[1:], gross[:-1])[0, 1]) < 0.015
    assert found["speed"] == pytest.approx(22)
    assert np.allclose(found["axle_weights"] / gross[:, None], SEMI["axle_shares"], rtol=1e-5)
    assert np.allclose(found["spacings"], SEMI["spacings"], rtol=1e-5)


@pytest.mark.slow
def test_each_of_those_can_be_stated():
    hours = np.repeat([1, 3], 12) / 48
    stated = lane(
        {"axle_share_sd": 0.1, "spacing_sd": 0.05},
        speed_sd=2,
        hourly_shares=hours,
        weekend_factor=0.5,
        daily_variation=0.2,
        convoy_odds=1,
    )
    found = generated(traffic({"1": stated}), 700)
    gross, days = (
        found["gross_weight"],
        np.unique(found["time"].astype("datetime64[D]"), return_counts=True)[1].reshape(-1, 7),
    )
    assert [days[:, :5].mean(), days[:, 5:].mean()] == pytest.approx([2400, 1200], rel=0.05)
    assert days[:, :5].std() / 2400 == pytest.approx(0.2, rel=0.12)
    assert (found["time"].astype("datetime64[h]").astype(int) % 24 >= 12).mean() == pytest.approx(
        0.75, abs=0.01
    )
    heavy = gross > WEIGHT.median()
    assert heavy[1:][heavy[:-1]].mean() > 0.6 and heavy.mean() == pytest.approx(0.5, abs=0.01)
    assert found["speed"].std() == pytest.approx(2, rel=0.03)
    assert np.log(found["spacings"][:, 0]).std() == pytest.approx(0.05, rel=0.03)
    assert (found["axle_weights"][:, 0] / gross).std() == pytest.approx(0.1 * 0.17 * 0.83, rel=0.05)


@pytest.mark.parametrize(
    ("declare", "words"),
    [
        (lambda: lane({"share": 0.9}), "`share` add up to 0.9"),
        (lambda: lane({"axle_shares": [17, 26, 19, 19, 19]}), "`axle_shares` add up to 100"),
        (lambda: lane({"spacings": [3.6]}), "one spacing fewer"),
        (lambda: lane({"gross_weight": 390}), "must be a WeightLaw"),
        (lambda: lane(speed=80), "in m/s"),
        (lambda: lane(hourly_shares=[0.5, 0.5]), "24 hours"),
        (lambda: lane(daily_flow=Prior("normal", 100, 100)), "below zero"),
        (lambda: Road({}), "one or more lanes"),
        (lambda: TrafficModel(tail="pareto").sample_prior(Road({"1": lane()})), "would be ignored"),
        (
            lambda: traffic({"1": lane({"gross_weight": WeightLaw(pm.Gamma.dist, mu=390e3, sigma=45e3)})}),
            "Check its",
        ),
        (
            lambda: traffic({"1": lane({"gross_weight": WeightLaw(pm.Normal.dist, mu=50, sigma=45)})}),
            "do not add up to 1",
        ),
        (
            lambda: traffic({"1": lane({"gross_weight": WeightLaw(pm.Pareto.dist, alpha=1.5, m=100)})}),
            "passes its end",
        ),
    ],
)
def test_a_bad_road_is_refused(declare, words):
    with pytest.raises(InputError, match=words):
        declare()


@pytest.mark.parametrize("limit", [370, 400, 440])
def test_removing_overloads_leaves_the_truncated_law(limit):
    gross = generated(traffic({"1": lane()}).scenario(gross_limit=limit, overloads="remove"), 28)[
        "gross_weight"
    ]
    assert len(gross) == pytest.approx(28 * 2400 * WEIGHT.cdf(limit), rel=0.02)
    assert stats.kstest(gross, lambda weight: WEIGHT.cdf(weight) / WEIGHT.cdf(limit)).statistic < 0.015


def test_a_law_of_another_mean_is_scaled_to_the_flow_of_the_lane():
    for law in (
        ll.HeadwayLaw(pm.Gamma.dist, alpha=4, beta=40),
        ll.HeadwayLaw(lambda flow: pm.Gamma.dist(4, 30 * flow)),
    ):
        found = ll.lane_traffic(TrafficModel(headway=law).sample_prior(Road({"1": lane()}), draws=10))
        below = found.headway_probabilities[0].cumsum()
        assert below == pytest.approx(stats.gamma(4, scale=36 / 4).cdf(found.headway_edges[1:]), abs=0.01)


@pytest.mark.slow
def test_growth_and_jams_say_what_they_make_of_a_scenario():
    fit = traffic({"1": lane()}).scenario(flow=2, gross_limit=440)
    found = ll.design(
        fit, ll.beam(30), jams=ll.TrafficJams(), growth=ll.TrafficGrowth(weight=0.001), effort=0.02
    )
    assert all(words in " ".join(found.warnings) for words in ("limit grows with it", "does not raise it"))


@pytest.mark.slow
def test_the_slab_of_an_uncertain_road_has_the_median_of_a_certain_one():
    laws = (WeightLaw(pm.Gamma.dist, mu=mean, sigma=45) for mean in (390, Prior("normal", 390, 40)))
    fits = (traffic({"1": lane({"gross_weight": law})}, draws=400) for law in laws)
    certain, uncertain = (ll.slab_study(fit=fit, vehicles=10_000) for fit in fits)
    assert uncertain.vehicles_per_day == pytest.approx(2400, rel=0.03)
    assert uncertain.allowable[0].gumbel.median == pytest.approx(
        certain.allowable[0].gumbel.median, rel=0.025
    )
