"""Compressed data, unpacked only up to a limit, and as far as it is intact."""

import bz2
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from sgp_ipp_ros.support.errors import InputError

MAX_UNPACKED_BYTES = 2**30  # of an archive, or of one chunk of a bag
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def pieces(packed: IO[bytes], method: str, limit: int) -> Iterator[bytes]:
    import lz4.frame
    import zstandard

    openers: dict[str, Any] = {
        "bz2": bz2.open,
        "lz4": lz4.frame.open,
        "zstd": zstandard.ZstdDecompressor().stream_reader,
    }
    if method not in openers:
        raise InputError(f"the compression {method!r} is unknown. Use {', '.join(openers)} or none.")
    stream, size = openers[method](packed), 0
    with suppress(EOFError, OSError, RuntimeError, zstandard.ZstdError):
        while piece := stream.read1(2**16):
            if (size := size + len(piece)) > limit:
                raise _too_large(limit)
            yield piece


def unpacked(data: bytes, method: str) -> bytes:
    return data if method in ("", "none") else b"".join(pieces(io.BytesIO(data), method, MAX_UNPACKED_BYTES))


@contextmanager
def archive(file: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file) as opened:
            if sum(member.file_size for member in opened.infolist()) > MAX_UNPACKED_BYTES:
                raise _too_large(MAX_UNPACKED_BYTES)
            yield opened
    except (EOFError, NotImplementedError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"not a whole, unencrypted {file.suffix} file. Save it again.") from None


def members(opened: zipfile.ZipFile, suffix: str) -> list[str]:
    return [name for name in opened.namelist() if name.lower().endswith(suffix) and "__MACOSX" not in name]


def _too_large(limit: int) -> InputError:
    return InputError(f"it unpacks to more than the limit of {limit / 2**30:g} GiB. Split it.")
