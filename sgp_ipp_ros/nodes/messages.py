"""The project's own messages, to and from the plain objects of the floors below."""

import math
from typing import Any

import sgp_ipp_ros.msg as msg
from sgp_ipp_ros.formats.bags import samples
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.soundings.table import Sample
from sgp_ipp_ros.vehicle.route import Progress, Route, State


def sample_message(header: Any, sample: Sample, quantity: str) -> Any:
    fields = {its: float(getattr(sample, ours)) for ours, its in samples.FIELDS.items()}
    return msg.Sample(header=header, quantity=quantity, **fields)


def route_message(header: Any, route: Route) -> Any:
    return msg.Waypoints(
        header=header,
        number=route.number,
        name=route.name,
        points=list(map(_waypoint, route.waypoints)),
        budget=route.budget_m,
        margin=route.margin_m,
        home=_waypoint(route.home),
        must_finish=route.must_finish,
    )


def route_of(message: Any) -> Route:
    return Route(
        number=message.number,
        name=message.name,
        waypoints=list(map(_position, message.points)),
        budget_m=message.budget,
        margin_m=message.margin,
        home=_position(message.home),
        must_finish=message.must_finish,
    )


def progress_message(header: Any, progress: Progress) -> Any:
    fields = progress._asdict()
    fields.update(state=progress.state.value, position=_waypoint(progress.position), distance=fields.pop("distance_m"))
    return msg.Progress(header=header, **fields)


def progress_of(message: Any) -> Progress:
    position = None if math.isnan(message.position.latitude) else LatLon.parse(_position(message.position))
    figures = message.route, message.reached, message.total, message.distance, message.finished, message.cut_short
    return Progress(State(message.state), message.detail, position, *figures)


def _waypoint(position: LatLon | None) -> Any:
    latitude, longitude = map(float, position or (math.nan, math.nan))
    return msg.Waypoint(latitude=latitude, longitude=longitude)


def _position(waypoint: Any) -> LatLon:
    return LatLon(waypoint.latitude, waypoint.longitude)
