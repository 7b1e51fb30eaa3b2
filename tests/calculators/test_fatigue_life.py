import numpy as np
import pytest

from liveload import Distribution, InputError, SNCurve, Survey, beam, example_survey, fatigue
from liveload.calculators.fatigue_life import without_noise


def single_axles(weights_by_day):
    """An axle every ten minutes, of one weight on each day."""
    weights = np.repeat(np.array(weights_by_day, float), 144)
    count = len(weights)
    time = np.datetime64("2024-03-04T00:05", "us") + np.arange(count) * np.timedelta64(10, "m")
    axles = np.column_stack([weights, np.zeros(count)])
    lane = np.zeros(count, int)
    return Survey(time, lane, ("1",), lane + 1, np.full(count, 20.0), weights, axles, np.zeros((count, 1)))


def test_the_eurocode_curve():
    curve = SNCurve(100)
    assert 1 / curve.damage(np.array([200, 100, 73.68, 40.48])) == pytest.approx(
        [2.5e5, 2e6, 5e6, 1e8], rel=2e-3
    )
    assert curve.damage(np.array([40.4])) == 0
    assert SNCurve(100, knee=1e6).damage(np.array([100])) == pytest.approx(5e-7)


def test_equal_axles_give_miners_sum():
    result = fatigue(single_axles([100] * 7), beam(20), SNCurve(80), stress_per_effect=0.2)
    annual = 144 * 365.25 * (100 / 80) ** 3 / 2e6
    assert result.annual_damage.median == pytest.approx(annual, rel=1e-3)
    assert result.life.median == pytest.approx(1 / annual, rel=1e-3)
    assert result.largest_range == pytest.approx(100)
    assert result.cycles_above[0] == pytest.approx(144 * 365.25)


def test_an_uncertain_limit_widens_the_life():
    limit = Distribution("lognormal", 1, 0.3)
    result = fatigue(
        single_axles([100] * 7), beam(20), SNCurve(80), stress_per_effect=0.2, damage_limit=limit
    )
    assert result.life.lower * result.annual_damage.median == pytest.approx(limit.scipy.ppf(0.05), rel=0.02)


def test_the_interval_covers_the_true_damage():
    rng, truth = np.random.default_rng(0), 144 * 365.25 * (100 / 80) ** 3 / 2e6 * np.exp(4.5 * 0.08**2)
    surveys = (single_axles(100 * rng.lognormal(0, 0.08, 10)) for _ in range(150))
    found = [
        fatigue(survey, beam(20), SNCurve(80), stress_per_effect=0.2).annual_damage for survey in surveys
    ]
    assert 0.83 <= np.mean([damage.lower < truth < damage.upper for damage in found]) <= 0.96


def test_simulation_noise_is_taken_out():
    rng, day = np.random.default_rng(0), np.arange(14 * 400)
    draw, weekday = day % 400, day % 7
    damage = (
        rng.lognormal(0, 0.05, 400)[draw] * np.where(weekday < 5, 1, 0.3) * rng.gamma(25, 1 / 25, len(day))
    )
    means, share = without_noise(draw, weekday, damage)
    assert means.std() / means.mean() == pytest.approx(0.05, rel=0.15)
    assert share > 0.4


def test_a_fit_agrees_with_its_survey(example_fit):
    options = beam(30), SNCurve(71)
    surveyed = fatigue(example_survey(), *options, stress_per_effect=0.012).annual_damage
    fitted = fatigue(example_fit, *options, stress_per_effect=0.012, days=350).annual_damage
    assert fitted.lower < fitted.median < fitted.upper
    assert fitted.median == pytest.approx(surveyed.median, rel=0.1)


def test_no_damage_and_too_few_days():
    result = fatigue(single_axles([10] * 7), beam(20), SNCurve(80), stress_per_effect=0.2)
    assert result.life.lower == np.inf
    with pytest.raises(InputError, match="whole day"):
        fatigue(single_axles([100]), beam(20), SNCurve(80), stress_per_effect=0.2)


def test_the_command(cli, tmp_path):
    rows = "".join(f"{time},1,72,50,50,0.5\n" for time in single_axles([100] * 7).time)
    (tmp_path / "s.csv").write_text("time,lane,speed_kmh,axle_1_kN,axle_2_kN,spacing_1_m\n" + rows)
    options = "--span", 20, "--category", 80, "--stress-per-effect", 0.2, "--json"
    assert cli("fatigue", tmp_path / "s.csv", "--no-clean", *options).json["largest_range"] == pytest.approx(
        97.5
    )
    assert cli("fatigue", *options).refused("survey", "--fit")
