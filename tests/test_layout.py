"""The layout that CONTRIBUTING.md describes. `make lint` holds the imports between the folders."""

import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import liveload

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("datasets", "structures", "models", "inference", "calculators", "reports")


@pytest.mark.parametrize("name", ["liveload", *(f"liveload.{package}" for package in PACKAGES)])
def test_no_module_has_the_name_of_a_public_function(name):
    """Importing such a module would put it in the function's place."""
    modules = {module.name for module in pkgutil.iter_modules(importlib.import_module(name).__path__)}
    assert modules and not modules & set(liveload.__all__)


def test_every_path_that_the_manual_or_a_docstring_names_exists():
    pages = [
        *ROOT.glob("*.md"),
        *ROOT.glob("docs/**/*.md"),
        *(path for package in PACKAGES for path in ROOT.glob(f"{package}/**/*.py")),
    ]
    folders = "|".join((*PACKAGES, "core", "cli", "tests", "benchmarks", "docs", "examples"))
    named = {
        path
        for page in pages
        for path in re.findall(
            rf"(?<=[` ])((?:{folders})/[\w/.-]*[\w/])(?=[`, ]|\.\s)", page.read_text("utf-8")
        )
    }
    assert named and [path for path in named if "NAME" not in path and not (ROOT / path).exists()] == []
