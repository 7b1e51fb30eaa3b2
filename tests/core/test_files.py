"""Real interruptions of a child process in the midst of writing."""

import os
import signal
import subprocess
import sys

import pytest

from liveload import InputError
from liveload.files import write_file

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and file size limits")

WRITER = """
import os, resource, signal, sys
from liveload.files import atomic_path

signal.signal(signal.SIGINT, signal.default_int_handler)
with atomic_path(sys.argv[1]) as path, path.open("wb", 0) as file:
    file.write(b"half")
    {}
    file.write(b" and the rest")
"""


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        ("os.kill(os.getpid(), signal.SIGINT)", -signal.SIGINT, "KeyboardInterrupt"),
        ("os.kill(os.getpid(), 9)", -9, ""),
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (4, 4))", 1, "InputError: Cannot write"),
    ],
)
def test_ctrl_c_a_kill_or_a_full_disk_leaves_the_earlier_file(tmp_path, fault, status, words):
    write_file(path := tmp_path / "fit.nc", "earlier")
    child = subprocess.run([sys.executable, "-c", WRITER.format(fault), path], capture_output=True, text=True)
    assert (child.returncode, path.read_text()) == (status, "earlier") and words in child.stderr
    left = [each.name for each in tmp_path.iterdir() if each != path]
    assert [name[0] for name in left] == ["."] * (status == -9)


def test_a_link_stays_a_link_and_a_pipe_is_not_replaced(tmp_path):
    (tmp_path / "link").symlink_to("file")
    write_file(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "file").read_text() == "new"
    os.mkfifo(tmp_path / "pipe")
    for name in ("pipe", ".", "file/below", "x" * 300):
        with pytest.raises(InputError, match="Cannot write"):
            write_file(tmp_path / name, "new")
