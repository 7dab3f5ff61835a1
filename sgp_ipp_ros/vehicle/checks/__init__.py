"""What can be wrong with how an autopilot is set up. The mission node and `sgp-ipp check` run the same checks."""

from sgp_ipp_ros.vehicle.autopilot import Telemetry
from sgp_ipp_ros.vehicle.checks import boat, common, submarine
from sgp_ipp_ros.vehicle.checks.problem import Intent as Intent
from sgp_ipp_ros.vehicle.checks.problem import Level as Level
from sgp_ipp_ros.vehicle.checks.problem import Problem as Problem
from sgp_ipp_ros.vehicle.checks.problem import Setup
from sgp_ipp_ros.vehicle.parameter_cache import ParameterCache


def find_problems(telemetry: Telemetry, parameters: ParameterCache, intent: Intent) -> list[Problem]:
    """Run every check on what is known so far, without touching the link.

    The checks tell `parameters` which names they want, so the result is final only once that is complete.
    """
    setup = Setup(telemetry, parameters, intent)
    own_checks = submarine.CHECKS if telemetry.is_submarine else boat.CHECKS
    return [problem for check in (*common.CHECKS, *own_checks) for problem in check(setup)]
