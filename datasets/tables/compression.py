"""From a file on disk to its bytes: size limits and compression."""

import bz2
import gzip
import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from liveload.datasets.size_limits import MAX_FILE_BYTES, MAX_ROWS
from liveload.errors import InputError
from liveload.files import PathLike

_PIECE = 2**20
_HEAD = 2**16
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class Content:
    """What a file holds, unpacked from gzip, bzip2, xz or a zip of one file.

    Making it reads the file through once, so that damage and excess are refused before any work is done.
    """

    def __init__(self, path: PathLike) -> None:
        self.name, self._path = str(path), Path(path)
        with _reading(self._path, MAX_FILE_BYTES):
            # A pipe can be read only once.
            self._held = None if self._path.is_file() else read_bytes(self._path, MAX_FILE_BYTES)
        self.head = b""
        digest, size, lines = hashlib.sha256(), 0, 0
        with self.open() as file:
            while piece := file.read(_PIECE):
                self.head = self.head or piece[:_HEAD]
                size, lines = size + len(piece), lines + (piece.count(b"\n") or piece.count(b"\r"))
                if size > MAX_FILE_BYTES:
                    raise _too_large(self.name, MAX_FILE_BYTES)
                require_few_rows(lines, self.name)
                digest.update(piece)
        self.checksum = digest.hexdigest()

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with _reading(self._path, MAX_FILE_BYTES):
            stored: IO[bytes] = self._path.open("rb") if self._held is None else io.BytesIO(self._held)
        with stored:
            try:
                yield self._unpacked(stored)
            except InputError:
                raise
            except (*_DAMAGE, ValueError) as error:
                raise InputError(f"Cannot unpack {self.name}: it is damaged, cut short or locked.") from error

    def _unpacked(self, stored: IO[bytes]) -> Any:
        mark = stored.read(10)
        stored.seek(0)
        if mark.startswith(b"\x1f\x8b"):
            return gzip.GzipFile(fileobj=stored)
        if mark.startswith(b"BZh") and mark[4:] == b"1AY&SY":
            return bz2.BZ2File(stored)
        if mark.startswith(b"\xfd7zXZ"):
            return lzma.LZMAFile(stored)
        if mark.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{self.name} is an old or locked workbook. Save it as xlsx or CSV.")
        if mark.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(stored)
            files = [
                f for f in archive.infolist() if not (f.filename.endswith("/") or "__MACOSX" in f.filename)
            ]
            if sum(file.file_size for file in files) > MAX_FILE_BYTES:
                raise _too_large(self.name, MAX_FILE_BYTES)
            if "[Content_Types].xml" not in archive.namelist():
                if len(files) != 1:
                    raise InputError(f"{self.name} holds {len(files)} files. Unpack it, or save it as CSV.")
                return archive.open(files[0])
            stored.seek(0)
        return stored


def read_bytes(path: Path, limit: int) -> bytes:
    """A whole file, as it is stored."""
    content = io.BytesIO()
    with _reading(path, limit), path.open("rb") as file:
        while piece := file.read(_PIECE):
            if content.tell() + len(piece) > limit:
                raise _too_large(str(path), limit)
            content.write(piece)
    return content.getvalue()


def require_few_rows(rows: int, name: str) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows. Take a shorter period.")


@contextmanager
def _reading(path: Path, limit: int) -> Iterator[None]:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file.")
        if path.stat().st_size > limit:
            raise _too_large(str(path), limit)
        yield
    except FileNotFoundError as error:
        raise InputError(f"Cannot read {path}: the file does not exist.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error


def _too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name} holds more than the limit of {limit // 2**20:,} MB. Split it.")
