"""The planner's services: answers that cannot kill the node, and orders to a whole fleet."""

from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from sites import POND, lanes
from stack import FRUGAL
from std_msgs.msg import String
from std_srvs.srv import Trigger

import sgp_ipp_ros.msg as msg
import sgp_ipp_ros.srv as srv
from sgp_ipp_ros import formats
from sgp_ipp_ros.nodes.base import LATCHED
from sgp_ipp_ros.nodes.fleet_control import relay
from sgp_ipp_ros.nodes.services import respond
from sgp_ipp_ros.support import InputError
from sgp_ipp_ros.vehicle.route import Progress, State


def answered(kind, job):
    return deserialize_message(serialize_message(respond(kind, job, None)), kind.Response)


@pytest.mark.parametrize(
    ("kind", "fill"),
    [
        (srv.Plan, lambda response: setattr(response, "sigma_drop", None)),
        (srv.Plan, lambda response: setattr(response, "length", 0)),
        (srv.Plan, lambda response: setattr(response.waypoints.home, "latitude", np.float32(47))),
        (srv.Plan, lambda response: response.itineraries.append(None)),
        (srv.Place, lambda response: response.roles.append(1)),
        (srv.Reconstruct, lambda response: setattr(response, "soundings", np.int64(3))),
        (srv.Reconstruct, lambda response: setattr(response, "file", None)),
    ],
)
def test_a_value_of_the_wrong_type_becomes_a_failure(kind, fill):
    response = answered(kind, lambda _, response: fill(response))
    assert not response.success
    assert "field must be" in response.message


def test_an_error_with_characters_that_ros_cannot_send_still_arrives():
    def job(*_):
        raise InputError("no file \udcff\0.csv")

    assert answered(srv.Plan, job).message == "no file ? .csv"


@pytest.mark.parametrize("order", ["resume", "return"])
def test_a_fleets_order_spares_an_operator_at_the_helm_and_names_those_that_miss_it(order):
    states = {"first": State.YIELDED, "second": State.PAUSED, "third": State.PAUSED}
    contacts = [SimpleNamespace(name=name, progress=Progress(state, "", None)) for name, state in states.items()]
    clients = [Mock(), Mock(), Mock()]
    clients[1].service_is_ready.return_value = False
    with pytest.raises(InputError, match=r"first: left to its operator.*second: .* not there.*third: accepted"):
        relay(order, contacts, clients, None, Trigger.Response())
    assert [client.call_async.called for client in clients] == [False, False, True]


def test_a_fleet_has_one_pause_resume_and_return_and_a_met_target_is_answered(stack, tmp_path):
    names = ("vehicle_1", "vehicle_2")
    for name in names:
        stack.watch(msg.Progress, f"{name}/progress", LATCHED, name)
    stack.watch(String, "alerts", 10)

    def all_are(condition):
        return lambda: all(stack.heard[name] and condition(stack.heard[name][-1]) for name in names)

    rules = {"budget_m": 400, "pilot_budget_m": 200, "margin_m": 4, "start": POND.text((10, 10)), **FRUGAL}
    stack.start("fleet", simulated=True, speedup=4, **rules, **POND.arguments(tmp_path))
    stack.until(all_are(lambda progress: progress.distance > 4))
    paused = stack.call(Trigger, "planner/pause")
    assert (paused.success, paused.message) == (True, "vehicle_1: accepted. vehicle_2: accepted.")
    stack.until(all_are(lambda progress: progress.state == "paused"))
    assert any("Vehicles 1 and 2 are only" in alert.data for alert in stack.heard["alerts"])

    formats.write_soundings(tmp_path / "pilot.csv", POND.sounded(lanes(120, 80, 6, 2)))
    planned = stack.call(
        srv.Plan, "planner/plan", pilot_files=[str(tmp_path / "pilot.csv")], options="target_sigma_m: 5"
    )
    assert (planned.success, planned.sigma_drop) == (True, 0), planned.message

    assert stack.call(Trigger, "vehicle_1/mission/resume").success
    stack.until(lambda: stack.heard["vehicle_1"][-1].state == "flying")
    resumed = stack.call(Trigger, "planner/resume")
    assert not resumed.success
    assert resumed.message.startswith("vehicle_1: there is nothing to resume")
    assert resumed.message.endswith("vehicle_2: accepted.")

    assert stack.call(Trigger, "planner/return").success
    stack.until(all_are(lambda progress: progress.cut_short))
