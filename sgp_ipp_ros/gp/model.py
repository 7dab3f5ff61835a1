"""What is learned about a site."""

from typing import Annotated

from pydantic import Field

from sgp_ipp_ros.gp.kernels import DEFAULT_KERNEL, PROFILES, Stationary
from sgp_ipp_ros.support.settings import Settings, one_of

KernelName = Annotated[str, one_of(PROFILES)]


class Model(Settings):
    """depth = mean + a Gaussian process of this kernel, lengthscale and variance + white noise."""

    kernel: KernelName = DEFAULT_KERNEL
    lengthscale_m: float = Field(ge=1e-6, le=1e9)
    variance_m2: float = Field(default=1.0, gt=0)
    noise_variance_m2: float = Field(default=0.01, gt=0)
    mean_m: float = 0.0
    stretch: float = Field(default=1.0, ge=1, le=100)
    """The lengthscale along the direction, over that across it."""
    direction_deg: float = 0.0

    @property
    def correlation(self) -> Stationary:
        return Stationary(PROFILES[self.kernel], self.lengthscale_m, self.stretch, self.direction_deg)

    @property
    def nugget(self) -> float:
        """The noise variance as a share of the bottom's."""
        return self.noise_variance_m2 / self.variance_m2
