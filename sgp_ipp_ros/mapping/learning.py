"""A site's model from its soundings."""

from sgp_ipp_ros.geo.frame import LocalFrame
from sgp_ipp_ros.gp import learning
from sgp_ipp_ros.gp.kernels import DEFAULT_KERNEL
from sgp_ipp_ros.gp.model import KernelName, Model
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.settings import Settings


class LearnSettings(Settings):
    kernel: KernelName = DEFAULT_KERNEL
    """rbf, matern12, whittle, matern32 or matern52."""


def learn(soundings: Soundings, kernel: str = DEFAULT_KERNEL) -> Model:
    """The kernel's parameters that make the soundings most likely."""
    kernel = LearnSettings(kernel=kernel).kernel
    if not len(soundings):
        raise learning.NothingToLearnError("there are no soundings. Check the sonar.")
    points = LocalFrame.around(soundings.lat_lon).to_metres(soundings.lat_lon)
    return learning.learn(points, soundings.depth_m, kernel)
