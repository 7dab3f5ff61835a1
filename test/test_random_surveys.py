"""A quick sample of the safety benchmark's surveys."""

import pytest
from safety import judged

# Between them, these mix every trait that the benchmark has.
SEEDS = (1000, 1002, 1004, 1006)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_survey_stays_inside_and_ends_at_home_with_a_map(seed):
    verdict = judged(seed)
    assert verdict.outside_m == 0
    assert verdict.is_home_with_map, verdict.alerts
    assert verdict.battery_percent > 15
