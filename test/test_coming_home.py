"""The battery's reserve in a current, and holds that last too long."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from sites import Site
from vehicles import LAUNCH, LOITER, MANUAL, BuiltIn, Outing, route

from sgp_ipp_ros.vehicle.current import Stride, estimate_current
from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.route import PILOT, State

RIVER = Site(shapely.box(0, -10, 400, 50))
STRAIGHT = [LAUNCH, (390, 10)]
ZIGZAG = [LAUNCH, (30, 10), (30, 40), (50, 40), (50, 10), (390, 10)]


def on_the_river(folder, **hull):
    return Outing(BuiltIn(RIVER, **hull), folder, RIVER)


def assert_home(boat):
    assert boat.flight.progress.cut_short
    assert boat.place.distance(shapely.Point(LAUNCH)) < 3


@pytest.mark.parametrize(
    ("towards_deg", "is_told", "corners"),
    [(90, True, STRAIGHT), (90, False, STRAIGHT), (90, False, ZIGZAG), (270, False, ZIGZAG), (0, False, STRAIGHT)],
)
def test_the_reserve_is_kept_in_a_current_whether_given_or_observed(tmp_path, towards_deg, is_told, corners):
    current = {"current_mps": 0.8, "current_towards_deg": towards_deg}
    boat = on_the_river(tmp_path, range_m=600, **current).start(**(current if is_told else {}))
    boat.fly(route(corners, site=RIVER))
    assert_home(boat)
    assert 19 < boat.vehicle.firmware.hull.battery_percent < 30


def test_a_restart_remembers_the_current_and_the_rate_of_use(tmp_path):
    boat = on_the_river(tmp_path, range_m=600, current_mps=0.8, current_towards_deg=90).start()
    boat.fly(route(ZIGZAG, site=RIVER), past_m=195)
    boat.start().until(lambda: boat.flight.progress.finished)
    assert_home(boat)
    assert boat.vehicle.firmware.hull.battery_percent > 19


def test_the_built_in_battery_drains_through_the_water(tmp_path):
    boat = on_the_river(tmp_path, range_m=1000, current_mps=0.5, current_towards_deg=270)
    boat.start(battery_reserve_percent=0).fly(route([LAUNCH, (210, 10)], site=RIVER))
    # 200 m over the ground at 1.5 − 0.5 m/s takes 200 s, which is 300 m through the water.
    assert boat.vehicle.firmware.hull.battery_percent == pytest.approx(70, abs=1)


def test_a_paused_boat_goes_home_before_keeping_station_uses_up_its_battery(tmp_path):
    boat = on_the_river(tmp_path, range_m=500, current_mps=0.6, current_towards_deg=90).start()
    boat.fly(route(STRAIGHT, site=RIVER), past_m=100)
    boat.flight.order("pause")
    boat.until(lambda: boat.flight.progress.finished, 900)
    assert_home(boat)
    assert "the battery is low" in boat.alerts
    assert 18 < boat.vehicle.firmware.hull.battery_percent < 30


@pytest.mark.parametrize("takeover", ["abort", "MANUAL"])
def test_a_low_battery_is_only_told_of_once_the_operator_has_taken_over(tmp_path, takeover):
    boat = on_the_river(tmp_path, range_m=500).start()
    boat.fly(route(STRAIGHT, site=RIVER), past_m=50)
    if takeover == "abort":
        boat.flight.order("abort")
    else:
        boat.set_mode(MANUAL)
    boat.idle(5)
    boat.vehicle.firmware.hull.through_water_m = 420
    boat.idle(20)
    assert boat.alerts.count("the battery is low") == 1
    assert boat.telemetry.mode == (LOITER if takeover == "abort" else MANUAL)


@pytest.mark.parametrize("fault", ["no soundings", "no headway", "pilot path is flown"])
def test_a_hold_of_the_flights_own_ends_in_going_home(tmp_path, fault):
    boat = on_the_river(tmp_path).start(hold_timeout_s=60)
    boat.fly(route([LAUNCH, (60, 10)], site=RIVER).model_copy(update={"name": PILOT}), past_m=25)
    hull = boat.vehicle.firmware.hull
    boat.vehicle.set_sonar(fault != "no soundings")
    hull.stuck = fault == "no headway"
    boat.until(fault)
    hull.stuck = False
    boat.idle(50)
    assert not boat.flight.progress.cut_short
    boat.idle(15)
    boat.until(lambda: boat.flight.progress.finished)
    assert_home(boat)
    assert "returning home after 60 s" in boat.alerts
    assert fault.removeprefix("no ") in boat.alerts.splitlines()[-1]


@pytest.mark.parametrize("wait", ["pause", "end"])
def test_the_operators_pause_and_a_surveys_end_have_no_time_out(tmp_path, wait):
    boat = on_the_river(tmp_path).start(hold_timeout_s=20)
    boat.fly(route([LAUNCH, (40, 10)], site=RIVER), past_m=15)
    if wait == "pause":
        boat.flight.order("pause")
    boat.idle(80)
    assert boat.flight.progress.state is (State.PAUSED if wait == "pause" else State.READY)
    assert not boat.flight.progress.cut_short


@given(st.floats(0, 0.8), st.floats(0, math.tau), st.floats(1, 2.5), st.floats(0, math.tau))
def test_the_current_is_found_from_three_headings_whatever_speed_was_given(current_mps, towards, speed_mps, first):
    current = current_mps * np.array([math.sin(towards), math.cos(towards)])
    strides = []
    for heading in np.repeat(first + np.radians([0, 90, 180]), 15):
        velocity = speed_mps * np.array([math.sin(heading), math.cos(heading)]) + current
        strides.append(Stride(2, *2 * velocity, heading, 0))
    estimate = estimate_current(strides, Handling(speed_mps=1.5))
    assert estimate.is_certain
    assert estimate.current_mps == pytest.approx(current, abs=0.02)
    assert not estimate_current(strides[:15], Handling()).is_certain
