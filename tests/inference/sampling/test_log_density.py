"""A tape must give the log density that PyMC's own evaluation of the model does."""

import subprocess
import sys

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

import liveload as ll
from liveload.inference.sampling import graph_cache, log_density
from liveload.inference.sampling.log_density import compile_density
from liveload.inference.sampling.nuts import sample
from liveload.inference.traffic.fitting import counted
from liveload.inference.traffic.sampling_by_part import Parts, Sampling
from liveload.models.graphs.array_graph import ArrayGraph
from liveload.models.priors import interpreted
from liveload.models.sampling_problem import Problem
from liveload.models.traffic.headway_laws import HEADWAY_LAWS

MIDDLE, WIDTH = (
    ll.Prior.pymc("TruncatedNormal", mu=330, sigma=30, lower=0),
    ll.Prior.pymc("Gamma", mu=90, sigma=20),
)
WEIGHT_LAWS = {
    "Gumbel": pm.Gumbel.dist,
    "Logistic": pm.Logistic.dist,
    "Laplace": pm.Laplace.dist,
    "Moyal": pm.Moyal.dist,
    "Gamma": lambda a, b: pm.Gamma.dist(mu=a, sigma=b),
    "InverseGamma": lambda a, b: pm.InverseGamma.dist(mu=a, sigma=b),
    "LogNormal": lambda a, b: pm.LogNormal.dist(pt.log(a), b / a),
    "Weibull": lambda a, b: pm.Weibull.dist(a / b, a),
    "Wald": lambda a, b: pm.Wald.dist(a, 40 * b),
    "StudentT": lambda a, b: pm.StudentT.dist(30, mu=a, sigma=b),
    "SkewNormal": lambda a, b: pm.SkewNormal.dist(alpha=2, mu=a, sigma=b),
    "ExGaussian": lambda a, b: pm.ExGaussian.dist(a, b, nu=b / 2),
    "Triangular": lambda a, b: pm.Triangular.dist(0, 2 * a + b, a),
    "Truncated": lambda a, b: pm.Truncated.dist(pm.Normal.dist(a, b), lower=35, upper=900),
    "Mixture": lambda a, b: pm.Mixture.dist([0.3, 0.7], [pm.Normal.dist(a / 2, b), pm.Gumbel.dist(a, b)]),
}


@pytest.fixture(scope="module")
def parts():
    survey = ll.example_survey(days=7)

    def problems(model, wanted):
        declared, found = model._declaration(None), {}
        gather = lambda problem, name: found.setdefault(name, problem) and {}  # noqa: E731
        own = Parts((counted(survey, declared.choices, 0),), declared.choices, declared.priors, gather)
        own.add_all(declared.headway, declared.gross_weight, Sampling(ll.Sampler(), 0))
        return next(problem for name, problem in found.items() if wanted in name)

    return problems


def assert_is_pymcs(problem):
    density, model = compile_density(problem), problem.model()
    assert density.tape is not None
    named = model.replace_rvs_by_values(model.free_RVs + model.deterministics)
    function = model.compile_fn([model.logp(), *named], inputs=model.value_vars, mode=interpreted())
    rng, names = (
        np.random.default_rng(0),
        [variable.name for variable in model.free_RVs + model.deterministics],
    )
    for point in density.start + rng.normal(0, 0.1, (2, len(density.start))):
        variables = {name: each[0] for name, each in density.variables(point[None]).items()}
        values = log_density._split(point, {name: variables[name] for name in density.free})
        with np.errstate(all="ignore"):
            expected, *found = function(
                {v.name: x for v, x in zip(model.value_vars, values.values(), strict=True)}
            )
        value, gradient = density.evaluate(point)
        assert np.isfinite(value) and value == pytest.approx(expected, abs=1e-6, rel=1e-11)
        for name, each in zip(names, found, strict=True):
            assert variables[name] == pytest.approx(each, rel=1e-12)
        step = rng.normal(0, 1e-6, len(point))
        rise = density.evaluate(point + step)[0] - density.evaluate(point - step)[0]
        assert 2 * gradient @ step == pytest.approx(rise, rel=1e-4, abs=1e-8)


@pytest.mark.parametrize(
    ("part", "choices"),
    [
        ("flow", {"priors": {"convoy_odds": ll.Prior.pymc("Beta", alpha=2, beta=9)}}),
        ("axles and speeds", {}),
        ("tails", {"scale_error": 0.05}),
        *(("tails", {"tail": tail}) for tail in ("unbounded", "pareto", "bounded")),
        *(("headways", {"headway": family}) for family in HEADWAY_LAWS),
    ],
)
def test_each_built_in_part(parts, part, choices):
    assert_is_pymcs(parts(ll.TrafficModel(**choices), part))


@pytest.mark.parametrize(
    "family",
    [pytest.param(name, marks=[] if name == "Weibull" else [pytest.mark.slow]) for name in WEIGHT_LAWS],
)
def test_a_weight_law_of_the_users_own(parts, family):
    law = ll.WeightLaw(lambda a, b: WEIGHT_LAWS[family](a, b), a=MIDDLE, b=WIDTH)
    assert_is_pymcs(parts(ll.TrafficModel(gross_weight={"1-1-3": law}), "of axles"))


def impossible_below_zero(data):
    pm.Normal("y", 0, pm.Normal("sd", 1, 1), observed=data["y"])


def test_a_parameter_out_of_its_range_gives_no_probability():
    density = compile_density(Problem(impossible_below_zero, {"y": [0.5, -1.0]}))
    assert np.isfinite(density.evaluate(np.array([0.1]))[0])
    assert not density.evaluate(np.array([-0.1]))[0] > -np.inf


def with_a_bessel_function(data):
    x = pm.Normal("x", 0, 1)
    pm.Potential("nothing", pt.log(pt.i0(x)) - pt.log(pt.i0(x * data["one"])))
    pm.Deterministic("twice", 2 * x)


@pytest.mark.slow
def test_pytensor_compiles_what_no_tape_can_hold():
    problem = Problem(with_a_bessel_function, {"one": 1.0}, from_mode=True)
    assert compile_density(problem).tape is None
    twice = sample(problem, name="bessel").flat("twice")
    assert (twice.mean(), twice.std()) == pytest.approx((0, 2), abs=0.2)


def test_the_draws_do_not_depend_on_the_cores(parts, quick):
    problem = parts(ll.TrafficModel(), "flow")
    one, two = (sample(problem, name="flow", sampler=quick, jobs=jobs).flat("daily_flow") for jobs in (1, 2))
    assert np.array_equal(one, two)


FIT = """
import hashlib, pathlib, platformdirs, sys, liveload as ll
platformdirs.user_cache_path = lambda *_, **__: pathlib.Path(sys.argv[2])
fit = ll.fit_traffic(ll.example_survey(days=3), sampler=ll.Sampler(50, 50, 2, retries=0), jobs=int(sys.argv[1]))
print(hashlib.sha256(b"".join(each.tobytes() for each in fit.posterior.values())).hexdigest(), "pymc" in sys.modules)
import arviz, nutpie
assert sys.modules["nutpie.sample"].arviz.from_dict is arviz.from_dict
"""


@pytest.mark.slow
def test_kept_graphs_give_the_same_draws_as_new_ones_and_spare_pymc(tmp_path):
    def fit(folder, jobs):
        return subprocess.check_output(
            [sys.executable, "-c", FIT, jobs, tmp_path / folder], text=True
        ).split()

    (cold, used), (warm, used_again), (other, _) = fit("a", "1"), fit("a", "2"), fit("b", "2")
    assert cold == warm == other and (used, used_again) == ("True", "False")


def test_a_damaged_or_unwritable_cache_is_done_without(tmp_path, monkeypatch):
    monkeypatch.setattr(graph_cache.platformdirs, "user_cache_path", lambda *_, **__: tmp_path)
    made = []

    def make():
        made.append(True)
        return {"graph": ArrayGraph([["constant", [], -np.inf], ["constant", [], 0.1]], {"x": 0})}

    assert graph_cache.kept_graphs("key", make) == graph_cache.kept_graphs("key", make) and len(made) == 1
    (path,) = tmp_path.glob("graphs/*")
    for damaged in ("", "[]", path.read_text().replace("0.1", "0.2")):
        path.write_text(damaged)
        assert graph_cache.kept_graphs("key", make)["graph"].nodes[1][2] == 0.1
    assert len(made) == 4
    monkeypatch.setattr(graph_cache.platformdirs, "user_cache_path", lambda *_, **__: path)
    assert graph_cache.kept_graphs("key", make) and len(made) == 5


def test_only_built_in_models_are_kept_and_a_fixed_parameter_makes_another(parts):
    def name(**choices):
        return parts(ll.TrafficModel(**choices), "headways").built_in_name

    own = ll.HeadwayLaw(lambda flow, k: pm.Exponential.dist(k * flow), k=ll.Prior("lognormal", 1, 0.5))
    assert name(headway=own) is None
    assert len({name(), name(headway="gamma"), *(name(priors={"following_slope": x}) for x in (0, 1))}) == 4


@pytest.mark.parametrize(("name", "count"), [("headways", 6), ("tails", 1)])
def test_independent_parts_add_up_to_the_whole_but_for_a_constant(parts, name, count, monkeypatch):
    monkeypatch.setattr(log_density, "_LEAST_STEPS", 300)
    density = compile_density(parts(ll.TrafficModel(), name))
    found, point = density.independent_parts(), density.start + 0.01
    assert len(found) == count and sorted(np.concatenate([own for own, _ in found])) == list(
        range(len(point))
    )
    value, gradient = density.evaluate(point)
    rises = [part.evaluate(point[own])[0] - part.evaluate(part.start)[0] for own, part in found]
    assert sum(rises) == pytest.approx(value - density.evaluate(density.start)[0], abs=1e-7)
    for own, part in found:
        assert part.evaluate(point[own])[1] == pytest.approx(gradient[own], rel=1e-9, abs=1e-9)
