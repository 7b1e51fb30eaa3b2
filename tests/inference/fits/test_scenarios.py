from dataclasses import replace

import numpy as np
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import liveload as ll
from liveload import InputError
from liveload.inference.predictive.cell_probabilities import changed_weights
from liveload.models.grids import WEIGHT_EDGES

BRIDGE = ll.beam(30)


def levels(fit, periods=(10, 100, 1000), effort=1):
    return np.array(
        [
            row.level.median
            for row in ll.design(fit, BRIDGE, return_periods=periods, effort=effort).return_levels
        ]
    )


def weights(fit, days=28):
    return np.concatenate([block.gross_weight for _, block in ll.predictive_traffic(fit, days)])


def test_heavier_axles_scale_the_levels(example_fit):
    assert levels(example_fit.scenario(weight=1.1), effort=0.3) / levels(
        example_fit, effort=0.3
    ) == pytest.approx(1.1, rel=0.005)


def test_a_limit_caps_or_removes_the_overloads(example_fit):
    before = weights(example_fit)
    capped, removed = (
        weights(example_fit.scenario(gross_limit=300, overloads=fate)) for fate in ("cap", "remove")
    )
    assert 299.999 < capped.max() <= 300 and removed.max() <= 300
    assert [len(capped), len(removed)] == pytest.approx([len(before), (before <= 300).sum()], rel=0.04)
    assert (capped > 299.999).mean() == pytest.approx((before > 300).mean(), rel=0.05)
    assert stats.ks_2samp(removed, before[before <= 300]).statistic < 0.02


@given(
    st.lists(
        st.tuples(st.just("scale"), st.floats(0.5, 2)) | st.tuples(st.just("cap"), st.floats(100, 900)),
        max_size=4,
    )
)
def test_changes_of_the_cells_are_those_of_the_vehicles(changes):
    middles = (WEIGHT_EDGES[1:] + WEIGHT_EDGES[:-1]) / 2
    masses = np.diff(stats.gamma(9, scale=40).cdf(WEIGHT_EDGES))
    for change, value in changes:
        middles = middles * value if change == "scale" else middles.clip(max=value)
    edges, changed = changed_weights(changes, masses)
    assert (np.diff(edges) > 0).all() and changed.sum() == pytest.approx(masses.sum())
    assert changed @ (edges[1:] + edges[:-1]) / 2 == pytest.approx(masses @ middles, rel=1e-3)


def plain_level(surveys, years):
    maxima = np.concatenate([ll.replay(survey, BRIDGE).daily_maxima for survey in surveys])
    return np.quantile(maxima, np.exp(-1 / (365.25 * years)))


@pytest.mark.slow
def test_a_capped_road_agrees_with_capping_simulated_vehicles(example_fit):
    def capped(survey):
        factor = (440 / survey.gross_weight).clip(max=1)
        return replace(
            survey,
            gross_weight=factor * survey.gross_weight,
            axle_weights=factor[:, None] * survey.axle_weights,
        )

    plain = plain_level((capped(block) for _, block in ll.predictive_traffic(example_fit, 7000, seed=2)), 0.2)
    found, before = levels(example_fit.scenario(gross_limit=440), [0.2]), levels(example_fit, [0.2])
    assert found == pytest.approx(plain, rel=0.01) and before > 1.03 * found


@pytest.mark.slow
def test_a_doubled_road_agrees_with_plain_simulation():
    """Two lanes of point loads in Poisson streams, made here at twice the declared flow."""
    truck = ll.VehicleType(
        share=1, gross_weight=ll.WeightLaw(pm.Gamma.dist, mu=390, sigma=45), axle_shares=[1], spacings=[]
    )
    lane = ll.Lane(daily_flow=300, speed=22, vehicles=[truck])
    model = ll.TrafficModel(headway=ll.HeadwayLaw(lambda flow: pm.Uniform.dist(0.1 / flow, 1.9 / flow)))
    fit, rng, days = (
        model.sample_prior(ll.Road({"1": lane, "2": lane}), draws=20),
        np.random.default_rng(1),
        4000,
    )
    seconds = (144 * rng.uniform(0.1, 1.9, (2, 600 * days))).cumsum(axis=1).ravel()
    order, gross = np.argsort(seconds), rng.gamma((390 / 45) ** 2, 45**2 / 390, len(seconds))
    time = np.datetime64("2001-01-01", "us") + (1e6 * seconds[order]).astype("timedelta64[us]")
    ones = np.ones(len(order), int)
    survey = ll.Survey(
        time,
        order // (600 * days),
        ("1", "2"),
        ones,
        22.0 * ones,
        gross,
        gross[:, None],
        np.zeros((len(order), 0)),
    )
    found, before = levels(fit.scenario(flow=2), [0.03]), levels(fit, [0.03])
    assert found == pytest.approx(plain_level([survey], 0.03), rel=0.01) and found > 1.04 * before


def test_a_changed_fit_is_a_new_one_that_is_saved_with_what_was_changed(example_fit, tmp_path):
    law = ll.WeightLaw(pm.Gumbel.dist, mu=380, beta=30)
    changed = example_fit.with_law(gross_weight={"1-1-3": law}, lane="1").scenario(flow=2, gross_limit=600)
    changed.save(tmp_path / "changed.nc")
    stored = ll.load_fit(tmp_path / "changed.nc")
    assert example_fit.changes == () and stored.changes == changed.changes
    assert all(
        word in text for word, text in zip(("Gumbel", "2 times", "600 kN"), stored.changes, strict=True)
    )
    assert np.array_equal(weights(stored, 2), weights(changed, 2))
    five = np.concatenate(
        [
            block.gross_weight[
                (block.lane == 0)
                & ((block.axle_weights > 0).sum(axis=1) == 5)
                & (block.spacings[:, 2] < 2)
                & (block.spacings[:, 1] > 2)
            ]
            for _, block in ll.predictive_traffic(stored, 28)
        ]
    )
    assert stats.kstest(five, stats.gumbel_r(380, 30).cdf).statistic < 0.015


def test_the_headways_of_a_posterior_keep_their_shape_and_take_the_flow(example_fit, trace_of):
    with pm.Model() as model:
        pm.Gamma("gap", pm.HalfNormal("shape"), 7, observed=[1.0])
    changed = example_fit.with_law(
        headway=ll.PosteriorLaw(model, trace_of(shape=np.full(10, 4.0)), "gap"), lane="1"
    )
    assert "scaled in time" in changed.changes[0]
    before, after = (ll.lane_traffic(fit, lane="1", hour=10) for fit in (example_fit, changed))
    middles, cells = (
        np.sqrt(after.headway_edges[1:] * after.headway_edges[:-1]),
        after.headway_probabilities.mean(axis=0),
    )
    assert cells @ middles == pytest.approx(1 / before.flow.mean(), rel=0.03)
    assert np.sqrt(cells @ middles**2 / (cells @ middles) ** 2 - 1) == pytest.approx(0.5, rel=0.04)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda fit: fit.scenario(flow=0), "`flow` is a factor"),
        (lambda fit: fit.scenario(weight=float("nan")), "`weight` is a factor"),
        (lambda fit: fit.scenario(overloads="cap"), "Give the `gross_limit`"),
        (lambda fit: fit.scenario(gross_limit=440, overloads="ban"), "cap"),
        (lambda fit: fit.with_law(), "needs a law"),
        (lambda fit: fit.with_law(headway="gamma"), "takes a HeadwayLaw"),
        (
            lambda fit: fit.with_law(gross_weight={"4-4": ll.WeightLaw(pm.Gamma.dist, mu=9, sigma=1)}),
            "4-4.*1-1-3",
        ),
        (lambda fit: fit.with_law(headway=ll.HeadwayLaw(pm.Exponential.dist, lam=1), lane="7"), "`lane`"),
        (
            lambda fit: ll.fit_traffic(ll.example_survey(days=1), update=fit.scenario(flow=2)),
            "before the change",
        ),
    ],
)
def test_a_bad_change_is_refused(example_fit, change, words):
    with pytest.raises(InputError, match=words):
        change(example_fit)


def test_the_level_of_a_lone_capped_truck_is_on_the_safe_side():
    truck = ll.VehicleType(
        share=1, gross_weight=ll.WeightLaw(pm.Gamma.dist, mu=390, sigma=45), axle_shares=[1], spacings=[]
    )
    model = ll.TrafficModel(headway="shifted-exponential", priors={"minimum_headway": 5})
    fit = model.sample_prior(ll.Road({"1": ll.Lane(daily_flow=300, speed=22, vehicles=[truck])}), draws=10)
    found = levels(fit.scenario(gross_limit=440), effort=0.05) / (440 * 30 / 4)
    assert ((found >= 1) & (found < 1.01)).all()
