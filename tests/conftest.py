import io
import json
import os
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from hypothesis import settings

from liveload.cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Put the tests that need the example's fit first.

    One worker then compiles and samples the traffic model, while the other starts on the later half of the tests.
    """
    items.sort(key=lambda item: [name not in item.fixturenames for name in ("demo", "example_fit_file")])


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not beside this checkout")
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 3), self.err
        return json.loads(self.out)

    def refused(self, *words):
        """Whether it exited with 2 and one message that holds all of `words`."""
        lines = self.err.strip().splitlines()
        return (
            self.status == 2 and not self.out and len(lines) == 1 and all(word in lines[0] for word in words)
        )


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def example_fit_file(tmp_path_factory):
    """A fit of the synthetic example survey, which is sampled once however many workers run the tests."""
    from liveload import example_survey, fit_traffic

    folder = tmp_path_factory.getbasetemp()
    path = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "example.nc"
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            fit_traffic(example_survey(), seed=1).save(path)
    return path


@pytest.fixture(scope="session")
def example_fit(example_fit_file):
    from liveload import load_fit

    return load_fit(example_fit_file)


@pytest.fixture(scope="session")
def demo(example_fit, tmp_path_factory):
    """The folder and the JSON of `liveload demo`. The example's fit stands in for its own, of the same survey."""
    folder = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as printed:
        patch.setattr("liveload.reports.study.run.fit_traffic", lambda *_, **__: example_fit)
        with pytest.raises(SystemExit):
            main(["demo", "-o", str(folder), "--json"])
    return folder, json.loads(printed.getvalue())


@pytest.fixture(scope="session")
def real_survey(real_data):
    """The month of real weigh-in-motion records, uncleaned."""
    from liveload import read_survey

    folder = real_data / "dazhang-wim"
    return read_survey(folder / "DataA202106.csv.gz", mapping=folder / "map.toml", clean=False)


@pytest.fixture(scope="session")
def real_fit(real_survey):
    from liveload import fit_traffic

    return fit_traffic(real_survey, seed=1)


@pytest.fixture(scope="session")
def quick():
    """Chains too short to pass their checks, for tests of something else."""
    from liveload import Sampler

    return Sampler(draws=100, tune=150, chains=2, retries=0)


@pytest.fixture(scope="session")
def rows():
    """Take some of a survey's vehicles."""

    def take(survey, keep):
        arrays = {name: value for name, value in vars(survey).items() if isinstance(value, np.ndarray)}
        return replace(survey, **{name: value[keep] for name, value in arrays.items()})

    return take
