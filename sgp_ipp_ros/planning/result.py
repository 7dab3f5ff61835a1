"""Paths that have passed their checks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.planning.camera import Camera
from sgp_ipp_ros.planning.motion import StraightLegs
from sgp_ipp_ros.planning.separation import Schedule
from sgp_ipp_ros.planning.settings import Vehicle
from sgp_ipp_ros.support.arrays import Array


class Task(NamedTuple):
    """What a vehicle does at a waypoint: it arrives at a height and heading, waits, and then shoots."""

    up_m: float | None = None
    """Above the surface, so a submarine's is negative."""
    heading_deg: float | None = None
    wait_s: float = 0.0
    shoot: bool = False


@dataclass(frozen=True)
class Plan:
    """Waypoints as (lat, lon) rows from start to end, rounded as files will hold them."""

    area: Area
    lat_lon: Array
    margin_m: float
    speed_mps: float
    model: Model | None = None
    sigma_drop: float | None = None
    """The share by which the map's root-mean-square uncertainty is expected to fall. In a fleet, by all together."""
    pilot: Array | None = None
    """Where the pilot sounded, in the area's metres."""
    tasks: tuple[Task, ...] = ()
    """One for each waypoint, or none if there is nothing to do but pass."""
    vehicle: Vehicle = "boat"
    legs: StraightLegs = StraightLegs()  # noqa: RUF009
    camera: Camera | None = None
    footprints: Array | None = None
    """For each shot: east, north, width, length, and the length's heading in degrees."""
    shoals: shapely.Geometry | None = None
    """What it keeps out of, with a minimum depth."""
    geofence: Area | None = None
    """The area as simplified for the autopilot's fence, if the path was planned inside that."""

    @property
    def east_north(self) -> Array:
        return self.area.frame.to_metres(self.lat_lon)

    @property
    def track(self) -> Array:
        """East, north and up."""
        return np.column_stack([self.east_north, [task.up_m or 0.0 for task in self.each_task]])

    @property
    def positions(self) -> Array:
        """Latitude and longitude, and metres above the surface unless it is a boat."""
        return self.lat_lon if self.vehicle == "boat" else np.column_stack([self.lat_lon, self.track[:, 2]])

    @property
    def each_task(self) -> tuple[Task, ...]:
        return self.tasks or (Task(),) * len(self.lat_lon)

    @property
    def length_m(self) -> float:
        """Over the ground, with the climbs."""
        return float(np.hypot(polyline.leg_lengths(self.east_north), np.diff(self.track[:, 2])).sum())

    @property
    def spent_m(self) -> float:
        """Of the budget: the length through the water."""
        return float(self.legs.each(self.track)[0].sum())

    @property
    def times_s(self) -> Array:
        """From the start until the vehicle leaves each waypoint."""
        travel_s = np.r_[0, self.legs.each(self.track)[0]] / self.speed_mps
        return np.cumsum(travel_s + [task.wait_s for task in self.each_task])

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def schedule(self) -> Schedule:
        track = self.track
        legs_s = self.legs.each(track)[0] / self.speed_mps
        return Schedule.of(track, legs_s, [task.wait_s for task in self.each_task])

    def track_at(self, time_s: Array) -> Array:
        return self.schedule.at(time_s)


class Encounter(NamedTuple):
    """Two vehicles, counted from 0, at their closest."""

    first: int
    second: int
    time_s: float
    distance_m: float
    east_north: Array


@dataclass(frozen=True)
class Fleet:
    """A plan for each vehicle."""

    plans: tuple[Plan, ...]
    encounters: tuple[Encounter, ...] = ()
    sigma_m: float | None = None
    """With a target, the sigma that is expected to hold over its share of the area."""

    @classmethod
    def of(cls, planned: "Plan | Fleet") -> "Fleet":
        return planned if isinstance(planned, Fleet) else cls((planned,))

    @property
    def names(self) -> list[str]:
        return [f"Vehicle {number}" for number in range(1, len(self) + 1)] if len(self) > 1 else ["Path"]

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.plans)

    def __len__(self) -> int:
        return len(self.plans)

    def __getitem__(self, index: int) -> Plan:
        return self.plans[index]
