from dataclasses import replace

import numpy as np
import pytest

from liveload import beam, example_survey, fit_traffic, predictive_traffic, write_survey
from liveload.calculators.loads.exceedance import exceedance_curves
from liveload.inference.traffic.fitting import with_tail
from liveload.inference.traffic.predictive_checks import maxima_check, model_checks
from liveload.inference.traffic.prior_sensitivity import prior_sensitivity

NAMES = ["weight tail", "short headways", "trucks meeting", "daily maxima"]


def verdicts(checks):
    return {check.name: check.passed for check in checks if check.kind == "model"}


def test_a_right_model_passes(example_fit):
    assert verdicts(example_fit.checks) == dict.fromkeys(NAMES, True)


@pytest.mark.slow
def test_the_default_model_passes_on_the_real_record(real_fit):
    assert verdicts(real_fit.checks) == dict.fromkeys(NAMES, True)


@pytest.mark.slow
def test_a_poisson_model_with_pooled_weights_is_flagged_on_the_real_record(real_survey, quick):
    fit = fit_traffic(real_survey, headway="exponential", pooled_weights=True, sampler=quick)
    assert verdicts(fit.checks) == dict.fromkeys(NAMES, False)


def test_each_check_sees_its_own_fault(example_fit):
    posterior = example_fit.posterior

    def failed(name, factor):
        spoilt = replace(example_fit, posterior={**posterior, name: posterior[name] * factor})
        return {name for name, passed in verdicts(model_checks(spoilt)).items() if not passed}

    assert "weight tail" in failed("tail_scale", 1.6) and "short headways" not in failed("tail_scale", 1.6)
    assert failed("minimum_headway", 0.5) == {"short headways"}
    assert "trucks meeting" in failed("daily_flow", 1.4)


def test_a_survey_in_which_no_trucks_meet_fails_a_model_in_which_they_do(example_fit):
    survey_counts = example_fit._counts
    tables = {name: rows for name, rows in survey_counts.tables.items() if name != "meetings"}
    apart = replace(example_fit, _sites=(replace(survey_counts, tables=tables),))
    assert verdicts(model_checks(apart))["trucks meeting"] is False


def test_the_check_of_daily_maxima_allows_for_chance_but_not_for_a_bias():
    rng = np.random.default_rng(0)
    predicted = rng.gumbel(1000, 100, 2800)

    def passes(days, factor):
        return maxima_check(
            "", "", rng.gumbel(1000, 100, days) * factor, np.zeros(days, int), predicted
        ).passed

    assert np.mean([passes(3, 1) for _ in range(300)]) > 0.97
    assert not passes(29, 1 / 1.15)


@pytest.mark.slow
def test_a_bad_model_gives_status_3_only_under_strict(cli, tmp_path):
    counter = replace(example_survey(days=2), gross_weight=None, axle_weights=None, spacings=None)
    write_survey(counter, tmp_path / "counter.csv")
    command = "fit", tmp_path / "counter.csv", "-o", tmp_path / "fit.nc", "--headway", "exponential"
    outcome = cli(*command)
    assert outcome.status == 0 and "'short headways' failed" in outcome.err
    assert cli(*command, "--strict").status == 3
    assert cli(*command, "--tail", "pareto", "--gross-limit", 900).refused("gross limit", "bounded")


@pytest.mark.slow
def test_a_bounded_tail_caps_the_trucks_and_the_tails_agree_near_the_data(quick):
    fit = fit_traffic(example_survey(days=2), gross_limit=600, sampler=quick)
    heavier = replace(fit, posterior={**fit.posterior, "tail_scale": 9 * fit.posterior["tail_scale"]})
    assert 580 < max(block.gross_weight.max() for _, block in predictive_traffic(heavier, 7)) <= 600
    unbounded, pareto = with_tail(heavier, "unbounded"), with_tail(heavier, "pareto")
    assert (unbounded.tail, pareto.tail) == ("unbounded", "pareto") and "tail_scale" not in pareto.posterior
    levels = [
        np.median(exceedance_curves(each, [beam(15)], effort=0.05)[0].level(10))
        for each in (fit, unbounded, pareto)
    ]
    assert levels == pytest.approx([levels[0]] * 3, rel=0.05)


@pytest.mark.slow
def test_weights_that_follow_a_power_law_are_warned_of(example_fit, quick):
    survey = example_survey(days=4)
    gross = 100 * np.random.default_rng(0).random(len(survey)) ** -0.15
    heavy = replace(survey, gross_weight=gross, axle_weights=None, spacings=None)
    assert any(
        "power law" in warning for warning in fit_traffic(heavy, tail="unbounded", sampler=quick).warnings
    )
    assert not any("power law" in warning for warning in example_fit.warnings)


@pytest.mark.slow
def test_the_sensitivity_to_a_prior_predicts_a_new_fit(quick, rows):
    survey, sampler = rows(example_survey(days=1), slice(1500, 1800)), replace(quick, draws=400)
    usual, raised = (
        fit_traffic(survey, sampler=sampler, priors={"tail_shape_mean": (centre, 0.12)})
        for centre in (0.05, 0.17)
    )
    shapes = [fit._draws(800)["tail_shape"].mean(axis=1) for fit in (usual, raised)]
    found = {each.prior: each for each in prior_sensitivity(usual, np.exp(shapes[0]))}
    assert found["tail_shape_mean"].shift == pytest.approx(shapes[1].mean() - shapes[0].mean(), rel=0.3)
    assert (
        abs(found["speed_mean"].shift) < 0.003
        and found["speed_mean"].width < 0.1 < found["tail_shape_mean"].width
    )
