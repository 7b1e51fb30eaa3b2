import numpy as np
import pytest
from scipy import stats

from liveload import InputError, Survey, fit_traffic, read_survey
from liveload.inference.predictive.lane import lane_traffic
from liveload.inference.sampling.leave_one_out import left_out
from liveload.inference.sampling.nuts import sample
from liveload.inference.traffic.headway_choice import rank_headways
from liveload.models.counts.counting import count_survey
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.models.traffic.headways import headway_problem, recorded_headways, shows_no_minimum


def counter(headways, resolution):
    stamps = np.floor(np.cumsum(headways) / resolution) * resolution
    time, lane = (
        np.datetime64("2024-03-04", "us") + (stamps * 1e6).round().astype("timedelta64[us]"),
        np.zeros(len(stamps), int),
    )
    return Survey(time, lane, ("1",), lane + 1, resolution=resolution)


def ranked(survey, families):
    recorded = recorded_headways([count_survey(survey)])
    problems = {name: headway_problem(recorded, HEADWAY_LAWS[name], TRAFFIC_PRIORS) for name in families}
    return rank_headways(recorded, problems, sample)


def test_the_score_equals_exact_leave_one_out_in_a_conjugate_model():
    counts = np.array([40, 7, 3])
    chances = np.random.default_rng(0).dirichlet(counts + 1, 20_000)
    assert left_out(np.log(chances)).scores == pytest.approx(np.log(counts / (counts.sum() + 2)), abs=0.02)


@pytest.mark.slow
def test_auto_takes_the_true_family_and_sees_through_whole_second_stamps(quick):
    headways = stats.gamma(3, scale=4 / 3).rvs(6000, random_state=1)
    fit = fit_traffic(counter(headways, 1.0), headway="auto", sampler=quick)
    assert fit.headway == fit.headway_ranking[0].family == "gamma"
    assert sorted(rank.family for rank in fit.headway_ranking) == sorted(HEADWAY_LAWS)
    # Taken at face value, these stamps would give a shape of 2.9 by moments, and headways of zero.
    assert fit.parameters()["headway_shape[lane 1, with a light vehicle]"].median == pytest.approx(
        3, rel=0.06
    )
    lane = lane_traffic(fit, hour=2)
    short = lane.headway_probabilities[:, lane.headway_edges[1:] < 2.01].sum(axis=1).mean()
    assert short == pytest.approx((headways < 2).mean(), rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "law"),
    [("lognormal", stats.lognorm(0.9, scale=5)), ("shifted-exponential", stats.expon(1.5, 6))],
)
def test_the_true_family_beats_the_others(family, law):
    best, *others = ranked(
        counter(law.rvs(3000, random_state=2), 0.01), ("exponential", "lognormal", "shifted-exponential")
    )
    assert best.family == family and best.converged
    assert all(rank.difference > 2 * rank.standard_error for rank in others)


@pytest.mark.slow
def test_bartlett_headways_are_not_exponential(real_data):
    survey = read_survey(
        real_data / "classic-headways" / "bartlett-traffic.csv", mapping={"headway": "traffic"}
    )
    best, exponential = ranked(survey, ("exponential", "lognormal"))
    assert best.family == "lognormal" and exponential.difference > 5


def test_an_unknown_family_is_refused():
    with pytest.raises(InputError, match="Did you mean 'gamma'"):
        fit_traffic(counter(np.ones(50), 1.0), headway="gama")


@pytest.mark.slow
@pytest.mark.parametrize("resolution", [0.001, 1.0])
def test_a_stream_with_no_minimum_headway_is_not_given_the_mixture(quick, resolution):
    headways = stats.expon(0, 20).rvs(4000, random_state=3)
    fit = fit_traffic(counter(headways, resolution), sampler=quick)
    assert fit.headway == "exponential" and "no minimum headway" in fit.warnings[0]
    assert not shows_no_minimum(recorded_headways([count_survey(counter(0.6 + headways, resolution))]))
    assert not shows_no_minimum(recorded_headways([count_survey(counter(1.5 + headways, 10.0))]))
