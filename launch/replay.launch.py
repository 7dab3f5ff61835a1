"""A bag through the real logger and planner, to the map."""

from launch import LaunchDescription

from sgp_ipp_ros.nodes.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("replay", fresh=True)
