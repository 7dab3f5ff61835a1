"""The project's own messages, to and from the plain objects of the floors below."""

import math
from typing import Any

import sgp_ipp_ros.msg as msg
from sgp_ipp_ros.formats.bags import samples
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.planning.settings import PathSettings
from sgp_ipp_ros.soundings.table import Sample
from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.route import Progress, Route, State


def sample_message(header: Any, sample: Sample, quantity: str) -> Any:
    fields = {its: float(getattr(sample, ours)) for ours, its in samples.FIELDS.items()}
    return msg.Sample(header=header, quantity=quantity, **fields)


def route_message(header: Any, route: Route) -> Any:
    return msg.Waypoints(
        header=header,
        number=route.number,
        name=route.name,
        points=list(map(waypoint_message, route.waypoints)),
        budget=route.budget_m,
        margin=route.margin_m,
        home=waypoint_message(route.home),
        must_finish=route.must_finish,
    )


def route_of(message: Any, **more: Any) -> Route:
    return Route(
        number=message.number,
        name=message.name,
        waypoints=list(map(_position, message.points)),
        budget_m=message.budget,
        margin_m=message.margin,
        home=_position(message.home),
        must_finish=message.must_finish,
        **more,
    )


def itinerary_message(header: Any, route: Route) -> Any:
    tasks = [
        msg.Task(up=_known(task.up_m), heading=_known(task.heading_deg), wait=float(task.wait_s), shoot=task.shoot)
        for task in route.tasks
    ]
    return msg.Itinerary(path=route_message(header, route), tasks=tasks, continues=route.continues)


def itinerary_of(message: Any) -> Route:
    tasks = [Task(_given(task.up), _given(task.heading), task.wait, task.shoot) for task in message.tasks]
    return route_of(message.path, tasks=tasks, continues=message.continues)


def motion_message(settings: PathSettings) -> Any:
    east_mps, north_mps = settings.current
    return msg.Motion(
        speed=float(settings.speed_mps),
        turn_radius=float(settings.turn_radius_m or 0),
        current_east=float(east_mps),
        current_north=float(north_mps),
    )


def handling_of(message: Any) -> Handling:
    return Handling(
        speed_mps=message.speed,
        turn_radius_m=message.turn_radius or None,
        current_mps=(message.current_east, message.current_north),
    )


def progress_message(header: Any, progress: Progress) -> Any:
    fields = progress._asdict()
    del fields["commanded"]
    fields.update(
        state=progress.state.value, position=waypoint_message(progress.position), distance=fields.pop("distance_m")
    )
    return msg.Progress(header=header, **fields)


def progress_of(message: Any) -> Progress:
    position = None if math.isnan(message.position.latitude) else LatLon.parse(_position(message.position))
    figures = message.route, message.reached, message.total, message.distance, message.finished, message.cut_short
    return Progress(State(message.state), message.detail, position, *figures)


def _known(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _given(value: float) -> float | None:
    return None if math.isnan(value) else value


def waypoint_message(position: LatLon | None) -> Any:
    latitude, longitude = map(float, position or (math.nan, math.nan))
    return msg.Waypoint(latitude=latitude, longitude=longitude)


def _position(waypoint: Any) -> LatLon:
    return LatLon(waypoint.latitude, waypoint.longitude)
