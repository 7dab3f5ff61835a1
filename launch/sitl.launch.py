"""A survey by ArduPilot SITL, which is started separately."""

from launch import LaunchDescription

from sgp_ipp_ros.nodes.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("sitl", fresh=True)
