import pytest

from liveload import beam, simulate
from liveload.cli.commands import simulate as command


def test_json_printed_in_pieces_is_the_whole_result(cli, example_fit, example_fit_file, monkeypatch):
    monkeypatch.setattr(command, "_DAYS_AT_ONCE", 3)
    printed = cli("simulate", example_fit_file, "--days", 7, "--span", 30, "--seed", 2, "--json").json
    result = simulate(example_fit, beam(30), days=7, seed=2)
    assert printed == {
        "vehicles": result.vehicles,
        "daily_maxima": result.daily_maxima.tolist(),
        "checks": [],
        "warnings": [],
    }


@pytest.mark.parametrize("name", ["castor", "bedit", "ditis", "mon"])
def test_traffic_written_for_btls_replays_to_the_simulated_maxima(cli, tmp_path, example_fit_file, name):
    file, bridge = tmp_path / "traffic.txt", ("--span", 30, "--json")
    simulated = cli("simulate", example_fit_file, "--days", 2, "-o", file, "--to", name, *bridge).json
    replayed = cli("replay", file, "--format", name, "--no-clean", *bridge).json
    assert replayed["daily_maxima"] == pytest.approx(simulated["daily_maxima"], rel=0.015)


def test_a_refusal_leaves_no_file(cli, tmp_path, example_fit_file):
    start, file = ("simulate", example_fit_file, "--days", 2, "--span", 30), tmp_path / "traffic.csv"
    assert cli(*start, "--to", "mon").refused("-o")
    assert cli(*start, "-o", file, "--to", "moon").refused("mon")
    assert cli(*start, "-o", file, "--lane-factors", "1,1,1").refused("lane factors")
    assert not list(tmp_path.iterdir())
