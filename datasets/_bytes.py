"""From a file on disk to text: size limits, compression and encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from liveload._errors import InputError
from liveload.datasets._limits import MAX_FILE_BYTES

_CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp1250", "cp1251", "cp949", "cp950", "latin-1")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file.")
        if path.stat().st_size > limit:
            raise InputError(f"{path} is larger than the limit of {limit // 2**20:,} MB.")
        with path.open("rb") as file:
            return _up_to(file, limit, str(path))
    except FileNotFoundError as error:
        raise InputError(f"Cannot read {path}: the file does not exist.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error


def decompress(content: bytes, name: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """Unpack gzip, bzip2, xz or a zip of one file. Anything else, a workbook too, comes back as it is."""
    stream = io.BytesIO(content)
    try:
        if content.startswith(b"\x1f\x8b"):
            return _up_to(gzip.GzipFile(fileobj=stream), limit, name)
        if content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
            return _up_to(bz2.BZ2File(stream), limit, name)
        if content.startswith(b"\xfd7zXZ"):
            return _up_to(lzma.LZMAFile(stream), limit, name)
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(stream)
            files = [f for f in archive.infolist() if not (f.is_dir() or f.filename.startswith("__MACOSX"))]
            if sum(file.file_size for file in files) > limit:
                raise _too_large(name, limit)
            if "[Content_Types].xml" in archive.namelist():
                return content
            if len(files) != 1:
                raise InputError(f"{name} holds {len(files)} files. Unpack it and give the one to read.")
            return archive.read(files[0])
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"Cannot unpack {name}, which is damaged or cut short: {error}.") from error
    return content


def decode(content: bytes, name: str, expected: Sequence[str] = ()) -> str:
    """The text. Of the older code pages, the one that shows most of the `expected` words is taken."""
    encoding = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    head = content[:20_000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    pages = sorted(_CODE_PAGES, key=lambda page: -sum(w in head.decode(page, "ignore") for w in expected))
    for candidate in [encoding] if encoding else ["utf-8-sig", *pages]:
        with suppress(UnicodeDecodeError):
            text = content.decode(candidate).rstrip("\0\x1a")
            if "\0" not in text:
                return text
    raise InputError(f"{name} is not a text file that can be read. Save it as CSV or text in UTF-8.")


def _up_to(file: io.BufferedIOBase, limit: int, name: str) -> bytes:
    content = io.BytesIO()
    while piece := file.read(2**22):
        if content.tell() + len(piece) > limit:
            raise _too_large(name, limit)
        content.write(piece)
    return content.getvalue()


def _too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name} holds more than the limit of {limit // 2**20:,} MB. Split it.")
