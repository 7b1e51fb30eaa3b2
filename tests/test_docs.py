"""Every example in the README and the manual runs, and the reference is the one that the source gives."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import liveload

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def blocks(page):
    """Each example's language, first line number and text."""
    text = page.read_text("utf-8")
    return [(found[1], text.count("\n", 0, found.start(2)), found[2]) for found in BLOCK.finditer(text)]


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[2:] for line in lines if line.startswith("$ liveload ")]


@pytest.fixture(scope="session")
def example_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "survey.csv"
    liveload.write_survey(liveload.example_survey(), path)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, example_file, example_fit_file, cli, tmp_path, monkeypatch):
    """A TOML block whose first line is `# NAME.toml` is saved under that name for the examples after it."""
    shutil.copy(example_file, tmp_path / "survey.csv")
    shutil.copy(example_fit_file, tmp_path / "fit.nc")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, line, text in blocks(page):
        if language == "python":
            exec(compile("\n" * line + text, str(page), "exec"), namespace)
        elif language == "console":
            for arguments in commands(text):
                outcome = cli(*arguments)
                assert outcome.status == 0, f"liveload {shlex.join(arguments)}\n{outcome.err}"
        elif named := re.match(r"# ([\w-]+\.toml)\n", text):
            Path(named[1]).write_text(text, "utf-8")


@pytest.mark.slow
def test_the_notebook_runs(example_fit_file, tmp_path, monkeypatch, capsys):
    shutil.copy(example_fit_file, tmp_path / "fit.nc")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    namespace = {"__name__": "notebook"}
    for cell in json.loads((ROOT / "examples/assessment.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), cell["id"], "exec"), namespace)
    plt.close("all")
    assert "the predictive reliability index is" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!\w+://)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_up_to_date():
    made = runpy.run_path(str(ROOT / "docs/make_reference.py"))["reference"]()
    assert (ROOT / "docs/reference.md").read_text("utf-8") == made, "Run `make reference`."


def test_the_reference_names_every_command_option_study_key_and_public_name(cli):
    from liveload.reports.study.settings import study_tables

    names = [*liveload.__all__]
    for module in (ROOT / "cli/commands").glob("[a-z]*.py"):
        options = re.findall(r"^  (?:-\w, )?(--(?!help)[\w-]+)", cli(module.stem, "--help").out, re.MULTILINE)
        names += [f"liveload {module.stem}", *options]
    names += [key for fields in study_tables().values() for key in fields]
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    assert [name for name in names if not re.search(rf"`{re.escape(name)}(?![\w-])", reference)] == []
