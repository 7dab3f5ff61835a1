"""Planning, mapping and placing sensors on request, in a thread of their own."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import yaml

import sgp_ipp_ros.srv as srv
from sgp_ipp_ros import formats, mapping, placement, planning
from sgp_ipp_ros.formats.placing.inputs import read_inputs
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.nodes.base import SurveyNode
from sgp_ipp_ros.nodes.messages import itinerary_message, waypoint_message
from sgp_ipp_ros.nodes.services import offer
from sgp_ipp_ros.nodes.settings.planner import PlannerSettings
from sgp_ipp_ros.planning import encounters
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.survey.routes import route_of_plan
from sgp_ipp_ros.survey.sequence import Survey


class PlannerServices:
    def __init__(self, node: SurveyNode[PlannerSettings], survey: Survey, area: Callable[[], Area | None]) -> None:
        self._node = node
        self._survey = survey
        self._area = area
        pool = ThreadPoolExecutor(1)
        offer(node, srv.Plan, "~/plan", self._plan, pool)
        offer(node, srv.Reconstruct, "~/reconstruct", self._reconstruct, pool)
        offer(node, srv.Place, "~/place", self._place, pool)

    def _plan(self, request: Any, response: Any) -> None:
        area = formats.read_area(request.area_file) if request.area_file else self._area()
        if area is None:
            raise InputError("the mission node has given no area yet. Name an area_file.")
        usual = {name: getattr(self._node.settings, name) for name in planning.PlanSettings.model_fields}
        budget = {"budget_m": request.budget} if request.budget else {}
        settings = planning.PlanSettings(**usual | _options(request.options) | budget)
        pilot = self._node.settings.read_pilot(request.pilot_files) if request.pilot_files else self._survey.soundings()
        fleet, header = planning.plan_fleet(area, settings, pilot, self._survey.given_model), self._node.header("wgs84")
        routes = [
            route_of_plan(1, "requested", plan, settings.of_vehicle(at), plan.lat_lon[0])
            for at, plan in enumerate(fleet)
        ]
        response.itineraries = [itinerary_message(header, route) for route in routes]
        response.waypoints = response.itineraries[0].path
        response.sigma_drop = float(fleet[0].sigma_drop or 0)  # there is none if the target is already met
        response.length = sum(plan.length_m for plan in fleet)
        response.message = "; ".join(f"{plan.length_m:,.0f} m, {len(plan.lat_lon)} waypoints" for plan in fleet)
        for text in encounters.describe(fleet.encounters, fleet.plans):
            response.message += f"\n{text}"

    def _reconstruct(self, request: Any, response: Any) -> None:
        name = request.file_name or "map.tif"
        if name != Path(name).name:
            raise InputError(f"{name} is not a plain file name. Leave out the folder.")
        file, soundings = self._node.settings.output / "maps" / name, self._survey.soundings()
        formats.write_map(file, self._survey.draw(self._area(), request.cell))
        response.file, response.soundings, response.message = str(file), len(soundings), f"written to {file}"

    def _place(self, request: Any, response: Any) -> None:
        asked = {name: value for name in ("method", "count") if (value := getattr(request, name))}
        options = _options(request.options) | asked
        reading = {name: options.pop(name) for name in formats.SiteFileSettings.model_fields if name in options}
        settings = placement.PlaceSettings(**options)
        files = request.area_file, request.model_file, request.series_file, request.sites_file, request.interest_file
        given = read_inputs(*files, formats.SiteFileSettings(**reading))
        if not (given["area"] or given["sites"] or given["series"] or settings.globe):
            given["area"] = self._area()
        if not (given["model"] or given["series"]):
            given["model"] = self._survey.given_model or mapping.learn(self._survey.soundings())
        placed = placement.place(settings, **given)
        response.sensors = list(map(waypoint_message, _listed(placed.sensors.lat_lon)))
        response.heights, response.indices = _listed(placed.sensors.heights_m), _listed(placed.indices)
        response.sigma, response.roles = placed.curves["sigma"].tolist(), list(placed.roles)
        response.lines = placed.lines.ravel().tolist()
        response.message = f"{len(placed.sensors)} sensors leave an expected error of {response.sigma[-1]:.4g}"


def _listed(column: Any) -> list:
    return [] if column is None else column.tolist()


def _options(text: str) -> dict[str, Any]:
    try:
        return {str(name): value for name, value in (yaml.safe_load(text) or {}).items()}
    except (AttributeError, yaml.YAMLError):
        raise InputError("the options are not a YAML mapping. Write them as {end: free, margin_m: 5}.") from None
