"""What is learned under way, from the new samples alone, so that the work does not grow with the survey."""

import copy
from collections.abc import Sequence

import numpy as np
import shapely

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import ROUNDING_M
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.geo.shapes import polygons_of
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.planning.access import Access
from sgp_ipp_ros.planning.belief import Belief
from sgp_ipp_ros.planning.planner import fixed_points
from sgp_ipp_ros.planning.shoals import Shoals
from sgp_ipp_ros.soundings.table import Sample, Soundings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.survey.live import BoundedSoundings, Source
from sgp_ipp_ros.survey.settings import SurveySettings

SLIVER_M2 = 0.01
MET_CLEARANCE_M = 0.75  # a vehicle drops any waypoint within its margin and half a metre of a shoal that it has met


class Tail:
    """A source of what is new since the last call. The first call gives all, as a restart needs."""

    def __init__(self, whole: Source, live: list[Sample]) -> None:
        self._whole, self._live, self._quantity = whole, live, ""
        self._taken = 0

    def __call__(self) -> Soundings:
        first, self._taken = self._taken, len(self._live)
        news = Soundings.of(self._live[first : self._taken], self._quantity) if self._quantity else self._whole()
        self._quantity = self._quantity or (news.quantity if len(news) else "")
        return news


class Lookout:
    """`news` gives each cleaned sounding once, and `recent` gives the later ones, which may yet prove false."""

    def __init__(
        self, area: Area, settings: SurveySettings, news: Source, given: Model | None, recent: Source | None = None
    ) -> None:
        self._area, self._settings, self._news, self._given = area, settings, news, given
        self._recent = recent or (lambda: Soundings.of([]))
        self._settled_shoals = Shoals(area, settings.min_depth_m) if settings.min_depth_m else None
        self._shoals = self._settled_shoals
        self._belief: Belief | None = None
        self._unlearned = BoundedSoundings()  # until there is a belief
        self.zones = shapely.Polygon()
        self._keep = np.empty((0, 2))
        self.access = Access(area)
        """For the routes that were last planned."""

    def catch_up(self) -> None:
        """Take in the news, piece by piece. This costs little."""
        news = self._news()
        while len(news):
            if self._settled_shoals:
                self._settled_shoals.add(news)
            if self._belief:
                self._belief.add(news)
            elif self._settings.adaptive:
                self._unlearned.add(news)
            news = self._news()

    def look(self, model: Model | None, met: Sequence[Area]) -> None:
        """Renew the shoals, with those that the vehicles have `met`."""
        self.catch_up()
        if self._settled_shoals is None:
            return
        # Recent soundings go into a copy, so that water opens again if they prove to be of weed.
        self._shoals = copy.deepcopy(self._settled_shoals, {id(self._area): self._area})
        self._shoals.add(self._recent())
        found = self._shoals.zones((self._belief and self._belief.model) or model)
        met_shoals = shapely.union_all([part.in_frame(self._area.frame).water for part in met])
        self.zones = found | met_shoals.buffer(MET_CLEARANCE_M, join_style="mitre", mitre_limit=1.5)
        self._open_ways()

    @property
    def closed(self) -> shapely.Geometry:
        """The shoals, but for the ways through them that the routes may need."""
        parts = polygons_of(self._area.water - self.access.area.water) if self.zones.area else []
        return shapely.MultiPolygon([part for part in parts if part.area > SLIVER_M2])

    def belief(self, length_m: float) -> Belief:
        self._belief = self._belief or Belief(self._area, self._settings, length_m, self._given)
        self._belief.add(self._unlearned.soundings)
        self._unlearned = BoundedSoundings()
        self._belief.set_provisional(self._recent())
        return self._belief

    def navigable(self, asked: SurveySettings, homes: Sequence[LatLon]) -> Area:
        """With a way between the starts, the ends and the launch points."""
        self._keep = np.vstack([fixed_points(self._area, asked), self._area.frame.to_metres(homes)])
        self._open_ways()
        return self.access.reachable

    def access_between(self, points: Array) -> Access:
        """What the shoals of the last look mean for a way between these points."""
        if self._shoals is None:
            return Access(self._area)
        return self._shoals.access(self.zones, points, self._settings.margin_m)

    def water_round(self, home: LatLon) -> shapely.Geometry | None:
        """The water that no shoal cuts off from this place, less half the margin. None where there are no shoals."""
        if self.zones.is_empty:
            return None
        safe = self.access_between(self._area.frame.to_metres([home])).safe
        return safe.buffer(self._settings.margin_m / 2 + ROUNDING_M)

    def _open_ways(self) -> None:
        if self._shoals:
            self.access = self._shoals.access(self.zones, self._keep, self._settings.margin_m)
