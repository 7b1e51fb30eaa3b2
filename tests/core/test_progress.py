import io
import threading

import pytest

from liveload import progress
from liveload.progress import progress_bar


class Screen(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.terminal, self.drawn = terminal, threading.Event()

    def isatty(self):
        return self.terminal

    def flush(self):
        if "50%" in self.getvalue():
            self.drawn.set()


class Cell(Screen):
    __module__ = "ipykernel.iostream"


def run_on(screen, monkeypatch, patience, show=False):
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(progress, "_DELAY", 0.0)
    monkeypatch.setattr(progress, "_TICK", 0.01)
    with progress_bar("Outer"), progress_bar("Counting", 4, show=show) as advance, progress_bar("Inner", 9):
        advance(2)
        screen.drawn.wait(patience)
    return screen.getvalue()


@pytest.mark.parametrize("screen", [Screen(True), Cell(False)])
def test_a_terminal_or_a_notebook_gets_one_line_that_is_wiped(screen, monkeypatch):
    monkeypatch.delenv("LIVELOAD_NO_PROGRESS", raising=False)
    text = run_on(screen, monkeypatch, 30)
    assert "\rCounting [##########          ]  50% 0:0" in text
    assert "\n" not in text and not text.split("\r")[-2].strip()


def test_a_pipe_gets_only_the_lines_that_are_asked_for(monkeypatch):
    assert run_on(Screen(False), monkeypatch, 0.1) == ""
    (line,) = run_on(Screen(False), monkeypatch, 0.1, show=True).splitlines()
    assert line.startswith("Counting [####################] 100%")


def test_it_can_be_turned_off(monkeypatch):
    monkeypatch.setenv("LIVELOAD_NO_PROGRESS", "1")
    assert run_on(Screen(True), monkeypatch, 0.1) == ""
