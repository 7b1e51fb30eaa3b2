"""The files that the release wrote open whole, and give the answers that they gave then."""

import tomllib

import numpy as np
import pytest
import xarray as xr

import liveload
from liveload.datasets.tables.toml_files import read_toml
from liveload.reports.study.settings import Study

from . import answers, surface


def values_by_path(answer):
    found = {}
    for path, value in surface.leaves(answer):
        if not isinstance(value, dict | list):
            found.setdefault(path, []).append(value)
    return found


@pytest.mark.parametrize("name", answers.EXACT)
def test_a_stored_file_gives_the_same_answers(name, release, answered):
    now = values_by_path(answers.EXACT[name](release))
    for path, values in values_by_path(answered[name]).items():
        near = [
            pytest.approx(each, rel=1e-6, abs=1e-14) if isinstance(each, float) else each for each in values
        ]
        assert now[path] == near, path


def test_the_stored_fit_gives_the_same_loads(release, answered):
    assert answers.simulated_loads(release) == pytest.approx(answered["simulated_loads"], rel=0.01)


@pytest.mark.parametrize(
    ("file", "load"), [("fit.nc", liveload.load_fit), ("resistance.nc", liveload.load_resistance)]
)
def test_no_array_is_lost_in_opening_a_stored_fit_and_saving_it_again(file, load, release, tmp_path):
    load(release / file).save(tmp_path / file)
    with xr.open_datatree(release / file) as before, xr.open_datatree(tmp_path / file) as after:
        assert before.children
        for group in before.children:
            for name, array in before[group].data_vars.items():
                np.testing.assert_array_equal(after[group][name].values, array.values, f"{group}/{name}")


def test_the_stored_truss_is_written_again_as_it_was(release, tmp_path):
    liveload.write_truss(liveload.read_truss(release / "truss.toml"), tmp_path / "truss.toml")
    before, after = (
        tomllib.loads((folder / "truss.toml").read_text("utf-8")) for folder in (release, tmp_path)
    )
    assert {key: after[key] for key in before} == before


def test_every_value_in_the_stored_study_is_read(release):
    """`test_surface` runs it, and holds its answers."""
    written = tomllib.loads((release / "study.toml").read_text("utf-8"))
    read = read_toml(release / "study.toml", Study).model_dump(mode="json", exclude_unset=True)
    assert read == written
