"""The mission node waits on what endangers the vehicle, warns once of the rest, and never holds up one under way."""

import pytest
import shapely
from blueboat import STOCK, STOCK_BLUEROV2
from sites import POND, Site
from vehicles import BuiltIn, Outing, route

from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle.alerts import Alerts
from sgp_ipp_ros.vehicle.autopilot import LinkError
from sgp_ipp_ros.vehicle.preflight import NotReadyError, Preflight
from sgp_ipp_ros.vehicle.settings import FlightSettings

LEG = [(10, 10), (40, 10)]
READY = "waiting for the planner"


def outing_with(folder, parameters=(), **hull):
    outing = Outing(BuiltIn(**hull), folder)
    outing.navigator = outing.vehicle.firmware.navigator
    outing.navigator.parameters.update(parameters)
    return outing


@pytest.mark.parametrize("submarine", [False, True])
def test_a_vehicle_that_is_well_set_up_raises_no_alert(tmp_path, submarine):
    outing = outing_with(tmp_path, submarine=submarine)
    outing.start(upload_fence=True, height_m=1 if submarine else None).fly(route(LEG))
    assert outing.flight.alerts.take_unread() == []


def test_a_fence_that_disarms_is_not_enabled_until_the_operator_mends_it(tmp_path):
    boat = outing_with(tmp_path, STOCK).start(upload_fence=True)
    boat.until("Set FENCE_ACTION to 4")
    boat.idle(20)
    assert not boat.navigator.fence_enabled
    assert not boat.navigator.armed
    boat.set_parameter("FENCE_ACTION", 4)
    boat.until(READY, 10)
    assert boat.navigator.fence_enabled


def test_a_fence_that_the_operator_enabled_is_waited_on_too(tmp_path):
    boat = outing_with(tmp_path, STOCK)
    boat.navigator.set_fence(POND.area)
    boat.start(area=False).until("FENCE_ACTION 5 disarms")
    boat.navigator.parameters["FENCE_ACTION"] = 4  # with no echo on this link
    boat.until(READY, 15)


def test_an_overruled_danger_and_each_lesser_problem_are_told_once(tmp_path):
    boat = outing_with(tmp_path, STOCK).start(upload_fence=True, overrule_checks="fence_action")
    boat.until(READY)
    boat.idle(20)
    boat.fly(route(LEG))
    alerts = boat.flight.alerts.take_unread()
    for name in ("FENCE_ACTION", "FS_OPTIONS", "FS_EKF_ACTION", "BATT_CAPACITY"):
        assert sum(f"Set {name}" in alert for alert in alerts) == 1
    assert boat.navigator.fence_enabled


def test_water_that_the_fence_gives_up_is_told(tmp_path):
    creeks = [shapely.box(east, 0, east + 4, 60) for east in range(0, 240, 8)]
    boat = outing_with(tmp_path, {"FENCE_TYPE": 4})
    boat.site = Site(shapely.union_all([shapely.box(0, 0, 240, 30), *creeks]))
    boat.start(upload_fence=True).until(READY)
    assert sum("left out of the survey" in alert for alert in boat.flight.alerts.take_unread()) == 1


def test_only_a_check_that_stops_can_be_overruled():
    with pytest.raises(InputError, match=r"overrule_checks: should be one of .*fence_action"):
        FlightSettings(overrule_checks="fence")


def test_following_the_bottom_waits_for_a_range_on_the_autopilot(tmp_path):
    submarine = outing_with(tmp_path, STOCK_BLUEROV2, submarine=True)
    submarine.start(height_m=1, sonar_timeout_s=0).until("height_m needs a range")
    submarine.idle(20)
    assert not submarine.navigator.armed
    submarine.vehicle.firmware.blueos = True
    submarine.until(READY, 15)
    assert any("joystick" in alert for alert in submarine.flight.alerts.take_unread())


class OnlyWaits:
    """A link which, like MAVROS, can only fetch a parameter and wait for it."""

    def __init__(self, autopilot, has_parameters=True):
        self._autopilot = autopilot
        self.has_parameters = has_parameters

    def __getattr__(self, name):
        if name == "ask_for_parameter":
            raise AttributeError(name)
        return getattr(self._autopilot, name)

    def parameter(self, name):
        if not self.has_parameters:
            raise LinkError("not fetched yet")
        return self._autopilot.parameter(name)


def preflight_on(link, **settings):
    alerts = Alerts(link)
    return Preflight(link, FlightSettings(**settings), POND.area, alerts), alerts


def verdict_after(seconds, link, preflight):
    """What the checks wait for in the end, or None."""
    deadline_s = link.now() + seconds
    while link.now() < deadline_s:
        link.wait(0.1)
        verdict = None
        try:
            preflight.require_fit(under_way=False)
        except NotReadyError as error:
            verdict = str(error)
    return verdict


def booted(folder, parameters=(), **hull):
    outing = outing_with(folder, parameters, **hull).start()
    outing.autopilot.wait(45)
    return outing


def test_the_checks_need_only_the_autopilot_protocol(tmp_path):
    boat = booted(tmp_path, STOCK)
    link = OnlyWaits(boat.autopilot, has_parameters=False)
    preflight, _ = preflight_on(link, upload_fence=True)
    assert "parameters cannot be read" in verdict_after(15, link, preflight)
    link.has_parameters = True
    assert "FENCE_ACTION 5" in verdict_after(15, link, preflight)
    boat.navigator.parameters["FENCE_ACTION"] = 4
    assert verdict_after(10, link, preflight) is None


def test_an_absent_parameter_holds_up_no_step(tmp_path):
    boat = booted(tmp_path)
    del boat.navigator.parameters["LOIT_SPEED_GAIN"]
    preflight, _ = preflight_on(boat.autopilot)
    started_s = boat.autopilot.now()
    assert verdict_after(8, boat.autopilot, preflight) is None
    assert boat.autopilot.now() - started_s < 8.3
    with pytest.raises(NotReadyError, match="reading"):
        preflight_on(boat.autopilot)[0].require_fit(under_way=False)


@pytest.mark.parametrize("waits", [False, True], ids=["direct", "waiting"])
@pytest.mark.parametrize("submarine", [False, True], ids=["boat", "submarine"])
def test_no_check_holds_up_a_vehicle_under_way(tmp_path, submarine, waits):
    worst = STOCK_BLUEROV2 if submarine else STOCK | {"FS_ACTION": 5}
    outing = booted(tmp_path, worst, submarine=submarine)
    outing.vehicle.firmware.install((4, 0, 0))
    link = OnlyWaits(outing.autopilot) if waits else outing.autopilot
    preflight, alerts = preflight_on(link, upload_fence=True, height_m=1 if submarine else None)
    preflight.connect()
    for _ in range(30):
        preflight.require_fit(under_way=True)
        link.wait(0.1)
    if not submarine:
        assert not outing.navigator.fence_enabled
        assert any("FENCE_ACTION" in alert for alert in alerts.take_unread())


def test_a_harmless_fence_is_enabled_again_under_way(tmp_path):
    boat = booted(tmp_path)
    preflight, _ = preflight_on(boat.autopilot, upload_fence=True)
    preflight.require_fit(under_way=True)
    assert boat.navigator.fence_enabled
