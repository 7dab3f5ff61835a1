"""What a survey has learned so far, in a summary that does not grow with it."""

import copy
from contextlib import suppress

import numpy as np

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.gp import learning
from sgp_ipp_ros.gp.cells import Cells
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping.learning import checked, learned
from sgp_ipp_ros.mapping.observations import Observations
from sgp_ipp_ros.planning.objective import lane_spacing_m
from sgp_ipp_ros.planning.settings import PlanSettings
from sgp_ipp_ros.soundings.table import DEPTH, Soundings

CELLS_PER_SPACING = 10
MAX_CELLS = 2000


class Belief:
    """The soundings as means over small cells, and their kernel. `length_m` is all the vehicles' budgets together."""

    def __init__(self, area: Area, settings: PlanSettings, length_m: float, model: Model | None = None) -> None:
        self.length_m, self._frame, self._settings = length_m, area.frame, settings
        self._model = model and checked(model, settings)
        self._is_fixed, self._is_stale, self._quantity = model is not None, False, DEPTH
        self._is_timed = settings.is_timed or bool(model and model.timescale_s)
        self._cells = Cells(lane_spacing_m(area.water, length_m) / CELLS_PER_SPACING, MAX_CELLS, 2 + self._is_timed)
        self._lasting_cells = self._cells

    def add(self, soundings: Soundings) -> None:
        """Only those that are new. Provisional soundings are forgotten."""
        self._cells = self._lasting_cells
        self._count(soundings)

    def set_provisional(self, soundings: Soundings) -> None:
        """Count soundings that may yet prove false, in place of those given so before."""
        self._cells = copy.deepcopy(self._lasting_cells)
        self._count(soundings)

    def _count(self, soundings: Soundings) -> None:
        if not len(soundings):
            return
        # In a field that changes, a later visit to a place is another cell.
        along_m = [self._settings.speed_mps * soundings.time_s] if self._is_timed else []
        rows = np.column_stack([self._frame.to_metres(soundings.lat_lon), *along_m, soundings.depth_m])
        self._cells.add(rows[np.isfinite(rows).all(axis=1)])
        self._is_stale, self._quantity = not self._is_fixed, soundings.quantity

    @property
    def soundings(self) -> Soundings:
        """One for each cell."""
        means = self._cells.means
        times_s = [means[:, 2] / self._settings.speed_mps] if self._is_timed else []
        return Soundings.of(
            np.column_stack([self._frame.to_degrees(means[:, :2]), means[:, -1], *times_s]), self._quantity
        )

    @property
    def model(self) -> Model | None:
        """None until the soundings show a pattern. It is brought up to date when asked for."""
        if self._is_stale:
            with suppress(learning.NothingToLearnError):
                self._model = self._learned(Observations.of(self.soundings, self._frame))
            self._is_stale = False
            self._is_fixed = bool(self._model and self._model.flow)  # TensorFlow takes too long to do again
        return self._model

    def _learned(self, seen: Observations) -> Model:
        if not len(seen):
            raise learning.NothingToLearnError("there are no soundings.")
        if (last := self._model) is None:
            return learned(seen, self._settings)
        settings = self._settings.model_copy(update={"backend": "numpy"})
        return learning.learn(seen.points, seen.values, last.kernel, settings, seen.time_s, last)
