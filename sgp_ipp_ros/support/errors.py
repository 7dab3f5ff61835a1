"""The errors that users are meant to read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """Something that the user gave cannot be used. The message gives the cause and the remedy."""


class UnsafePathError(InputError):
    """A path leaves its fence or exceeds its budget, and is withheld."""


@contextmanager
def blaming(file: Path) -> Iterator[None]:
    """Put the file's name before any complaint raised inside, the operating system's included."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{file}: {error}") from None
    except OSError as error:
        raise InputError(f"{file}: {error.strerror or error}. Check the name, permissions and free space.") from None
