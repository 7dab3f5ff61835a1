"""Reading text however it was encoded, and writing without ever losing a file."""

import codecs
import itertools
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sgp_ipp_ros.support.errors import InputError, blaming
from sgp_ipp_ros.support.locks import FolderLocks

MAX_TEXT_BYTES = 512 * 2**20
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(file: Path) -> str:
    """The file's text with Unix line ends."""
    if file.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_TEXT_BYTES // 2**20} MiB. Split it.")
    return text_of(file.read_bytes())


def text_of(raw: bytes) -> str:
    text = _decode(raw).lstrip("\ufeff").rstrip("\0\x1a")
    if not text.strip():
        raise InputError("the file is empty. Export it again.")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"the file is not text: line {line} holds a zero byte. Check its format, or delete that line.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding, errors="replace")
    if b"\0" in raw[:64]:
        from charset_normalizer import from_bytes

        return str(from_bytes(raw).best() or raw.decode("latin-1"))
    try:
        return raw.decode()
    except UnicodeDecodeError:
        # Only numbers and ASCII names are read, and every legacy code page agrees on those.
        return raw.decode("cp1252", errors="replace")


def read_json(file: Path) -> Any:
    try:
        return json.loads(read_text(file))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON at line {error.lineno}: {error.msg}. Export it again.") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply. Export it again.") from None


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """Yield a scratch name that becomes `file` only if the block succeeds."""
    scratch = file.with_name(f".{uuid.uuid4().hex}{file.suffix}")
    with blaming(file):
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb") as written:
                os.fsync(written.fileno())
            scratch.replace(file)
        finally:
            scratch.unlink(missing_ok=True)


def write_text(file: Path, text: str) -> None:
    with replacing(file) as scratch:
        scratch.write_text(text, encoding="utf-8")


def move_aside(folder: Path) -> Path | None:
    """Rename a folder that holds anything to the first free `folder.N`, and return that name."""
    if not folder.exists() or not any(folder.iterdir()):
        return None
    return folder.rename(free_name(folder))


def free_name(path: Path) -> Path:
    """The first of `path.1`, `path.2` and so on that does not exist."""
    names = (path.with_name(f"{path.name}.{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


@contextmanager
def fresh_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder that becomes `folder` only if the block succeeds. An earlier one is moved aside."""
    folder = folder.resolve()
    scratch = folder.with_name(f".{uuid.uuid4().hex}")
    with blaming(folder):
        if folder.exists() and (not folder.is_dir() or folder in (Path.cwd(), *Path.cwd().parents)):
            raise InputError("the output must be a folder that can be moved aside. Name a new one.")
        _refuse_if_in_use(folder)
        scratch.mkdir(parents=True)
    try:
        yield scratch
        with blaming(folder):
            _refuse_if_in_use(folder)
            move_aside(folder)
            scratch.replace(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _refuse_if_in_use(folder: Path) -> None:
    """The folder of a running survey must stay where it is."""
    if folder.exists():
        with FolderLocks() as locks:
            locks.lock_folder(folder)
