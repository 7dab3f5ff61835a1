"""What the link makes of sonars, DVLs, and a ground station that resets its rates."""

import copy
import math
from types import SimpleNamespace as Message

import numpy as np
import pytest
from blueboat import STOCK_BLUEROV2
from sites import POND, bottom
from test_preflight import LEG, READY, booted, outing_with
from vehicles import ArduPilot, Outing, route

from sgp_ipp_ros.formats.bags import drivers
from sgp_ipp_ros.vehicle.autopilot import Command
from sgp_ipp_ros.vehicle.dvl import DvlForwarder
from sgp_ipp_ros.vehicle.link import Link
from sgp_ipp_ros.vehicle.mavlink import MavlinkAutopilot
from sgp_ipp_ros.vehicle.settings import SonarSettings
from sgp_ipp_ros.vehicle.sonar import BLUEOS_COMPONENT
from sgp_ipp_ros.vehicle.wire import Wire, mavlink

SECOND_SONAR = {"RNGFND2_TYPE": 17, "RNGFND2_ORIENT": 25, "RNGFND2_MAX_CM": 5000}


def pings_of(outing, seconds=10, **sonar):
    pings = []
    listener = Message(on_pose=lambda *pose: None, on_ping=pings.append)
    MavlinkAutopilot(outing.link, listener, sonar=SonarSettings(**sonar)).wait(seconds)
    return pings


@pytest.mark.parametrize(("named", "offset_m"), [(None, 0), (2, 3)])
def test_two_downward_rangefinders_are_not_mixed(tmp_path, named, offset_m):
    boat = outing_with(tmp_path, SECOND_SONAR)
    boat.vehicle.firmware.rangefinders.offsets_m[2] = 3
    ranges_m = [ping.echo_m for ping in pings_of(boat, rangefinder=named)]
    assert len(ranges_m) >= 9
    np.testing.assert_allclose(ranges_m, bottom([(10, 10)])[0] + offset_m, atol=0.2)


def test_the_second_rangefinder_does_not_stand_in_for_a_dead_sonar(tmp_path):
    boat = outing_with(tmp_path, SECOND_SONAR).start()
    boat.until(READY)
    assert "RNGFND1 and RNGFND2 point down" in boat.flight.alerts.take_unread()[0]
    boat.navigator.parameters["RNGFND1_TYPE"] = 0
    boat.idle(6)
    assert boat.flight.watchdog.sonar_is_silent


@pytest.mark.parametrize(
    ("version", "through_blueos"), [((4, 6, 2), False), ((4, 6, 2), True), ((4, 2, 3), True)], ids=str
)
@pytest.mark.parametrize(
    ("confidence", "least", "kept"), [(80, 50, True), (30, 50, False), (30, 20, True), (0, 0, False)]
)
def test_a_ping_of_low_confidence_is_no_echo(tmp_path, version, through_blueos, confidence, least, kept):
    boat = outing_with(tmp_path, {"RNGFND1_TYPE": 10} if through_blueos else {})
    firmware = boat.vehicle.firmware
    firmware.install(version)
    firmware.blueos = through_blueos
    firmware.rangefinders.confidence_percent = confidence
    pings = pings_of(boat, 4.5, min_confidence=least)
    assert 4 <= len(pings) <= 5  # the autopilot's, without BlueOS's own as well
    for ping in pings:
        assert math.isfinite(ping.echo_m) == kept
        assert ping.confidence_percent == confidence
        assert ping.raw_m == pytest.approx(firmware.hull.bottom_m, abs=0.2)


def test_the_first_ping_has_the_confidence_that_blueos_sent_before_the_first_heartbeat(tmp_path):
    boat = outing_with(tmp_path, {"RNGFND1_TYPE": 10})
    firmware = boat.vehicle.firmware
    firmware.rangefinders.confidence_percent = 30
    ping = firmware.rangefinders.blueos_ping(0)
    repeated = copy.copy(ping)
    repeated.signal_quality = 0
    heartbeat = mavlink.MAVLink_heartbeat_message(
        mavlink.MAV_TYPE_SURFACE_BOAT, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, 0, 0, 0, 3
    )
    sent = []
    Wire(1, BLUEOS_COMPONENT, sent.append).send(ping)
    Wire(1, 1, sent.append).send(heartbeat)
    Wire(1, 1, sent.append).send(repeated)

    pings = []
    transport = Message(now=lambda: 0.0, send=lambda data: None, receive=lambda timeout_s: b"".join(sent))
    link = Link(transport, Message(on_ping=pings.append))
    link.expect(lambda message: message.get_type() == "DISTANCE_SENSOR", 1)
    assert [ping.confidence_percent for ping in pings] == [30]


@pytest.mark.parametrize(
    ("stream", "rate_hz"),
    [(mavlink.MAV_DATA_STREAM_ALL, 2), (mavlink.MAV_DATA_STREAM_EXTRA3, 3), (mavlink.MAV_DATA_STREAM_EXTRA3, 0)],
)
def test_rates_come_back_after_a_ground_station_resets_them(outing, stream, rate_hz):
    outing.start().until(READY)
    outing.operator.send(mavlink.MAVLink_request_data_stream_message(1, 1, stream, rate_hz, 1))
    outing.idle(1)
    before = len(outing.rig.samples)
    outing.idle(3)
    assert len(outing.rig.samples) - before < 13
    outing.idle(12)
    before = len(outing.rig.samples)
    outing.idle(20)
    assert len(outing.rig.samples) - before == pytest.approx(100, rel=0.15)


def test_lost_packets_are_not_taken_for_a_lower_rate(tmp_path):
    boat = outing_with(tmp_path).start()
    boat.until(READY)
    boat.link.sent.clear()
    boat.link.loss = 0.4
    boat.idle(60)
    assert not [message for message in boat.said("COMMAND_LONG") if message.command == Command.SET_INTERVAL]


def vector(x, y, z):
    return Message(x=x, y=y, z=z)


def header(frame, time_s=1.0):
    return Message(frame_id=frame, stamp=Message(sec=int(time_s), nanosec=round(time_s % 1 * 1e9)))


def odometry(frame, child, time_s=1.0):
    twist = Message(twist=Message(linear=vector(1, 2, 3)))
    return Message(header=header(frame, time_s), child_frame_id=child, twist=twist)


def dvl_report(time_s, velocity, altitude_m, has_lock=True):
    return Message(
        header=header("dvl", time_s), velocity=vector(*velocity), altitude=altitude_m, velocity_valid=has_lock
    )


@pytest.mark.parametrize(
    ("message", "axes", "right_mps", "warns"),
    [
        (odometry("dvl_link", ""), "auto", 2, True),  # as Water Linked's driver publishes it
        (odometry("odom", "dvl_link"), "auto", -2, True),
        (odometry("odom", "base_link"), "auto", -2, False),
        (odometry("odom", "base_link_frd"), "auto", 2, False),
        (odometry("odom", "dvl_link"), "frd", 2, False),
        (odometry("dvl_link", ""), "flu", -2, False),
        (Message(linear=vector(1, 2, 3)), "auto", -2, True),
        (dvl_report(1, (1, 2, 3), 4), "auto", 2, False),
    ],
)
def test_a_twists_axes_are_known_or_else_warned_of_once(message, axes, right_mps, warns):
    warnings = []
    reader = drivers.VelocityReader(axes, warnings.append)
    assert reader.read(message) == reader.read(message) == (1, right_mps, 1.5 * right_mps)
    assert len(warnings) == warns


def test_water_linkeds_twist_reaches_the_autopilot_unmirrored(tmp_path):
    submarine = booted(tmp_path, submarine=True)
    forwarder = DvlForwarder(submarine.autopilot, "auto", submarine.flight.alerts)
    for time_s in (1, 2):
        forwarder.forward(odometry("dvl_link", "", time_s))
    assert submarine.said("VISION_POSITION_DELTA")[0].position_delta == [1, 2, 3]
    assert "dvl_axes" in submarine.flight.alerts.take_unread()[0]


@pytest.mark.parametrize(
    ("altitude_m", "has_lock", "has_ping", "sent"),
    [(3.2, True, False, [320]), (3.2, False, False, []), (-1, True, False, []), (3.2, True, True, [])],
)
def test_an_altitude_is_forwarded_if_it_is_good_and_has_no_rival(tmp_path, altitude_m, has_lock, has_ping, sent):
    submarine = outing_with(tmp_path, STOCK_BLUEROV2, submarine=True).start()
    submarine.vehicle.firmware.blueos = has_ping
    submarine.autopilot.wait(2)
    forwarder = DvlForwarder(submarine.autopilot, "auto", submarine.flight.alerts)
    forwarder.forward(dvl_report(1, (0, 0, 0), altitude_m, has_lock))
    assert [message.current_distance for message in submarine.said("DISTANCE_SENSOR")] == sent


def test_a_submarine_follows_the_bottom_by_its_dvls_altitude(tmp_path):
    submarine = outing_with(tmp_path, STOCK_BLUEROV2, submarine=True).start(height_m=1.5)
    firmware = submarine.vehicle.firmware
    forwarder = DvlForwarder(submarine.autopilot, "auto", submarine.flight.alerts)

    def forward_until_finished():
        forwarder.forward(dvl_report(firmware.time_s, firmware.hull.dvl(), firmware.hull.ping()))
        return submarine.flight.progress.finished

    submarine.flight.follow(route(LEG))
    submarine.until(forward_until_finished, 200)
    assert firmware.hull.bottom_m - firmware.hull.depth_m == pytest.approx(1.5, abs=0.3)


@pytest.mark.sitl
def test_real_sub_follows_the_bottom_by_its_dvls_altitude(tmp_path, monkeypatch):
    # The autopilot drops a range after half a second of its own time, which must not be a blink of the computer's.
    monkeypatch.setattr("vehicles.SITL_SPEEDUP", 4)
    vehicle = ArduPilot(tmp_path, submarine=True, parameters={"RNGFND1_TYPE": 10})
    try:
        submarine = Outing(vehicle, tmp_path).start(height_m=1.5, origin=POND.degrees(LEG[0]))
        submarine.until("waiting for a position")
        submarine.set_parameter("SIM_SPEEDUP", 4)
        forwarder = DvlForwarder(submarine.autopilot, "auto", submarine.flight.alerts)

        def altitude_m():
            return bottom(submarine.place.coords)[0] - vehicle.depth_m

        vehicle.on_motion = lambda time_s, *velocity: forwarder.forward(dvl_report(time_s, velocity, math.nan))
        submarine.until("height_m needs a range")
        vehicle.on_motion = lambda time_s, *velocity: forwarder.forward(dvl_report(time_s, velocity, altitude_m()))
        # ArduSub descends along the whole of its first leg, so that one is short.
        submarine.fly(route([(10, 10), (15, 15), (70, 15)]), past_m=20)
        altitudes_m = []
        submarine.until(lambda: altitudes_m.append(altitude_m()) or submarine.flight.progress.finished, 120)
        print(f"altitude: {min(altitudes_m):.2f} to {max(altitudes_m):.2f} m, ending {vehicle.depth_m:.2f} m deep")
        np.testing.assert_allclose(altitudes_m, 1.5, atol=0.5)
    finally:
        vehicle.close()
