"""Run the examples on the manual's pages. The tests use this, and `make figures` draws the figures with it.

The examples of a page run in order, in a folder that holds survey.csv, fit.nc and a copy of examples/. A TOML block
whose first line is `# NAME.toml` is saved under that name. Each `$ liveload` line of a console block must succeed.
Where a picture directly follows a Python block, it is the figure that the block leaves open.
"""

import contextlib
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import liveload
from liveload.cli.app import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(
    r"^```(python|console|toml)\n(.*?)^```\n(?:\n!\[[^\]]*\]\(([^)]+)\))?", re.DOTALL | re.MULTILINE
)


def run_page(page: Path, folder: Path, survey: Path, fit: Path, *, save_figures: bool = False) -> None:
    shutil.copy(survey, folder / "survey.csv")
    shutil.copy(fit, folder / "fit.nc")
    shutil.copytree(ROOT / "examples", folder / "examples")
    plt.switch_backend("agg")
    whole, namespace = page.read_text("utf-8"), {"__name__": "example"}
    with contextlib.chdir(folder):
        for found in BLOCK.finditer(whole):
            language, text, picture = found.groups()
            if language == "python":
                exec(
                    compile("\n" * whole.count("\n", 0, found.start(2)) + text, str(page), "exec"), namespace
                )
                if picture and not plt.get_fignums():
                    raise RuntimeError(f"The example before {picture} draws nothing.")
                if picture and save_figures:
                    with plt.rc_context({"svg.hashsalt": "liveload"}):
                        plt.savefig(
                            page.parent / picture, facecolor="white", metadata={"Date": None, "Creator": None}
                        )
                plt.close("all")
            elif language == "console":
                for line in text.replace("\\\n", " ").splitlines():
                    if line.startswith("$ liveload "):
                        _run_command(line)
            elif named := re.match(r"# ([\w-]+\.toml)\n", text):
                Path(named[1]).write_text(text, "utf-8")


def _run_command(line: str) -> None:
    try:
        main(shlex.split(line, comments=True)[2:])
    except SystemExit as stop:
        if stop.code:
            raise RuntimeError(f"{line} ended with the status {stop.code}.") from None


def _draw_figures(pages: list[Path]) -> None:
    (cache := ROOT / ".cache/examples").mkdir(parents=True, exist_ok=True)
    survey, fit = cache / "survey.csv", cache / "fit.nc"
    if not fit.exists():
        liveload.write_survey(liveload.example_survey(), survey)
        liveload.fit_traffic(liveload.example_survey(), seed=1).save(fit)
    for page in pages or [
        page for page in PAGES if any(found[3] for found in BLOCK.finditer(page.read_text("utf-8")))
    ]:
        with tempfile.TemporaryDirectory() as folder:
            run_page(page.resolve(), Path(folder), survey, fit, save_figures=True)


if __name__ == "__main__":
    _draw_figures(list(map(Path, sys.argv[1:])))
