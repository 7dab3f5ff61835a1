"""The soundings that a survey works with under way, in memory that does not grow with the hours."""

from collections.abc import Callable, Sequence

from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.soundings import track
from sgp_ipp_ros.soundings.cleaning import clean
from sgp_ipp_ros.soundings.corrections import WaterLevels, correct
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.soundings.window import STEP_ROWS, MovingWindow

MOST_ROWS = 20_000  # of each sensor: about an hour's at 5 Hz, and many more than a live map has cells
FINEST_CELL_M = 0.25  # thinning begins with one sounding to each square of this side

Source = Callable[[], Soundings]


class BoundedSoundings:
    """All soundings while they are few, and then a part of them that is spread evenly over the water, in order."""

    def __init__(self) -> None:
        self.soundings = Soundings.of([])

    def add(self, news: Soundings) -> None:
        joined = Soundings.join([self.soundings, news])
        if len(joined) > MOST_ROWS:
            joined = joined[thinning.pick_at_most(track.rough_metres(joined), FINEST_CELL_M, MOST_ROWS // 2)]
        self.soundings = joined[:]  # without the history, which would grow


class LiveSoundings:
    """Cleans and corrects each sensor's whole log, or its news. An earlier `pilot` is clean already."""

    def __init__(
        self,
        logs: Sequence[Source],
        news: Sequence[Source],
        pilot: Soundings | None,
        cleaning: CleanSettings,
        level: float | WaterLevels,
    ) -> None:
        self._logs = logs
        self._cleaning = cleaning
        self._level = level
        self._news = news
        self._pilots = [pilot] if pilot else []
        self._untaken_pilots = list(self._pilots)
        self._windows = [MovingWindow(cleaning, level) for _ in news]
        self._settled = [BoundedSoundings() for _ in news]

    def whole(self) -> Soundings:
        """Every sounding, from the whole logs. Its cost does grow with the survey."""
        own = [correct(clean(log(), self._cleaning), self._cleaning, self._level) for log in self._logs]
        return Soundings.join([*self._pilots, *own])

    def take_settled(self) -> Soundings:
        """The next piece of the soundings whose verdict is final, each given once. Empty when there are no more."""
        if self._untaken_pilots:
            return self._untaken_pilots.pop()
        for source, window, settled in zip(self._news, self._windows, self._settled, strict=True):
            piece = _next_settled(source, window)
            if len(piece):
                settled.add(piece)
                return piece
        return Soundings.of([])

    def skip_settled(self) -> None:
        """Take in the news for the summary alone."""
        while len(self.take_settled()):
            pass

    def recent(self) -> Soundings:
        """The soundings after the settled ones that look good so far."""
        return Soundings.join([window.recent() for window in self._windows])

    def summary(self, with_shots: bool = False) -> Soundings:
        """The pilot, the settled soundings, thinned if they are many, and the recent ones.

        Without news there are only the whole logs. A camera's shots are in a log of their own, which gives none.
        """
        if not self._news or (with_shots and len(self._logs) > len(self._news)):
            return self.whole()
        parts = list(self._pilots)
        for window, settled in zip(self._windows, self._settled, strict=True):
            parts += [settled.soundings, window.recent()]
        return Soundings.join(parts)


def _next_settled(source: Source, window: MovingWindow) -> Soundings:
    """A source with a backlog may give it in pieces, so it is asked again until it gives only a few samples."""
    has_backlog = True
    while window.is_full or has_backlog:
        if window.is_full:
            piece = window.settle()
            if len(piece):
                return piece
        else:
            raw = source()
            window.add(raw)
            has_backlog = len(raw) >= STEP_ROWS
    return Soundings.of([])
