"""A sonar's latency is corrected where it is real, and not where GPS error or a ridge only looks like one."""

import pytest
from late_logs import late_log

from sgp_ipp_ros.soundings.latency import estimate_s


# In each of these logs, a plain likelihood ratio finds a latency of 0.14 to 2.1 s.
@pytest.mark.parametrize("seed", [9, 10, 11, 56, 94])
def test_gps_wander_is_not_taken_for_a_latency(seed):
    assert estimate_s(*late_log(seed, 0)) == 0


@pytest.mark.parametrize("seed", [73, 1177])
def test_an_oblique_ridge_is_not_taken_for_a_latency(seed):
    assert estimate_s(*late_log(seed, 0)) == 0


@pytest.mark.parametrize("seed", [1000, 1007, 1008, 1018])
def test_a_real_latency_is_found_in_spite_of_gps_wander(seed):
    assert estimate_s(*late_log(seed, 0.7)) == pytest.approx(0.7, abs=0.1)
