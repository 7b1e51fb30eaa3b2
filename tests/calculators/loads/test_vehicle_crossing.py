import numpy as np
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st

import liveload as ll

CRANE = 'name = "Mobile crane"\naxles_kN = [118, 118, 118, 118, 118]\nspacings_m = [2.5, 1.65, 2.0, 1.65]\n'


def test_the_design_truck_gives_the_known_moment_and_end_shear_whichever_way_it_is_listed():
    for axles in ([35, 145, 145], [145, 145, 35]):
        truck = ll.Vehicle(axles, [4.3, 4.3])
        assert ll.vehicle_crossing(truck, ll.beam(30)).effect == pytest.approx(2050.5)
        shear = ll.vehicle_crossing(truck, ll.beam(30, "shear"))
        assert shear.effect == pytest.approx(145 + 145 * 25.7 / 30 + 35 * 21.4 / 30)
        assert shear.direction == (1 if axles[0] == 35 else 2)


@given(st.integers(0, 10**6))
def test_no_place_on_a_fine_grid_is_worse_and_the_place_given_has_the_effect(seed):
    rng = np.random.default_rng(seed)
    vehicle = ll.Vehicle(rng.uniform(30, 200, 4), rng.uniform(1, 8, 3))
    line = ll.InfluenceLine(np.append(0, rng.uniform(2, 10, 4).cumsum()), [0, 1, *rng.normal(size=2), 0])
    bridge = ll.Bridge((line,), lane_factors=(0.5, 1))
    behind, fronts = np.cumsum([0, *vehicle.spacings_m]), np.arange(-30, 70, 0.005)[:, None]
    swept = max((line.at(fronts + way * behind) @ vehicle.axles_kN).max() for way in (-1, 1))
    if swept > 1:
        result = ll.vehicle_crossing(vehicle, bridge)
        assert swept - 1e-5 <= result.effect <= swept + 3 and result.lane == "2"
        assert line.at(result.axle_positions) @ vehicle.axles_kN == pytest.approx(result.effect, abs=0.01)


def test_among_poisson_traffic_the_chance_of_company_has_a_closed_form():
    """On a line of 1 the effect is the weight aboard. Two vehicles meet if they enter within a crossing of each
    other."""

    def lane(flow):
        weight = ll.WeightLaw(pm.Normal.dist, mu=100, sigma=0.5)
        return ll.Lane(
            daily_flow=flow,
            speed=20,
            vehicles=[ll.VehicleType(share=1.0, gross_weight=weight, axle_shares=[0.5, 0.5], spacings=[1.0])],
        )

    road = ll.TrafficModel(headway="exponential").sample_prior(ll.Road({"1": lane(200), "2": lane(4320)}))
    # Its single axle meets both axles of another for 2 × 40 - 1 m of travel, and one of them for 2 m more.
    alone = np.exp(-0.05 * 81 / 20)
    for share, company in ((alone - 0.015, 0), (alone + 0.015, 100)):
        result = ll.vehicle_crossing(
            ll.Vehicle([300]), ll.beam(40, "total"), road, lane="1", interval=2 * share - 1
        )
        assert result.with_traffic.upper == pytest.approx(300 + company, abs=3)
    assert result.with_traffic.lower == pytest.approx(result.effect) == 300
    assert result.warnings[: len(road.warnings)] == road.warnings


def test_the_command(cli, tmp_path, example_fit_file):
    (file := tmp_path / "crane.toml").write_text(CRANE)
    alone = cli("vehicle", file, "--span", 30, "--plot", tmp_path / "crane.png", "--json").json
    assert (
        alone["effect"] == pytest.approx(118 * (5 * 7.5 - (4.15 + 1.65 + 2 + 3.65) / 2))
        and alone["with_traffic"] is None
    )
    assert (tmp_path / "crane.png").read_bytes().startswith(b"\x89PNG")
    one, two = (
        cli("vehicle", file, "--span", 30, "--fit", example_fit_file, "--jobs", jobs, "--json").json
        for jobs in (1, 2)
    )
    assert one == two
    rare = [each["level"] for each in one["rare_crossings"]]
    assert (
        alone["effect"] - 0.01
        <= one["with_traffic"]["lower"]
        <= one["with_traffic"]["upper"]
        < rare[0]
        < rare[1]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("axles_kN = [100, 100]\nspacings_m = [1.2, 3]", "do not match"),
        ("axles_kN = [100, 100]", "do not match"),
        ("axles_kN = [10000, 100]\nspacings_m = [1.2]", "Entry 1 of axles_kN"),
        ("axles_kN = [100, 100]\nspacings_m = [1200]", "Entry 1 of spacings_m"),
        ("axles_kN = [100, true]\nspacings_m = [1.2]", "axles_kN.2"),
        ("axles_kN = []", "from 1 to"),
        ("axles = [100]", "Unknown key"),
    ],
)
def test_a_bad_file_is_refused(cli, tmp_path, text, words):
    (file := tmp_path / "crane.toml").write_text(text)
    assert cli("vehicle", file, "--span", 30).refused("crane.toml", words)
