"""Planning and mapping on request, in a thread of their own."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import yaml
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

import sgp_ipp_ros.srv as srv
from sgp_ipp_ros import formats, planning
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.nodes.base import SurveyNode
from sgp_ipp_ros.nodes.messages import route_message
from sgp_ipp_ros.nodes.settings.planner import PlannerSettings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.survey.sequence import Survey, route_of_plan

Job = Callable[[Any, Any], None]
"""Reads a request, and fills in the response."""


class PlannerServices:
    def __init__(self, node: SurveyNode[PlannerSettings], survey: Survey, area: Callable[[], Area | None]) -> None:
        self._node, self._survey, self._area, self._pool = node, survey, area, ThreadPoolExecutor(1)
        self._offer(srv.Plan, "~/plan", self._plan)
        self._offer(srv.Reconstruct, "~/reconstruct", self._reconstruct)

    def _offer(self, kind: type, name: str, job: Job) -> None:
        async def answer(request: Any, response: Any) -> Any:
            done = Future(executor=self._node.executor)
            self._pool.submit(self._attempt, job, request, response, done)
            await done
            return response

        # While it waits, a callback of the default group would hold up all the others.
        self._node.create_service(kind, name, answer, callback_group=ReentrantCallbackGroup())

    def _attempt(self, job: Job, request: Any, response: Any, done: Future) -> None:
        try:
            job(request, response)
            response.success = True
        except Exception as error:  # whatever a request holds, it gets an answer
            response.message = str(error) if isinstance(error, InputError) else repr(error)
        done.set_result(None)
        self._node.executor.wake()

    def _plan(self, request: Any, response: Any) -> None:
        area = formats.read_area(request.area_file) if request.area_file else self._area()
        if area is None:
            raise InputError("the mission node has given no area yet. Name an area_file.")
        usual = {name: getattr(self._node.settings, name) for name in planning.PlanSettings.model_fields}
        budget = {"budget_m": request.budget} if request.budget else {}
        settings = planning.PlanSettings(**usual | _options(request.options) | budget)
        pilot = formats.read_soundings(*request.pilot_files) if request.pilot_files else self._survey.soundings()
        plan = planning.plan(area, settings, pilot, self._survey.given_model)
        route = route_of_plan(1, "requested", plan, settings, plan.lat_lon[0])
        response.waypoints = route_message(self._node.header("wgs84"), route)
        response.length, response.sigma_drop = plan.length_m, plan.sigma_drop
        response.message = f"{plan.length_m:,.0f} m, {len(plan.lat_lon)} waypoints"

    def _reconstruct(self, request: Any, response: Any) -> None:
        name = request.file_name or "map.tif"
        if name != Path(name).name:
            raise InputError(f"{name} is not a plain file name. Leave out the folder.")
        file, soundings = self._node.settings.output / "maps" / name, self._survey.soundings()
        formats.write_map(file, self._survey.draw(self._area(), request.cell))
        response.file, response.soundings, response.message = str(file), len(soundings), f"written to {file}"


def _options(text: str) -> dict[str, Any]:
    try:
        return {str(name): value for name, value in (yaml.safe_load(text) or {}).items()}
    except (AttributeError, yaml.YAMLError):
        raise InputError("the options are not a YAML mapping. Write them as {end: free, margin_m: 5}.") from None
