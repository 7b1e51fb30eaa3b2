"""Sphinx's settings for the manual, and the directives that print the commands, the study keys and the references."""

import os
import re
import subprocess
import sys
from importlib import metadata

from sphinx.util.docutils import SphinxDirective

from liveload.reports.output.references import REFERENCES
from liveload.reports.study.settings import study_tables
from liveload.reports.study.template import default_text

project = "liveload"
release = metadata.version("liveload")
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
]
html_theme = "furo"
html_title = f"liveload {release}"
html_show_copyright = False
html_static_path = ["static"]
html_css_files = ["manual.css"]

myst_enable_extensions = ["dollarmath", "deflist"]
myst_heading_anchors = 3
# The notebooks are stored with their output. `make notebooks` renews it, and the slow tests run them.
nb_execution_mode = "off"

# Readers copy quoted keys into their files.
smartquotes = False
default_role = "literal"
add_module_names = False
autodoc_default_options = {"members": True, "inherited-members": "BaseException, tuple, Result"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
maximum_signature_line_length = 100
napoleon_use_ivar = True
napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"


def _plain(text):
    """Text in which Markdown finds no markup."""
    return "".join(f"\\{letter}" if letter in "\\`*_[]<>|$#" else letter for letter in " ".join(text.split()))


class Commands(SphinxDirective):
    """Typer's own account of each command."""

    def run(self):
        command = [sys.executable, "-m", "typer", "liveload.cli.app", "utils", "docs", "--name", "liveload"]
        text = subprocess.check_output(command, encoding="utf-8", env=os.environ | {"PYTHONUTF8": "1"})
        return self.parse_text_to_nodes(
            text[re.search("^## ", text, re.MULTILINE).start() :], allow_section_headings=True
        )


class StudyKeys(SphinxDirective):
    """Each table of the study file, with the descriptions that `liveload init` writes too."""

    def run(self):
        lines = []
        for table, fields in study_tables().items():
            lines += [f"## `[{table}]`" if table else "## Before the first table", ""]
            for key, field in fields.items():
                default = f" = `{text}`" if (text := default_text(field)) else ""
                note = " (required)" if field.is_required() else default
                lines += [f"`{key}`{note}", f": {_plain(field.description or '')}", ""]
        return self.parse_text_to_nodes("\n".join(lines), allow_section_headings=True)


class Bibliography(SphinxDirective):
    """The works that a report cites."""

    def run(self):
        return self.parse_text_to_nodes(
            "\n".join(f"- {_plain(text)}" for text in sorted(REFERENCES.values()))
        )


def setup(app):
    app.add_directive("commands", Commands)
    app.add_directive("study-keys", StudyKeys)
    app.add_directive("bibliography", Bibliography)
