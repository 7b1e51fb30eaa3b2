"""An output folder whose files all come from one run, whenever a run is stopped.

A run's files are first written in full under `.liveload/`, so a full disk or an interruption leaves the
earlier output as it was. Then the earlier files are moved aside, or all put back if one of them cannot be, as when
a spreadsheet holds it open on Windows. The new ones are renamed into place, the page last.
If the process is killed among those renamings, the next run in the folder completes them.
"""

import hashlib
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from liveload.errors import InputError
from liveload.files import PathLike, cannot_replace, write_file

PAGE, RESULTS, FIT, SCENARIO = "report.html", "results.json", "fit.nc", "scenario.nc"
_SUBFOLDERS = ("tables", "figures")


class OutputFolder:
    """Made by `output_folder`. Files in it that no run wrote are left alone."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.private = path / ".liveload"
        # The new files pass through these three folders in turn, each step being one rename.
        self._writing, self._written, self._moving = (
            self.private / name for name in ("writing", "written", "moving")
        )
        self._aside = self.private / "aside"
        self._listing = self.private / "files.txt"
        self.pending_fit = self.private / FIT
        """Where a finished fit waits for the rest of its study."""

    def claim(self, kind: str) -> None:
        record = self.private / "kind.txt"
        held = record.read_text("utf-8", "replace") if record.exists() else None
        if held not in (kind, None) and (self.path / PAGE).exists():
            raise InputError(
                f"{self.path} holds the report of {held}, which would be lost. Choose another folder."
            )
        if held != kind:
            write_file(record, kind)

    def remember_fit(self, key: str) -> None:
        """Record that `pending_fit` is the fit for the inputs that `key` stands for."""
        write_file(self.private / f"{key}.sha256", _digest(self.pending_fit))

    def find_fit(self, key: str) -> Path | None:
        """The fit remembered under `key`, if it is still here and unchanged."""
        record = self.private / f"{key}.sha256"
        for path in (self.path / FIT, self.pending_fit):
            with suppress(OSError):
                if record.read_bytes() == _digest(path).encode():
                    return path
        return None

    def publish(self, files: Mapping[str, bytes | Iterator[bytes]]) -> None:
        """Replace the earlier run's output with `files`, given by their paths in the folder."""
        for name in files:
            target = self.path / name
            if target.is_dir() or (target.parent.exists() and not target.parent.is_dir()):
                raise InputError(
                    f"Cannot write {target}: something else is in the way. Move it, or choose another folder."
                )
        try:
            for name, content in files.items():
                if name != FIT or not self._holds(name, content):
                    write_file(self._writing / name, content)
            write_file(self._writing / self._listing.relative_to(self.path), "\n".join(files))
            self._writing.rename(self._written)
            self.settle()
        finally:
            self.settle()  # Again, in case Ctrl-C came in the midst of it.
        if FIT in files:
            self.pending_fit.unlink(missing_ok=True)

    def settle(self) -> None:
        """Discard output that was not written in full, and put in place any that was."""
        shutil.rmtree(self._writing, ignore_errors=True)
        if self._written.exists():
            self._move_earlier_aside()
            self._written.rename(self._moving)
        if self._moving.exists():
            for name in _contents(self._moving):
                (self.path / name).parent.mkdir(exist_ok=True)
                shutil.move(self._moving / name, self.path / name)
            shutil.rmtree(self._moving)
        shutil.rmtree(self._aside, ignore_errors=True)

    def _move_earlier_aside(self) -> None:
        for name in (*reversed(_contents(self._written)), *self._earlier_exhibits()):
            if self.path / name == self._listing or not os.path.lexists(self.path / name):
                continue
            try:
                (self._aside / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(self.path / name, self._aside / name)
            except OSError as error:
                for moved in _contents(self._aside):
                    if not (self.path / moved).exists():
                        shutil.move(self._aside / moved, self.path / moved)
                self._written.rename(self._writing)
                self.settle()
                raise InputError(
                    f"{cannot_replace(self.path / name, error)} The earlier output is unchanged."
                ) from error

    def _holds(self, name: str, content: object) -> bool:
        return (self.path / name).is_file() and (self.path / name).read_bytes() == content

    def _earlier_exhibits(self) -> list[Path]:
        """The tables, the figures and the scenario that the last run wrote."""
        names = self._listing.read_text("utf-8", "replace").splitlines() if self._listing.exists() else []
        return [name for name in map(Path, names) if str(name.parent) in _SUBFOLDERS or str(name) == SCENARIO]


@contextmanager
def output_folder(path: PathLike, kind: str) -> Iterator[OutputFolder]:
    """Make the folder if need be, and keep other runs out of it until the block ends.

    `kind` names the output, as "a study". It may replace only output of its own kind.
    """
    folder = OutputFolder(Path(path))
    with _writing_to(path):
        folder.private.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder.private / "lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another run is writing to {path}. Wait for it, or choose another folder."
        ) from None
    except (OSError, NotImplementedError):
        pass  # Some network drives have no locks.
    try:
        with _writing_to(path):
            folder.settle()
            folder.claim(kind)
            yield folder
    finally:
        lock.release()


@contextmanager
def _writing_to(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to the folder {path}: {error.strerror or error}.") from error


def _contents(folder: Path) -> list[Path]:
    """The files under `folder`, ending with the results and the page, which tell that the rest is there."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(names, key=lambda name: (str(name) == PAGE, str(name) == RESULTS, name))


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
