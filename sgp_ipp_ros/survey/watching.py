"""A survey's progress on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from sgp_ipp_ros.survey.sequence import Phase
from sgp_ipp_ros.vehicle.route import Progress


@contextmanager
def progress_bar() -> Iterator[Callable[[Phase, Progress], None]]:
    """Silent in a pipe."""
    console = Console(stderr=True)
    columns = (
        bars.TextColumn("{task.description:<12}"),
        bars.BarColumn(),
        bars.TextColumn("{task.fields[note]}", markup=False),
    )
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=None, note="")

        def watch(phase: Phase, progress: Progress) -> None:
            note = f"{progress.distance_m:,.0f} m, {progress.detail}"
            bar.update(
                task, description=phase.value, completed=progress.reached, total=progress.total or None, note=note
            )

        yield watch
