"""A bag's messages, from all its files, whatever their storage, and with no need of metadata.yaml."""

import logging
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sgp_ipp_ros.formats.bags import mcap_file, ros1_file, sqlite_file
from sgp_ipp_ros.formats.bags.stored import CutShortError, Stored
from sgp_ipp_ros.formats.packing import pieces

log = logging.getLogger(__name__)

STORAGES = {".mcap": mcap_file, ".db3": sqlite_file, ".bag": ros1_file, ".active": ros1_file}
MAX_FILE_BYTES = 16 * 2**30  # unpacked


def parts(path: Path) -> list[Path]:
    """In the order of their numbers. A packed file is left out if it was cut off before its source was deleted."""
    if path.is_file():
        return [path]
    files = [file for file in path.glob("*") if Path(file.name.removesuffix(".zstd")).suffix.lower() in STORAGES]
    files = [file for file in files if not (file.suffix == ".zstd" and file.with_suffix("") in files)]
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda number: number[0].zfill(20), file.name))


def messages(path: Path, warn: bool = False) -> Iterator[Stored]:
    for file in parts(path):
        try:
            yield from _unpacked_messages(file) if file.suffix == ".zstd" else _storage_messages(file)
        except CutShortError:
            if warn:
                log.warning(f"{file} is cut off or damaged. All that is intact before that has been read.")


def _storage_messages(file: Path) -> Iterator[Stored]:
    return STORAGES.get(file.suffix.lower(), mcap_file).messages(file)


def _unpacked_messages(file: Path) -> Iterator[Stored]:
    with tempfile.TemporaryDirectory() as folder, file.open("rb") as packed:
        with (copy := Path(folder, file.stem)).open("wb") as plain:
            plain.writelines(pieces(packed, "zstd", MAX_FILE_BYTES))
        yield from _storage_messages(copy)
