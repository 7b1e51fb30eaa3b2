"""Every example in the README, the manual and the docstrings runs, and every public name is described."""

import dataclasses
import doctest
import inspect
import json
import re
import runpy
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import liveload

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = runpy.run_path(str(ROOT / "docs/examples.py"))
PAGES = EXAMPLES["PAGES"]
NOTEBOOKS = sorted(ROOT.glob("docs/tutorials/*.ipynb"))
PUBLIC = {name: thing for name in liveload.__all__ if callable(thing := getattr(liveload, name))}


def named(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture(scope="session")
def example_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "survey.csv"
    liveload.write_survey(liveload.example_survey(), path)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLES["BLOCK"].search(page.read_text("utf-8"))], ids=named
)
def test_examples_run(page, example_file, example_fit_file, tmp_path):
    EXAMPLES["run_page"](page, tmp_path, example_file, example_fit_file)


def test_a_failing_command_fails_its_page(example_file, example_fit_file, tmp_path):
    (page := tmp_path / "page.md").write_text("```console\n$ liveload design fit.nc\n```\n")
    with pytest.raises(RuntimeError, match="status 2"):
        EXAMPLES["run_page"](page, tmp_path, example_file, example_fit_file)


@pytest.mark.slow
def test_the_examples_in_docstrings_give_what_they_show(
    example_file, example_fit_file, tmp_path, monkeypatch
):
    shutil.copy(example_file, tmp_path / "survey.csv")
    shutil.copy(example_fit_file, tmp_path / "fit.nc")
    monkeypatch.chdir(tmp_path)
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    examples = [
        test for name, thing in PUBLIC.items() for test in finder.find(thing, name, globs={}) if test.examples
    ]
    assert len(examples) > 25
    assert [test.name for test in examples if runner.run(test).failed] == []


@pytest.mark.slow
@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=named)
def test_a_notebook_runs_and_draws_as_many_figures_as_it_stores(notebook, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    namespace, drawn, stored = {"__name__": "notebook"}, 0, 0
    for cell in json.loads(notebook.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), cell["id"], "exec"), namespace)
            drawn += len(plt.get_fignums())
            stored += sum("image/png" in output.get("data", {}) for output in cell["outputs"])
            plt.close("all")
    assert drawn == stored > 0


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_lead_somewhere(page):
    prose = re.sub(
        r"```.*?```|`[^`\n]*`|\$\$.*?\$\$|\$[^$\n]*\$", "", page.read_text("utf-8"), flags=re.DOTALL
    )
    targets = re.findall(r"\]\((?!\w+://)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_describes_each_parameter_and_what_it_returns(name):
    thing, text = PUBLIC[name], inspect.cleandoc(PUBLIC[name].__doc__ or "")
    assert text and not text.startswith(f"{name}(")
    if inspect.isfunction(thing):
        names = list(inspect.signature(thing).parameters)
        assert "Returns:" in text or "Yields:" in text or thing.__annotations__["return"] in (None, "None")
    else:
        names = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        names = names if "Args:" not in text else list(inspect.signature(thing).parameters)
    assert [
        each for each in names if each[0] != "_" and not re.search(rf"^ +\**{each}:", text, re.MULTILINE)
    ] == []
