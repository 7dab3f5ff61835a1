"""From instruments to samples."""

import math
from types import SimpleNamespace as Message

import numpy as np
import pytest
from geometry_msgs.msg import Quaternion
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import FluidPressure, Imu, NavSatFix, Range
from sites import POND

from sgp_ipp_ros.formats.bags import drivers
from sgp_ipp_ros.soundings.pairing import Fix
from sgp_ipp_ros.soundings.reckoning import Reckoner
from sgp_ipp_ros.soundings.sampler import Latest, Sampler

ORIGIN = Fix(math.nan, *POND.place, 0)


@given(st.lists(st.floats(0, 10), unique=True), st.floats(-2, 2))
def test_each_ping_gets_the_position_of_its_own_time_however_late_it_comes(times, lateness):
    sampler = Sampler((samples := []).append)
    fixes = [
        (second, sampler.add_fix, Fix(second, 47 + second / 1e5, 179.99995 + second / 1e5 - 360 * (second > 5)))
        for second in range(11)
    ]
    pings = [(time + lateness, lambda time: sampler.add_reading(time, 3), time) for time in times]
    for _, add, event in sorted(fixes + pings, key=lambda arrival: arrival[0]):
        add(event)
    assert sorted(sample.time_s for sample in samples) == sorted(times)
    for sample in samples:
        expected = 47 + sample.time_s / 1e5, 179.99995 + sample.time_s / 1e5
        assert (sample.lat_deg, sample.lon_deg % 360) == pytest.approx(expected, abs=1e-9)


def test_pings_in_a_gap_are_dropped_and_a_clock_that_jumps_back_is_followed():
    sampler = Sampler((samples := []).append)
    for time in (100, 101, 110, 111, 5, 6):
        sampler.add_fix(Fix(time, 47, 8))
        sampler.add_reading(time + 0.5, 3)
    assert [sample.time_s for sample in samples] == [100.5, 110.5, 5.5]


def dive(sampler, seconds, heading=90, motion=(1, 0)):
    for time in seconds:
        sampler.heading_deg, sampler.depth_m = Latest(time, heading), Latest(time, 2)
        sampler.add_motion(time, *motion)
        sampler.add_reading(time, 3)


@pytest.mark.parametrize(("heading", "motion", "end"), [(90, (1, 0), (100, 0)), (180, (1, 0.5), (-50, -100))])
def test_dead_reckoning_from_an_origin(heading, motion, end):
    dive(Sampler((samples := []).append, Reckoner(ORIGIN, 0.02)), range(101), heading, motion)
    assert POND.metres(samples[-1][:2]) == pytest.approx(end, abs=0.01)
    assert (samples[-1].depth_m, samples[-1].position_sigma_m) == pytest.approx((5, 0.02 * math.hypot(*end)))


def test_without_bottom_lock_samples_are_dropped_and_the_uncertainty_leaps():
    sampler = Sampler((samples := []).append, Reckoner(ORIGIN, 0.02))
    for sampler.has_lock, seconds in ((True, range(10)), (False, range(10, 19)), (True, range(19, 30))):
        dive(sampler, seconds)
    assert [sample.time_s for sample in samples] == [*range(10), *range(19, 30)]
    assert POND.metres(samples[-1][:2]) == pytest.approx((29, 0), abs=0.01)
    assert samples[-1].position_sigma_m == pytest.approx(0.02 * 19 + 0.5 * 10)


def test_reckoning_goes_on_from_the_last_fix():
    sampler = Sampler((samples := []).append, Reckoner(None, 0.02))
    dive(sampler, range(5))
    sampler.add_fix(Fix(5, *POND.degrees((40, 40)), 1.5))
    dive(sampler, range(6, 16))
    assert POND.metres(samples[-1][:2]) == pytest.approx((49.5, 40), abs=0.01)  # from rest
    assert samples[-1].position_sigma_m == pytest.approx(1.5 + 0.02 * 9.5)


@pytest.mark.parametrize(
    ("message", "field", "expected"),
    [
        (Range(range=4.0, min_range=0.5, max_range=30.0), None, 4),
        (Range(range=45.0, min_range=0.5, max_range=30.0), None, math.nan),
        (Range(range=4.0), None, 4),
        (Message(distance=4, confidence=100), None, 4),
        (Message(distance=4, confidence=0), None, math.nan),
        (Message(altitude=4, velocity_valid=True), None, 4),
        (Message(altitude=4, velocity_valid=False), None, math.nan),
        (Message(altitude=4, range=[5, 5, 5, 5], beam_velocities_valid=False), None, math.nan),
        (FluidPressure(fluid_pressure=4.0, variance=9.0), "variance", 9),
    ],
)
def test_readings_that_drivers_mark_as_bad(message, field, expected):
    np.testing.assert_equal(drivers.reading_of(message, field, 50), expected)


def test_frames_follow_rep_103():
    odometry, facing_north = Odometry(), Quaternion(z=0.5**0.5, w=0.5**0.5)
    odometry.twist.twist.linear.y, odometry.pose.pose.position.z = 1.0, -7.0
    assert (drivers.velocity_of(odometry), drivers.depth_of(odometry)) == ((0, -1, 0), 7)
    assert drivers.velocity_of(Message(velocity=Message(x=1, y=2, z=3))) == (1, 2, 3)
    assert drivers.attitude_of(odometry) + drivers.attitude_of(Imu(orientation=facing_north)) == pytest.approx(
        (0, 0, 90, 0, 0, 0)
    )
    tilted = Quaternion(
        **dict(zip("xyzw", Rotation.from_euler("xyz", (10, 20, 60), degrees=True).as_quat(), strict=True))
    )
    assert drivers.attitude_of(Imu(orientation=tilted)) == pytest.approx((10, -20, 30))


def test_a_receiver_without_a_fix_gives_no_position():
    fix = NavSatFix(latitude=47.0, longitude=8.0)
    fix.status.status = -1
    assert not drivers.fix_of(fix, 0).is_valid
