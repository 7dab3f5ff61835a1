"""What the two simulator nodes share."""

from typing import Any

from geometry_msgs.msg import TwistStamped

from sgp_ipp_ros.nodes.base import STREAM, SurveyNode


class SimulatedDvl:
    def __init__(self, node: SurveyNode) -> None:
        self._header, self._publisher = node.header, node.create_publisher(TwistStamped, "dvl", STREAM)

    def publish(self, time_s: float, forward_mps: float, right_mps: float, down_mps: float) -> None:
        message: Any = TwistStamped(header=self._header("base_link", time_s))
        linear = message.twist.linear
        linear.x, linear.y, linear.z = float(forward_mps), -float(right_mps), -float(down_mps)
        self._publisher.publish(message)
