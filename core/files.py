"""Writing files whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from liveload.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which replaces it only if the block finishes."""
    with _writing(path):
        # Through a link, so that the link stays one.
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            what = "a folder" if target.is_dir() else "no ordinary file"
            raise InputError(f"Cannot write {path}: it is {what}. Give a file name.")
        temporary = target.with_name(f".{secrets.token_hex(6)}.part{Path(path).suffix}")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            try:
                temporary.replace(target)
            except PermissionError as error:
                raise InputError(f"{cannot_replace(path, error)} It is unchanged.") from error
        finally:
            with suppress(OSError):
                temporary.unlink()


def cannot_replace(path: PathLike, error: OSError) -> str:
    """Windows refuses to replace a file that another program holds open, and calls that a matter of permission."""
    advice = " If it is open in another program, such as Excel, close it and run again."
    return f"Cannot replace {path}: {error.strerror or error}.{advice * isinstance(error, PermissionError)}"


def refuse_replacing(output: PathLike, source: PathLike, what: str) -> None:
    """Refuse an output that is the same file as the input `source`, which the message calls `what`."""
    with suppress(OSError):
        if Path(output).samefile(source):
            raise InputError(f"Writing {output} would replace {what}. Give another name.")


def write_file(path: PathLike, content: str | bytes | Iterator[bytes]) -> None:
    """Write bytes, a stream of them, or text as UTF-8, atomically."""
    with atomic_path(path) as temporary:
        if isinstance(content, str | bytes):
            temporary.write_bytes(content.encode() if isinstance(content, str) else content)
        else:
            with temporary.open("wb") as file:
                file.writelines(content)


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
