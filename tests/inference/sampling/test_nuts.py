import arviz
import numpy as np
import pytest
from scipy import signal, stats

from liveload import Sampler
from liveload.checks import trusted
from liveload.inference.netcdf import draws_dataset
from liveload.inference.sampling import log_density, nuts
from liveload.inference.sampling.convergence import convergence, sampler_checks
from liveload.inference.sampling.log_density import Density
from liveload.inference.sampling.nuts import _curvature, sample
from liveload.models.sampling_problem import Problem


def rates(data):
    import pymc as pm

    pm.Poisson(
        "counts", pm.Gamma("rate", data["shape"], 0.5, shape=data["counts"].shape), observed=data["counts"]
    )


@pytest.mark.parametrize(("counts", "shape"), [([3, 40, 900], 2.0), ([7], 5.0), ([2, 3, 4, 5, 6], 3.0)])
def test_one_model_function_gives_the_conjugate_posterior_for_data_of_any_size(counts, shape):
    posterior = sample(Problem(rates, {"counts": counts, "shape": shape}, from_mode=True), name="rates")
    exact = stats.gamma(np.add(counts, shape), scale=1 / 1.5)
    assert trusted(posterior.checks)
    assert posterior.flat("rate").shape == (4000, len(counts))
    assert posterior.flat("rate").mean(axis=0) == pytest.approx(exact.mean(), rel=0.04)
    assert posterior.flat("rate").std(axis=0) == pytest.approx(exact.std(), rel=0.08)


def test_a_short_run_fails_its_checks_and_a_seed_repeats():
    problem, short = Problem(rates, {"counts": [3, 40], "shape": 2.0}), Sampler(draws=20, retries=0)
    first, again, other = (sample(problem, name="rates", sampler=short, seed=seed) for seed in (1, 1, 2))
    assert not trusted(first.checks)
    assert np.array_equal(first.flat("rate"), again.flat("rate"))
    assert not np.array_equal(first.flat("rate"), other.flat("rate"))


def test_diagnostics_agree_with_arviz():
    draws = signal.lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=(4, 1000, 3)), axis=1)
    draws[0, :, 1] *= 2
    draws[0, :, 2] += 0.3
    r_hat, effective = convergence(draws)
    dataset = draws_dataset({"x": draws})
    assert r_hat == pytest.approx(arviz.rhat(dataset)["x"].values, abs=1e-4)
    assert effective[:2] == pytest.approx(arviz.ess(dataset)["x"].values[:2], rel=0.03)


def test_divergences_fail_their_check():
    draws = {"x": np.random.default_rng(0).normal(size=(4, 500))}
    assert [check.passed for check in sampler_checks("m", draws, np.arange(2000) < 10)] == [True, True, False]


def test_the_mode_is_found_although_a_step_overshoots_to_no_density():
    def evaluate(point):
        # Nearly straight far from its peak at 30, so the first estimates of its curvature aim far beyond.
        root = np.hypot(1, point - 30)
        return (-root.sum(), (30 - point) / root) if point[0] < 40 else (np.nan, point * np.nan)

    mode, scale = _curvature(Density(["x"], np.zeros(1), np.zeros(1, bool), evaluate, None))
    assert (mode.item(), scale.item()) == pytest.approx((30, 1), abs=0.01)


def test_only_the_part_that_fails_is_sampled_again(monkeypatch):
    runs, real = [], nuts._nuts

    def spoilt_once(part, sampler, attempt, *rest):
        points, diverging = real(part, sampler, attempt, *rest)
        runs.append((part.coordinates.tolist(), attempt))
        points[0] += runs[-1] == ([1], 0)
        return points, diverging & False

    monkeypatch.setattr(nuts, "_nuts", spoilt_once)
    monkeypatch.setattr(log_density, "_LEAST_STEPS", 1)
    posterior = sample(Problem(rates, {"counts": [30, 400, 90], "shape": 2.0}, from_mode=True), name="rates")
    assert runs == [([0], 0), ([1], 0), ([2], 0), ([1], 1)] and trusted(posterior.checks)
    assert posterior.flat("rate").mean(axis=0) == pytest.approx(np.array([32, 402, 92]) / 1.5, rel=0.02)
