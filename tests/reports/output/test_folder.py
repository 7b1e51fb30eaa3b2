import errno
import os
import shutil
from pathlib import Path

import pytest

from liveload import InputError
from liveload.files import write_file
from liveload.reports.output.folder import OutputFolder, output_folder

OLD = dict.fromkeys(["report.html", "results.json", "fit.nc", "tables/a.csv", "figures/old.svg"], b"old")
NEW = dict.fromkeys(["report.html", "results.json", "fit.nc", "tables/a.csv", "figures/new.svg"], b"new")


def publish(path, files):
    with output_folder(path, "a study") as folder:
        folder.publish(files)


def visible(path):
    files = {file.relative_to(path).as_posix(): file for file in path.rglob("*") if file.is_file()}
    return {name: file.read_bytes() for name, file in files.items() if not name.startswith(".")}


def before_each_step(monkeypatch, action):
    """Call `action` before every change that is made on the disk."""
    for name in ("rename", "replace", "unlink", "rmdir", "fsync"):
        real = getattr(os, name)

        def step(*arguments, real=real, **options):
            action()
            return real(*arguments, **options)

        monkeypatch.setattr(os, name, step)


def test_a_rerun_removes_its_own_stale_files_and_no_others(tmp_path):
    publish(tmp_path, OLD)
    (tmp_path / "figures/mine.svg").write_bytes(b"mine")
    publish(tmp_path, NEW)
    assert visible(tmp_path) == NEW | {"figures/mine.svg": b"mine"}


def test_a_kill_at_any_step_leaves_one_run_and_the_next_run_recovers_it(tmp_path, monkeypatch):
    publish(tmp_path / "out", OLD)
    states = []
    with monkeypatch.context() as patch:
        before_each_step(
            patch, lambda: states.append(shutil.copytree(tmp_path / "out", tmp_path / str(len(states))))
        )
        publish(tmp_path / "out", NEW)
    assert any(visible(state) not in (OLD, NEW) for state in states)
    for state in states:
        files = visible(state)
        assert len(set(files.values())) <= 1
        assert "report.html" not in files or files in (OLD, NEW)
        with output_folder(state, "a study"):
            assert visible(state) in (OLD, NEW)


@pytest.mark.parametrize("step", range(0, 37, 3))
def test_ctrl_c_at_any_step_leaves_a_whole_output(tmp_path, monkeypatch, step):
    publish(tmp_path, OLD)
    steps = iter(range(1000))

    def interrupt():
        if next(steps) == step:
            raise KeyboardInterrupt

    before_each_step(monkeypatch, interrupt)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, NEW)
    assert visible(tmp_path) in (OLD, NEW)


def test_a_full_disk_keeps_the_earlier_output(tmp_path, monkeypatch):
    publish(tmp_path, OLD)
    write = Path.write_bytes

    def fill(path, content):
        if path.suffix == ".svg":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(InputError, match="No space left"):
        publish(tmp_path, NEW)
    assert visible(tmp_path) == OLD
    assert not (tmp_path / ".liveload/writing").exists()


def test_a_fit_is_found_only_under_its_key_and_only_unchanged(tmp_path):
    with output_folder(tmp_path, "a study") as folder:
        folder.pending_fit.write_bytes(b"new")
        folder.remember_fit("key")
        assert (folder.find_fit("key"), folder.find_fit("other")) == (folder.pending_fit, None)
        folder.publish(NEW)
    assert OutputFolder(tmp_path).find_fit("key") == tmp_path / "fit.nc"
    (tmp_path / "fit.nc").write_bytes(b"another fit")
    assert OutputFolder(tmp_path).find_fit("key") is None


def test_two_runs_cannot_share_a_folder(tmp_path):
    with output_folder(tmp_path, "a study"), pytest.raises(InputError, match="Another run"):
        publish(tmp_path, NEW)


def test_a_file_in_the_way_is_refused(tmp_path):
    (tmp_path / "tables").write_text("mine")
    with pytest.raises(InputError, match="in the way"):
        publish(tmp_path, NEW)
    with pytest.raises(InputError, match="Cannot write to the folder"):
        publish(tmp_path / "tables", NEW)
    assert visible(tmp_path) == {"tables": b"mine"}


def test_one_command_does_not_replace_the_report_of_another(tmp_path):
    with output_folder(tmp_path, "an inventory"):
        pass  # It wrote nothing, so the folder is still free.
    publish(tmp_path, OLD)
    with pytest.raises(InputError, match="report of a study"), output_folder(tmp_path, "extremes") as folder:
        folder.publish({"report.html": b"new"})
    assert visible(tmp_path) == OLD


def hold_open(patch, held):
    """As on Windows, where a file that another program holds open cannot be renamed, replaced or removed."""
    for name in ("rename", "replace", "unlink"):
        real = getattr(os, name)

        def refusing(*paths, real=real, **options):
            if held in map(Path, paths):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return real(*paths, **options)

        patch.setattr(os, name, refusing)


@pytest.mark.parametrize("name", OLD)
def test_a_file_held_open_leaves_the_earlier_output_whole(tmp_path, monkeypatch, name):
    publish(tmp_path, OLD)
    with monkeypatch.context() as patch:
        hold_open(patch, tmp_path / name)
        with pytest.raises(InputError, match=f"{Path(name).name}.*open in another program"):
            publish(tmp_path, NEW)
    with output_folder(tmp_path, "a study"):
        assert visible(tmp_path) == OLD
    publish(tmp_path, NEW)
    assert visible(tmp_path) == NEW


def test_a_single_file_held_open_is_kept(tmp_path, monkeypatch):
    write_file(tmp_path / "table.csv", "old")
    hold_open(monkeypatch, tmp_path / "table.csv")
    with pytest.raises(InputError, match="open in another program"):
        write_file(tmp_path / "table.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
