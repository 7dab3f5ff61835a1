"""Journals: what a node must remember to go on after a restart.

Each save is written twice. The journal is replaced atomically. Its copy is overwritten in place, in room that was
reserved beforehand, so the copy stays up to date even on a full disk. A checksum shows whether the copy is whole.
"""

import contextlib
import json
import logging
import os
import zlib
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from sgp_ipp_ros.formats import documents
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import free_name, read_json, replacing

log = logging.getLogger(__name__)

VERSION = 3
COPY_SUFFIX = ".copy"  # added to the journal's name
DAMAGED_SUFFIX = ".damaged"  # added, with a number, to the name of a damaged journal
RESERVED_BYTES = 256 * 2**10  # the least room kept for the copy: enough for a route of some 2,000 waypoints

Entry = TypeVar("Entry", bound=BaseModel)


class Journal(Generic[Entry]):
    """Holds one entry, the latest."""

    def __init__(self, file: Path, kind: type[Entry]) -> None:
        self._file = file
        self._copy = file.with_name(file.name + COPY_SUFFIX)
        self._kind = kind
        self._is_damaged = False
        self._unsaved: dict[str, Any] | None = None
        self.trouble = ""
        """Why the latest entry could not be written."""
        self.recovery = ""
        """What `load` found wrong and what it recovered, in words. Empty if nothing was wrong."""
        self.is_lost = False
        """Whether `load` found that entries had been saved, but could read none."""

    def load(self) -> Entry | None:
        """The latest entry that can be read, or None. Refuses the journal of a later release.

        Loading changes nothing on disk. A damaged journal is moved aside by the next save.
        """
        entry = self._parse(_read_journal(self._file))
        copied_fields, copy_is_newer = _read_copy(self._copy)
        copied_entry = self._parse(copied_fields)
        self._is_damaged = entry is None and self._file.exists()
        self.is_lost = False
        self.recovery = ""

        if entry is not None and not (copy_is_newer and copied_entry is not None):
            return entry
        if entry is not None:
            fault = "could not be written before the restart"
        elif self._is_damaged:
            fault = "is damaged"
        elif self._copy.exists():
            fault = "is missing"
        else:
            return None

        if copied_entry is None:
            self.is_lost = True
            self.recovery = f"{self._file.name} {fault}, and has no good copy"
        else:
            self.recovery = f"{self._file.name} {fault}, and was recovered from its copy"
        return copied_entry

    def save(self, entry: Entry) -> None:
        """A full disk is no reason to leave a vehicle adrift, so it is reported in `trouble` and not raised."""
        self._write(entry.model_dump(mode="json"))

    def retry(self) -> None:
        """Write the latest entry again if its save failed. Costs nothing otherwise, so call it in every cycle."""
        if self._unsaved is not None:
            self._write(self._unsaved)

    def _write(self, fields: dict[str, Any]) -> None:
        try:
            self._replace_journal(fields)
        except InputError as error:
            if not self.trouble:
                log.error(f"The journal is out of date: {error}")
            self.trouble = str(error)
            self._unsaved = fields
        else:
            if self.trouble:
                log.info("The journal is up to date again.")
            self.trouble = ""
            self._unsaved = None

        try:
            _write_copy(self._copy, fields, is_newer=bool(self.trouble))
        except OSError:
            self._unsaved = fields

    def _replace_journal(self, fields: dict[str, Any]) -> None:
        with replacing(self._file) as scratch:
            scratch.write_text(documents.dumps("journal", VERSION, fields), encoding="utf-8")
            if self._is_damaged and self._file.exists():
                self._file.rename(free_name(self._file.with_name(self._file.name + DAMAGED_SUFFIX)))
            self._is_damaged = False

    def _parse(self, document: Any) -> Entry | None:
        """The entry in a stored document, or None if the document is damaged."""
        if not isinstance(document, dict) or document.get("format") != "sgp_ipp_ros journal":
            return None
        version = document.get("version")
        if not isinstance(version, int) or version < 1:
            return None
        if version > VERSION:
            raise InputError(
                f"{self._file}: the journal has version {version}, and this release reads {VERSION}. "
                "Upgrade sgp_ipp_ros."
            )

        # Fields have defaults, so a journal with garbled names would otherwise pass for that of a new survey.
        fields = {name: value for name, value in document.items() if name not in ("format", "version")}
        known_names = fields.keys() & self._kind.model_fields.keys()
        if not known_names or (version == VERSION and known_names != fields.keys()):
            return None
        try:
            with documents.expecting("a journal"):
                return self._kind.model_validate(fields)
        except InputError:
            return None


def _read_journal(file: Path) -> Any:
    """The file's JSON, or None if it has none."""
    try:
        return read_json(file)
    except (OSError, ValueError):
        return None


def _read_copy(file: Path) -> tuple[Any, bool]:
    """The copied document, or None if the copy is not whole, and whether it is newer than the journal."""
    try:
        with file.open("rb") as stream:
            line = stream.readline()
    except OSError:
        return None, False
    checksum, _, content = line.partition(b" ")
    if checksum != _checksum(content) or not content:
        return None, False
    copied = json.loads(content)
    return copied["journal"], copied["is_newer"]


def _write_copy(file: Path, fields: dict[str, Any], is_newer: bool) -> None:
    """Overwrite the file's first line with a checksum and the document. What follows that line is spare room."""
    document = {"format": "sgp_ipp_ros journal", "version": VERSION, **fields}
    content = json.dumps({"is_newer": is_newer, "journal": document}).encode() + b"\n"
    line = _checksum(content) + b" " + content

    descriptor = os.open(file, os.O_WRONLY | os.O_CREAT, 0o666)
    with os.fdopen(descriptor, "wb") as stream:
        size = os.fstat(descriptor).st_size
        if size < 2 * len(line):
            with contextlib.suppress(OSError):  # the line itself may still fit
                os.posix_fallocate(descriptor, 0, max(RESERVED_BYTES, 4 * len(line)))
        stream.write(line)
        if is_newer:  # otherwise the journal has just been synchronised, and one wait for the disk is enough
            stream.flush()
            os.fsync(descriptor)


def _checksum(content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(content)
