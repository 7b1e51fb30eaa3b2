import pytest

from liveload import InputError, significant_load
from liveload.cli.options import conditions
from liveload.files import refuse_replacing


def test_a_column_cannot_be_asked_for_two_values():
    assert conditions(["site=a=b", "lane=1", "lane=1"]) == {"site": "a=b", "lane": "1"}
    with pytest.raises(InputError, match="two values"):
        conditions(["lane=1", "lane=2"])


def test_an_output_cannot_replace_its_input(tmp_path):
    source = tmp_path / "test.csv"
    source.write_text("readings")
    refuse_replacing(tmp_path / "line.csv", source, "the readings")
    with pytest.raises(InputError, match="would replace the readings"):
        refuse_replacing(source, source, "the readings")


@pytest.mark.parametrize("option", [("--map", "map.toml"), ("--no-clean",), ("--rule", "duplicates=off")])
def test_options_for_reading_are_refused_with_a_fit(cli, option):
    assert cli("envelope", "--fit", "fit.nc", "--span", 30, *option).refused("--map", "liveload fit")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("slab --wheel 80:5:1:0.2:0.5 --at 1 --impact 0.4", "reliability study"),
        ("envelope survey.csv --span 30 --return-period 5", "needs --fit"),
        ("fatigue survey.csv --span 30 --category 71 --stress-per-effect 1 --days 10", "needs --fit"),
        ("significant --load normal:10:1 --resistance-factor 3", "needs --resistance"),
        ("reliability --load normal:10:1 --resistance 50 --dead-load 5 --days-per-year 250", "needs --fit"),
    ],
)
def test_an_option_that_would_change_nothing_is_refused(cli, command, words):
    assert cli(*command.split()).refused(words)


def test_a_negative_seed_is_bad_input():
    with pytest.raises(InputError, match="seed cannot be negative"):
        significant_load([1.0, 2.0, 4.0, 8.0], seed=-1)


def test_an_ignored_option_that_is_typed_with_its_default_is_warned_of_and_still_runs(cli):
    plain = cli("significant", "--load", "normal:10:1")
    typed = cli("significant", "--load", "normal:10:1", "--resistance-factor", 1)
    assert (typed.status, typed.out, plain.err) == (0, plain.out, "")
    assert "--resistance-factor is ignored" in typed.err
