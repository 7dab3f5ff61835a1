"""Parallel lanes: the pilot survey, and a first guess at the informative path."""

import logging
import math
from dataclasses import dataclass

import numpy as np
import shapely

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.planning.course import Course
from sgp_ipp_ros.planning.fencing import plan_inside_fence
from sgp_ipp_ros.planning.poses import PLACE
from sgp_ipp_ros.planning.result import Fleet, Plan
from sgp_ipp_ros.planning.settings import LawnmowerSettings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

MAX_LANES = 2000


@dataclass(frozen=True)
class Pattern:
    """Lanes on a heading, the first of them `offset` spacings from the edge."""

    fence: Fence
    heading_deg: float
    offset: float = 0.5

    @property
    def _axes(self) -> Array:
        """Unit vectors along and across the lanes."""
        sine, cosine = math.sin(math.radians(self.heading_deg)), math.cos(math.radians(self.heading_deg))
        return np.array([[sine, cosine], [cosine, -sine]])

    @property
    def _bounds(self) -> tuple[Array, Array]:
        corners = shapely.get_coordinates(self.fence.safe.exterior) @ self._axes.T
        return corners.min(axis=0), corners.max(axis=0)

    @property
    def width_m(self) -> float:
        low, high = self._bounds
        return float(high[1] - low[1])

    def lanes(self, spacing_m: float) -> Array:
        """The two ends of every stretch of lane in safe water, in order across the area."""
        (low, high), count = self._bounds, max(1, math.ceil(self.width_m / spacing_m - 1e-9))
        if count > MAX_LANES:
            raise InputError(f"that takes more than the limit of {MAX_LANES:,} lanes. Space them further apart.")
        edge_m = self.width_m - (count - 1) * spacing_m
        across = low[1] + self.offset * edge_m + spacing_m * np.arange(count)
        lines = np.array([[[low[0] - 1, at], [high[0] + 1, at]] for at in across]) @ self._axes
        pieces = shapely.get_parts(shapely.intersection(shapely.linestrings(lines), self.fence.safe))
        pieces = pieces[shapely.length(pieces) > 0]
        return np.stack([shapely.get_coordinates(shapely.get_point(pieces, end)) for end in (0, -1)], axis=1)

    def sweep(self, spacing_m: float, entry: Array) -> Array:
        """The lanes in flying order and direction: from the nearer side of the area, always to the nearest next."""
        ends, router = self.lanes(spacing_m).reshape(-1, 2), self.fence.router
        here, order = entry, []
        unflown, choices = np.ones(len(ends), dtype=bool), np.unique([0, 1, len(ends) - 2, len(ends) - 1])
        while len(choices):
            direct_m = np.linalg.norm(ends[choices] - here, axis=1)
            best_m, best = math.inf, choices[0]
            for index in np.argsort(direct_m, kind="stable"):
                if direct_m[index] >= best_m:
                    break
                best_m, best = min((best_m, best), (router.distance(here, ends[choices[index]]), choices[index]))
            order.append([best, best ^ 1])
            unflown[order[-1]] = False
            here, choices = ends[best ^ 1], np.flatnonzero(unflown)
        return ends[np.array(order)]

    def filling(self, course: Course) -> Array:
        """The path whose lanes are as close as the course's budget allows."""
        guess = math.floor(course.allowance_m * self.width_m / self.fence.safe.area)
        count = min(max(1, guess), MAX_LANES)
        lanes, length_m = self._measured(count, course)
        while count > 1 and length_m > course.allowance_m:
            fewer = max(1, min(count - 1, math.ceil(count * course.allowance_m / length_m)))
            sparser, sparser_m = self._measured(fewer, course)
            if sparser_m < 0.97 * course.allowance_m:
                break
            count, lanes, length_m = fewer, sparser, sparser_m
        while count < MAX_LANES and length_m < 0.97 * course.allowance_m:
            count = min(count + 1 + count // 20, MAX_LANES)
            lanes, length_m = self._measured(count, course)
        return course.repair(_shortened(lanes, length_m, course))

    def _measured(self, count: int, course: Course) -> tuple[Array, float]:
        lanes = self.sweep(self.width_m / count, course.entry)
        return lanes, course.cost_m(course.route(lanes.reshape(-1, 2)))


def _shortened(lanes: Array, length_m: float, course: Course) -> Array:
    """Pull the lanes' ends in until they nearly fit, which spreads the loss that cutting the path would not."""
    ends, middles = lanes, lanes.mean(axis=1, keepdims=True)
    lanes_m, share = np.linalg.norm(lanes[:, 1] - lanes[:, 0], axis=1).sum(), 1.0
    for _ in range(3):
        share -= (length_m - 0.995 * course.allowance_m) / lanes_m
        if length_m <= course.allowance_m or share < 0.5:
            break
        shorter = middles + share * (lanes - middles)
        length_m = course.cost_m(course.route(shorter.reshape(-1, 2)))
        if length_m < 0.95 * course.allowance_m:
            break
        ends = shorter
    return ends.reshape(-1, 2)


def long_heading_deg(shape: shapely.Geometry) -> float:
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(shape))[:3], axis=0)
    east, north = max(sides, key=lambda side: round(math.hypot(*side), 3))
    return round(math.degrees(math.atan2(east, north)), 6) % 180


def first_lane_end(fence: Fence) -> Array:
    """A start for those who name none."""
    pattern = Pattern(fence, long_heading_deg(fence.safe))
    return pattern.lanes(pattern.width_m / 4)[0, 0]


def lawnmower(area: Area, settings: LawnmowerSettings, offset: float = 0.5) -> Plan:
    """Lanes at a given spacing, or as close as a budget allows. With both, the budget cuts the lanes short.

    The first lane is `offset` spacings from the edge.
    """

    def planned(water: Area) -> Fleet:
        return Fleet.of(lanes_in(water, settings, offset))

    named = [place for place in (settings.start, settings.end) if isinstance(place, tuple)]
    docks = area.frame.to_metres(np.reshape(named, (-1, 2)))
    return plan_inside_fence(planned, area, settings.margin_m, docks)[0]


def lanes_in(area: Area, settings: LawnmowerSettings, offset: float = 0.5) -> Plan:
    """As `lawnmower`, in the area as it is, whether or not that fits the autopilot's fence."""
    if settings.spacing_m is None and settings.limit_m is None:
        raise InputError("a lawnmower needs a spacing or a budget. Give --spacing or --budget.")
    start = None if settings.start is None else area.frame.to_metres(settings.start)
    fence = Fence(area, settings.margin_m, start)
    pattern = Pattern(
        fence, long_heading_deg(fence.safe) if settings.heading_deg is None else settings.heading_deg, offset
    )
    if start is None:
        spacing_m = settings.spacing_m or max(fence.safe.area / (settings.limit_m or 1), pattern.width_m / MAX_LANES)
        start = pattern.lanes(spacing_m)[0, 0]
    course = Course.of(fence, start, settings)
    fence.warn_if_split()
    if settings.spacing_m is None:
        path = pattern.filling(course)
    else:
        whole = course.route(pattern.sweep(settings.spacing_m, course.entry).reshape(-1, 2))
        if course.cost_m(whole) > course.allowance_m:
            log.warning(f"The lanes need {course.cost_m(whole):,.0f} m, so the budget cuts them short.")
        path = course.repair(whole)
    return Plan(area, course.release(path)[:, PLACE], settings.margin_m, settings.speed_mps, legs=course.craft.legs)
