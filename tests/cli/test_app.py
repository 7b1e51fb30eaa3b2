import os
import subprocess
import sys

import pytest

import liveload
from liveload import example_survey, write_survey

SCRIPT = """
import shlex, sys
from liveload.cli.app import main
for line in sys.argv[1:]:
    try:
        main(shlex.split(line))
    except SystemExit as stop:
        assert not stop.code, line
print(*{name.partition(".")[0] for name in sys.modules})
"""


def packages_after(folder, *lines):
    done = subprocess.run([sys.executable, "-c", SCRIPT, *lines], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_help_imports_nothing_heavy(tmp_path):
    packages = packages_after(tmp_path, "--help", "design --help")
    assert "typer" in packages
    assert not packages & {"numpy", "scipy", "pandas", "numba", "matplotlib", "dask", "pymc"}


def test_commands_without_a_sampler_do_not_import_pymc(tmp_path, example_fit):
    write_survey(example_survey(days=2), tmp_path / "survey.csv")
    example_fit.save(tmp_path / "fit.nc")
    packages = packages_after(
        tmp_path,
        "survey survey.csv",
        "replay survey.csv --span 30",
        "simulate fit.nc --span 30 --days 2 -o traffic.csv",
        "reduction --length 100 --probability 0.01 --fit fit.nc",
        "significant --load lognormal:400:60",
        "girder --span 30 --fit fit.nc --level 3000",
        "slab --wheel 100:5:1:0.2:0.5 --at 1",
    )
    assert "numba" in packages
    assert not packages & {"pymc", "pytensor", "arviz", "nutpie"}


def test_a_message_names_the_argument_in_python_and_the_flag_in_a_command(cli, tmp_path):
    (path := tmp_path / "line.csv").write_text("x,y\n0,0\n10,-5\n20,0\n")
    with pytest.raises(liveload.InputError, match="`negative`"):
        liveload.read_influence(path)
    assert cli("replay", "survey.csv", "--influence", path).refused("(--negative)")


def test_a_librarys_warning_or_log_does_not_reach_the_user():
    script = """
import logging, warnings, numpy, liveload
from liveload.cli.app import main

def noisy(*arguments, real=liveload.significant_load, **options):
    warnings.warn("a raw remark", FutureWarning)
    logging.getLogger("pytensor").error("a raw remark")
    numpy.log(0)
    return real(*arguments, **options)

liveload.significant_load = noisy
main(["significant", "--load", "normal:100:10"])
"""
    quiet = {name: value for name, value in os.environ.items() if name != "PYTHONWARNINGS"}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True, env=quiet
    )
    assert "significant load" in done.stdout and done.stderr == ""
