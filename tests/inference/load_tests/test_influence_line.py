import numpy as np
import pandas as pd
import pytest

from liveload import InputError, beam, infer_influence, read_influence

WEIGHTS, SPACINGS = np.array([10350, 8600, 8050, 7950]) * 9.80665e-3, [3.6, 1.32, 1.45]


def response(line, fronts):
    return line.at(np.subtract.outer(np.asarray(fronts), np.cumsum([0, *SPACINGS]))) @ WEIGHTS


@pytest.mark.slow
def test_a_known_line_is_recovered():
    truth, fronts = beam([20, 30, 20]).lines[0], np.arange(2, 76, 2.0)
    errors = np.random.default_rng(0).normal(0, 10, len(fronts))
    readings = response(truth, fronts) + errors
    found = infer_influence(fronts, readings, axle_weights=WEIGHTS, spacings=SPACINGS, spans=[20, 30, 20])
    lower, median, upper = np.quantile(found.draws, [0.05, 0.5, 0.95], axis=0)
    true = truth.at(found.positions)
    assert all(check.passed for check in found.checks)
    assert np.abs(median - true).max() < 0.1 * truth.peak
    assert np.mean((lower <= true) & (true <= upper)) > 0.8
    assert found.noise.lower < np.sqrt(np.mean(errors**2)) < found.noise.upper


@pytest.mark.slow
def test_bridge_705_follows_its_finite_element_model(cli, real_data, tmp_path):
    folder = real_data / "bridge705-load-test"
    outcome = cli(
        *("influence", folder / "measurements_static_ZB.csv", "--where", "sensorlabel=U13", "--span", 102.75),
        *("--position", "xpostruck", "--column", "inflinedata", "-o", tmp_path / "line.csv"),
        *("--axles", ",".join(map(str, WEIGHTS)), "--spacings", "3.6,1.32,1.45"),
    )
    assert outcome.status == 0
    (line,) = read_influence(tmp_path / "line.csv", negative=True).lines
    model = pd.read_csv(folder / "modelpredictions_april2019.csv").query("sensorlabel == 'U13'")
    assert np.corrcoef(response(line, model.xpostruck), -model.infline1)[0, 1] > 0.9
    assert response(line, [24.525]) == pytest.approx(0.7054, rel=0.03)


def test_a_bad_truck_is_refused():
    with pytest.raises(InputError, match="one spacing fewer"):
        infer_influence(range(9), range(9), axle_weights=[50, 50], spacings=[], spans=20)
