"""The cache, as separate processes meet it."""

import os
import subprocess
import sys

import pytest

CALLEE = """
from liveload.compiled import inner
FACTOR = {factor}
@inner
def scaled(x):
    return FACTOR * x + {offset}
"""
CALLER = """
from callee import scaled
from liveload.compiled import compiled
@compiled
def outer(x):
    return scaled(x)
print(outer(10), sum(outer.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    """Write the callee and run the caller. Returns the result, and whether it came from the cache."""
    (tmp_path / "caller.py").write_text(CALLER)
    home = {name: str(tmp_path / "home") for name in ("HOME", "XDG_CACHE_HOME")}
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | home

    def run(factor=2, offset=0):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor=factor, offset=offset))
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return tuple(map(int, done.stdout.split()))

    return run


def test_a_change_in_another_file_is_noticed(run):
    assert [run(), run(), run(factor=3), run(offset=1)] == [(20, 0), (20, 1), (30, 0), (21, 0)]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the user's cache folder does not follow HOME")
def test_a_folder_that_cannot_be_written_is_passed_over(run, tmp_path):
    # A file in the folder's place stops even the administrator, whom permissions do not.
    (tmp_path / "__pycache__").touch()
    assert [run(), run()] == [(20, 0), (20, 1)]
    (tmp_path / "home").rename(tmp_path / "gone")
    (tmp_path / "home").touch()
    assert run() == (20, 0)


def test_two_processes_give_one_function_different_symbols():
    code = (
        "import numba; from liveload.compiled import keep_symbols_apart; keep_symbols_apart();"
        "print(numba.njit('()')(lambda: 1).overloads[()].fndesc.mangled_name)"
    )
    assert len({subprocess.check_output([sys.executable, "-c", code]) for _ in range(2)}) == 2
