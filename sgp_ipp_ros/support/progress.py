"""Long work says how far it has come, and whoever started it may show that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str, float], None] | None] = ContextVar("listener", default=None)


def advance(task: str, share: float) -> None:
    if tell := _listener.get():
        tell(task, share)


@contextmanager
def bar() -> Iterator[None]:
    """Show the work on a terminal, and nothing in a pipe."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console, columns = Console(stderr=True), (BarColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as shown:
        row = shown.add_task("", total=None)
        token = _listener.set(lambda task, share: shown.update(row, description=task, completed=share, total=1))
        try:
            yield
        finally:
            _listener.reset(token)
