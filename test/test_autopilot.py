"""ArduPilot's habits. The built-in boat and the real autopilot pass the same tests."""

from contextlib import suppress

import numpy as np
import pytest
import shapely
from sites import POND, bottom
from vehicles import AUTO, LOITER

from sgp_ipp_ros.vehicle import geofence
from sgp_ipp_ros.vehicle.autopilot import Command, Frame, Item, LinkError, Store, StoreFullError, same_items
from sgp_ipp_ros.vehicle.helm import Helm
from sgp_ipp_ros.vehicle.listing import Listing
from sgp_ipp_ros.vehicle.wire import item_message, mavlink


def items(corners):
    return [Item.at(Command.WAYPOINT, Frame.ABOVE_HOME, *point) for point in POND.degrees(corners)]


def wait_for(outing, condition, seconds=120):
    """With the flight out of the way."""
    deadline_s = outing.time_s + seconds
    while not condition() and outing.time_s < deadline_s:
        outing.autopilot.wait(0.05)
    return condition()


@pytest.fixture
def autopilot(outing):
    outing.start().until("waiting for the planner")
    return outing.autopilot


@pytest.mark.parametrize("loss", [0, 0.2])
def test_a_mission_reads_back_as_sent_with_home_in_front(outing, autopilot, loss):
    sent, outing.link.loss = items([(10 + step, 20) for step in range(20)]), loss
    autopilot.write(Store.MISSION, sent)
    home, *stored = autopilot.read(Store.MISSION)
    assert same_items(sent[1:], stored)
    assert POND.metres(home.position) == pytest.approx((10, 10), abs=4)


def test_the_stores_are_finite(autopilot):
    with pytest.raises(StoreFullError):
        autopilot.write(Store.MISSION, items([(20, 20)] * 700))
    autopilot.write(Store.FENCE, fence := geofence.items_of(POND.area))
    assert same_items(fence, autopilot.read(Store.FENCE))


def test_a_fence_of_circles_fills_the_store_sooner(autopilot):
    circle = Item.at(mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION, Frame.GLOBAL, *POND.degrees((60, 40)), 0, 2)
    for count in (50, 52):
        with suppress(LinkError):
            autopilot.write(Store.FENCE, [circle] * count)
        assert len(autopilot.read(Store.FENCE)) == 50


def test_an_interrupted_upload_leaves_new_items_followed_by_old(outing, autopilot):
    old, new = items([(20, 20)] * 4), items([(30, 20)] * 4)
    autopilot.write(Store.MISSION, old)
    outing.operator.send(mavlink.MAVLink_mission_count_message(1, 1, 4, 0))
    for index in (0, 1):
        autopilot.wait(0.1)
        outing.operator.send(item_message((1, 1), Store.MISSION, index, new[index]))
    wait_for(outing, lambda: False, 10)
    assert same_items([new[1], *old[2:]], autopilot.read(Store.MISSION)[1:])


def test_a_finished_mission_stays_finished_until_auto_is_left(outing, autopilot):
    helm = Helm(autopilot)
    helm.load(Listing([items([(25, 10)])]))
    helm.go()
    assert wait_for(outing, lambda: outing.telemetry.complete)
    assert (outing.telemetry.mode, outing.telemetry.armed, outing.telemetry.last_item) == (AUTO, True, 1)
    autopilot.write(Store.MISSION, items([(50, 10)] * 2))
    assert autopilot.command(Command.SET_CURRENT, 1)
    assert not wait_for(outing, lambda: outing.place.x > 35, 30)
    helm.load(Listing([items([(50, 10)])]))
    assert outing.telemetry.mode == LOITER
    helm.go()
    assert wait_for(outing, lambda: outing.place.x > 45)


def test_a_leg_through_an_exclusion_stops_short_in_auto_without_a_word(outing, autopilot):
    outing.set_parameter("FENCE_TYPE", 4)
    geofence.upload(autopilot, POND.area, replace=False)
    helm = Helm(autopilot)
    helm.load(Listing([items([(10, 40), (110, 40)])]))
    helm.go()
    wait_for(outing, lambda: False, 100)
    assert 0.5 < outing.place.distance(shapely.box(50, 30, 70, 50)) < 4
    assert (outing.telemetry.mode, outing.telemetry.complete) == (AUTO, False)


def test_positions_and_pings_come_at_the_rate_asked_and_match_the_bottom(outing, autopilot):
    before = len(outing.rig.samples)
    wait_for(outing, lambda: False, 20)
    depths = np.array([sample.depth_m for sample in outing.rig.samples[before:]])
    assert len(depths) == pytest.approx(100, rel=0.15)
    assert depths.mean() == pytest.approx(bottom(outing.place.coords)[0], abs=0.15)
