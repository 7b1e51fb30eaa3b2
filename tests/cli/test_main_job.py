import subprocess
import sys

import pytest

from liveload import example_survey, write_survey

HEADER = "time,lane,direction,speed_kmh,axle_1_kN,axle_2_kN,spacing_1_m\n"


def test_bad_input_gives_status_2_and_one_message(cli, tmp_path, example_fit_file):
    (tmp_path / "empty.csv").write_text(HEADER)
    assert cli("replay", tmp_path / "missing.csv", "--span", 30).refused("missing.csv")
    assert cli("fit", tmp_path / "empty.csv", "-o", tmp_path / "fit.nc").refused("empty.csv")
    assert cli("design", example_fit_file, "--span", -30).refused("span", "-30")
    assert cli("design", tmp_path / "empty.csv", "--span", 30).refused("not a liveload fit")
    assert cli("simulate", example_fit_file, "--span", 30, "--days", 0).refused("days")
    assert not (tmp_path / "fit.nc").exists()


def test_a_single_vehicle_is_replayed(cli, tmp_path):
    (tmp_path / "one.csv").write_text(HEADER + "2024-03-04T06:00:12.350,1,1,80,100,100,1.2\n")
    result = cli("replay", tmp_path / "one.csv", "--span", 20, "--json").json
    assert (result["dates"], result["daily_maxima"]) == (["2024-03-04"], [pytest.approx(940)])


def test_written_traffic_replays_to_the_simulated_maxima(cli, tmp_path, example_fit_file):
    simulated = cli(
        "simulate", example_fit_file, "--days", 3, "--span", 30, "-o", tmp_path / "t.csv", "--json"
    ).json
    replayed = cli("replay", tmp_path / "t.csv", "--span", 30, "--json").json
    assert replayed["daily_maxima"] == pytest.approx(simulated["daily_maxima"], rel=1e-4)


@pytest.mark.slow
def test_a_fit_that_fails_its_checks_is_written_and_gives_status_3_downstream_too(cli, tmp_path):
    write_survey(example_survey(days=1), tmp_path / "survey.csv")
    outcome = cli(
        "fit", tmp_path / "survey.csv", "-o", tmp_path / "fit.nc", "--draws", 20, "--tune", 50, "--json"
    )
    assert outcome.status == 3
    assert not all(check["passed"] for check in outcome.json["checks"])
    assert cli("design", tmp_path / "fit.nc", "--span", 30, "--effort", 0.02).status == 3


@pytest.mark.slow
def test_design_prints_its_keys_without_importing_pymc(example_fit_file):
    script = "import atexit, sys; atexit.register(lambda: print('pymc' in sys.modules))\n"
    script += "from liveload.cli.app import main; main()"
    arguments = [
        "design",
        example_fit_file,
        "--span",
        "30",
        "--effort",
        "0.1",
        "--return-period",
        "100",
        "--json",
    ]
    printed = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    ).stdout
    assert all(
        f'"{key}"' in printed
        for key in ("return_levels", "predictive", "simulation_error", "significant_load")
    )
    assert printed.endswith("False\n")
