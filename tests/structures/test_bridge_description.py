import pytest

TRUCK = "time,lane,speed_kmh,axle_1_kN,axle_2_kN,spacing_1_m\n2024-03-04T06:00:12.350,1,72,60,100,5\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    grid = [f"{x},{y},{min(x, 30 - x) / 2 * (1 - y / 8)}" for x in (0, 15, 30) for y in (0, 8)]
    (tmp_path / "surface.csv").write_text("\n".join(["x,y,moment", *grid]))
    (tmp_path / "truck.csv").write_text(TRUCK)
    monkeypatch.chdir(tmp_path)


def test_a_surface_gives_its_lane_the_share_of_the_lever_rule(folder, cli):
    outcome = cli("replay", "truck.csv", "--influence", "surface.csv", "--lane-centres", 2, "--json")
    assert outcome.json["daily_maxima"] == pytest.approx([0.75 * (100 * 7.5 + 60 * 5)])


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--span 30 --influence surface.csv",
        "--span 30 --lane-centres 2",
        "--span 30 --track 2",
        "--influence surface.csv --lane-centres 2 --section 4",
        "--influence surface.csv --lane-centres 2 --track 9",
    ],
)
def test_options_that_do_not_go_together_are_refused(folder, cli, options):
    assert cli("replay", "truck.csv", *options.split()).refused()
