"""Locks that keep two programs from using one survey's folder.

A launch locks the folder itself, and each node an empty file of its own in it. These are the kernel's `flock` locks:
they need no room on the disk, and they end with the processes that hold them, however those end.
"""

import logging
import os
from pathlib import Path

from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

NODE_LOCK = ".{node}.lock"  # the name of a node's lock file


class FolderLocks:
    """The locks of one program. Leaving a `with` block releases them."""

    def __init__(self) -> None:
        self.descriptors: list[int] = []

    def lock_folder(self, folder: Path) -> None:
        """Create the folder if need be, and lock it. Refuses one that a launch or a node is using."""
        folder.mkdir(parents=True, exist_ok=True)
        self._lock(folder, os.O_RDONLY, "another launch")
        # A node may have been started by hand or have outlived its launch, and a fleet has a folder for each vehicle.
        pattern = NODE_LOCK.format(node="*")
        for file in [*folder.glob(pattern), *folder.glob(f"*/{pattern}")]:
            with FolderLocks() as trial:
                trial.lock_for_node(file.parent, file.stem.removeprefix("."))

    def lock_for_node(self, folder: Path, node: str) -> None:
        """Refuses a folder that another node of this name is using."""
        self._lock(folder / NODE_LOCK.format(node=node), os.O_RDWR | os.O_CREAT, f"a running {node} node")

    def release(self) -> None:
        while self.descriptors:
            os.close(self.descriptors.pop())

    def __enter__(self) -> "FolderLocks":
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def _lock(self, path: Path, flags: int, rival: str) -> None:
        try:
            import fcntl
        except ImportError:  # Windows, where no node runs
            return

        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(path, flags, 0o666)
            self.descriptors.append(descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # A rival may have moved the folder aside between the opening and the locking.
            is_ours = os.path.samestat(os.fstat(descriptor), path.stat())
        except BlockingIOError:
            is_ours = False
        except OSError as error:  # a disk that cannot lock is no reason to leave a vehicle without its nodes
            log.warning(f"{path} cannot be locked: {error.strerror}. Make sure that no other launch uses the folder.")
            return
        if not is_ours:
            raise InputError(f"the folder is in use by {rival}. Stop that first, or set output to another folder.")


def contents(folder: Path) -> set[str]:
    """The names of what a folder holds, without the nodes' lock files."""
    return {file.name for file in folder.iterdir() if not file.match(NODE_LOCK.format(node="*"))}
