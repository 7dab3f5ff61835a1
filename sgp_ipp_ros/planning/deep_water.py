"""Planning clear of the shoals that a pilot shows, and saying what they cost."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from sgp_ipp_ros.geo import corridors
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.geo.shapes import nearest_points, polygons_of
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.planning import encounters
from sgp_ipp_ros.planning.access import Access, basins
from sgp_ipp_ros.planning.deconfliction import keep_apart
from sgp_ipp_ros.planning.result import Fleet, Plan
from sgp_ipp_ros.planning.settings import PlanSettings
from sgp_ipp_ros.planning.shoals import Shoals
from sgp_ipp_ros.soundings.table import DEPTH, Soundings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError, muted

log = logging.getLogger(__name__)

SECOND_CROSSING = 1.5  # a path with this many times the corridors' shallow water has gone through one again

Planner = Callable[[Area, PlanSettings], Fleet]


def fixed_points(area: Area, settings: PlanSettings) -> Array:
    """The starts and ends that the settings name."""
    each = (settings.of_vehicle(index) for index in range(settings.robots))
    named = [place for own in each for place in (own.start, own.end) if place and not isinstance(place, str)]
    return area.frame.to_metres(np.reshape(named, (-1, 2)))


class DeepWater:
    """An area with its shoals, for the vehicles of one set of settings."""

    def __init__(self, area: Area, settings: PlanSettings, pilot: Soundings, model: Model | None) -> None:
        if pilot.quantity != DEPTH:
            raise InputError(
                f"the pilot holds {pilot.quantity}, which shows no shoals. Give depths, or no minimum depth."
            )
        self._area = area
        self._shoals = Shoals(area, settings.min_depth_m or 0)
        self._shoals.add(pilot)
        self._zones = self._shoals.zones(model)
        self.closed = shapely.MultiPolygon(polygons_of(self._zones & area.water))
        """The water that is too shallow."""
        self.settings = settings
        """With a start, if the shoals bear on where that should be."""
        if self._zones.is_empty:
            return
        pilot_end = area.frame.to_metres(pilot.lat_lon[-1])
        self._open_parts = self._open_water(pilot_end)
        if settings.of_vehicle(0).start is None:
            self.settings = settings.model_copy(update={"start": self._default_start(pilot_end)})

    def reachable(self) -> Area:
        """The water that the vehicles can reach between them."""
        return self._access(self.settings).reachable

    def plan(self, planner: Planner) -> Fleet:
        """Vehicles that shoals keep apart are planned apart, so that none takes another's corridor."""
        if self._zones.is_empty:
            return planner(self._area, self.settings)
        groups = self._groups()
        if len(groups) == 1:
            fleet, accesses = self._plan_group(planner, self.settings)
        else:
            fleet, accesses = self._plan_groups(planner, groups)
        self._warn(fleet, accesses)
        return fleet

    def _open_water(self, pilot_end: Array) -> list[shapely.Polygon]:
        settings = self.settings
        docks = fixed_points(self._area, settings)
        shore = Fence(self._area, settings.margin_m, docks[0] if len(docks) else pilot_end)
        for dock in docks:
            shore.gate(dock, "start or end")
        parts = corridors.open_water(shore, self._zones)
        if not parts:
            raise InputError(
                f"the pilot shows no open water deeper than {settings.min_depth_m:g} m. "
                "Lower the minimum depth or the margin."
            )
        return parts

    def _default_start(self, pilot_end: Array) -> LatLon:
        """The open water nearest to the pilot's end, on the same side of the shoals as a fixed end."""
        parts = self._open_parts
        if len(fixed_points(self._area, self.settings)):
            parts = [parts[index] for index in self._parts_reached(self.settings)]
        point = shapely.Point(pilot_end)
        beside = [part for part in parts if part.distance(point) <= self.settings.margin_m]
        choices = shapely.MultiPolygon(beside or basins(parts) or parts)
        return LatLon(*self._area.frame.to_degrees(nearest_points(choices, pilot_end[None])[0]))

    def _access(self, settings: PlanSettings) -> Access:
        return self._shoals.access(self._zones, fixed_points(self._area, settings), settings.margin_m)

    def _parts_reached(self, settings: PlanSettings) -> tuple[int, ...]:
        return tuple(np.flatnonzero(shapely.intersects(self._open_parts, self._access(settings).safe)))

    def _groups(self) -> list[list[int]]:
        """The vehicles, by the open water that their own starts and ends give them."""
        settings = self.settings
        if not (settings.starts or settings.ends):
            return [list(range(settings.robots))]
        groups: dict[tuple[int, ...], list[int]] = {}
        for vehicle in range(settings.robots):
            groups.setdefault(self._parts_reached(settings.of_vehicle(vehicle)), []).append(vehicle)
        return list(groups.values())

    def _plan_group(self, planner: Planner, settings: PlanSettings) -> tuple[Fleet, list[Access]]:
        """If a shoal must be crossed, both sides are surveyed only if that takes no second crossing."""
        access = self._access(settings)
        if access.both_sides:
            with muted():
                trial = planner(access.both_sides, settings)
            most_m = SECOND_CROSSING * access.shallow_m
            if all(access.crossing(path.east_north).shallow_m <= most_m for path in trial):
                access = replace(access, area=access.both_sides)
        fleet = planner(access.reachable, settings)
        return fleet, [access] * len(fleet)

    def _plan_groups(self, planner: Planner, groups: list[list[int]]) -> tuple[Fleet, list[Access]]:
        plans: dict[int, Plan] = {}
        accesses: dict[int, Access] = {}
        sigmas_m = []
        for vehicles in groups:
            fleet, own_accesses = self._plan_group(planner, _for_vehicles(self.settings, vehicles))
            plans.update(zip(vehicles, fleet, strict=True))
            accesses.update(zip(vehicles, own_accesses, strict=True))
            if fleet.sigma_m is not None:
                sigmas_m.append(fleet.sigma_m)
        order = range(self.settings.robots)
        in_order = keep_apart([plans[vehicle] for vehicle in order], self.settings)
        found = encounters.encounters(in_order, self.settings.separation_m)
        encounters.warn_of(found, in_order)
        return Fleet(in_order, found, max(sigmas_m, default=None)), [accesses[vehicle] for vehicle in order]

    def _warn(self, fleet: Fleet, accesses: list[Access]) -> None:
        """Of the shallow water on each path as it was planned, and of the water that no vehicle surveys."""
        for name, path, access in zip(fleet.names, fleet, accesses, strict=True):
            for sentence in access.crossing(path.east_north).warnings():
                log.warning(f"{name}: {sentence}" if len(fleet) > 1 else sentence)
        left_out = shapely.intersection_all([access.left_out for access in accesses])
        for sentence in Access(self._area, cut_off=left_out).warnings():
            log.warning(sentence)


def _for_vehicles(settings: PlanSettings, vehicles: list[int]) -> PlanSettings:
    """Near misses are left for the whole fleet to settle."""
    changes: dict[str, object] = {"robots": len(vehicles), "separation_m": 0.0}
    for name in ("starts", "ends", "budgets_m"):
        each = getattr(settings, name)
        if each:
            changes[name] = tuple(each[vehicle] for vehicle in vehicles)
    return settings.model_copy(update=changes)
