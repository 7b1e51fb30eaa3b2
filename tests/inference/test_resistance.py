from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from liveload import Distribution, InputError, fit_resistance, load_resistance, read_coupons
from liveload.checks import trusted


@pytest.mark.slow
@pytest.mark.parametrize("family", ["lognormal", "normal", "weibull"])
def test_many_coupons_recover_the_truth_and_three_stay_wide(family):
    law = Distribution(family, 400, 36).scipy
    tests = law.ppf((np.arange(300) + 0.5) / 300)
    many, few = fit_resistance(tests, family=family), fit_resistance(tests[[50, 150, 250]], family=family)
    assert trusted(many.checks + few.checks)
    assert (many.mean.mean(), many.sd.mean(), many.characteristic()) == pytest.approx(
        (400, 36, law.ppf(0.05)), rel=0.02
    )
    assert many.mean.std() == pytest.approx(36 / 300**0.5, rel=0.15)
    assert few.mean.std() > 8 * many.mean.std()
    assert few.characteristic() < many.characteristic()


@pytest.mark.slow
def test_survived_proofs_raise_the_strength_and_batches_widen_it():
    rng = np.random.default_rng(0)
    tests, batches = np.repeat([360, 400, 440], 20) + rng.normal(0, 8, 60), np.repeat([1, 2, 3], 20)
    assert fit_resistance(tests, batches=batches).mean.std() > 2.5 * fit_resistance(tests).mean.std()
    assert (
        fit_resistance([380, 420], proofs=[400] * 8).mean.mean() > fit_resistance([380, 420]).mean.mean() + 15
    )


def test_a_resistance_of_format_1_still_opens():
    stored = load_resistance(Path(__file__).parents[1] / "data" / "resistance-format-1.nc")
    assert stored.source["strengths"] == [380, 400, 420]
    assert np.median(stored.mean) == pytest.approx(400, rel=0.03)


def test_the_real_coupons(cli, real_data, tmp_path):
    options = "--column", "Fy", "--unit", "ksi", "--where", "nomYield=340", "--json"
    result = cli(
        "resistance", real_data / "cfs-coupons" / "coupons.csv", *options, "-o", tmp_path / "r.nc"
    ).json
    assert result["mean"]["median"] == pytest.approx(380.91, rel=0.005)
    assert load_resistance(tmp_path / "r.nc").characteristic() == pytest.approx(result["characteristic"])


def test_the_real_bars(real_data):
    where = {"Bar_Grade": "B500B", "Mass Loss": 0}
    bars, _ = read_coupons(
        real_data / "rebar-tensile" / "Data.csv", "Fy", where=where, diameter="Nominal Diameter"
    )
    assert (len(bars), bars.mean()) == (21, pytest.approx(536.38, abs=0.01))
    fitted = fit_resistance(bars, nominal=500)
    assert (np.median(fitted.mean), np.median(fitted.sd)) == pytest.approx((536.38, 32.99), abs=2)


@pytest.mark.slow
def test_weibull_batches_give_the_law_of_a_piece_from_a_new_batch():
    rng, batches = np.random.default_rng(1), np.repeat(np.arange(30), 10)
    tests = 400 * np.exp(0.08 * stats.norm.ppf((batches + 0.5) / 30)) * rng.weibull(25, 300)
    fitted = fit_resistance(tests, family="weibull", batches=batches)
    new = 400 * rng.lognormal(0, 0.08, 100_000) * rng.weibull(25, 100_000)
    assert trusted(fitted.checks)
    assert fitted.mean.mean() == pytest.approx(new.mean(), rel=0.01)
    assert np.median(fitted.sd) == pytest.approx(new.std(), rel=0.12)
    assert fitted.mean.std() == pytest.approx(new.mean() * 0.08 / 30**0.5, rel=0.2)
    assert 0.93 < fitted.characteristic() / np.quantile(new, 0.05) < 1


@pytest.mark.parametrize(("column", "words"), [("fy_kN", "a force"), ("fy (GPa)", "unit to GPa")])
def test_a_column_in_another_unit_is_not_taken_for_mpa(column, words):
    with pytest.raises(InputError, match=words):
        read_coupons(pd.DataFrame({column: [0.4, 0.41]}), column)
