import numpy as np
import pytest

from liveload import beam, design, envelope


@pytest.fixture
def tandem(tmp_path):
    path = tmp_path / "tandem.csv"
    path.write_text(
        "time,lane,speed_kmh,axle_1_kN,axle_2_kN,spacing_1_m\n2024-03-04T06:00:00,1,72,100,100,1.2\n"
    )
    return path


def medians(result, key):
    return np.array([level["median"] for level in result[key]])


def test_a_tandem_on_a_simple_span(cli, tandem):
    moment = cli("envelope", tandem, "--span", 20, "--json").json
    near = np.minimum(moment["sections"], moment["sections"][::-1])
    assert medians(moment, "largest") == pytest.approx(200 * near * (19.4 - near) / 20)
    assert not medians(moment, "smallest").any()
    shear = cli("envelope", tandem, "--span", 20, "--effect", "shear", "--divisions", 2, "--json").json
    assert medians(shear, "largest") == pytest.approx([194, 94, 0])
    assert medians(shear, "smallest") == pytest.approx([0, -94, -194])


def test_shear_has_both_sides_of_a_pier(cli, tandem):
    shear = cli("envelope", tandem, "--span", "20,20", "--effect", "shear", "--divisions", 2, "--json").json
    assert shear["sections"] == [0, 10, 20, 20, 30, 40]
    assert medians(shear, "largest") == pytest.approx(-medians(shear, "smallest")[::-1], abs=0.2)


def test_return_levels_agree_with_design(example_fit):
    along = envelope(example_fit, 20, divisions=2, return_period=100, effort=0.05)
    level = design(example_fit, beam(20), return_periods=[100], effort=0.05, seed=1).return_levels[0].level
    assert along.largest[1].median == pytest.approx(level.median, rel=0.03)
