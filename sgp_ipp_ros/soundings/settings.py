"""What a user knows about the sonar and the water."""

from pathlib import Path

from pydantic import Field

from sgp_ipp_ros.support.settings import Settings


class ConfidenceSettings(Settings):
    min_confidence: float = Field(default=50.0, ge=0, le=100)
    """Drop readings with a lower confidence, in percent, where the sonar gives one."""


class CleanSettings(ConfidenceSettings):
    min_range_m: float = Field(default=0.0, ge=0)
    """Drop ranges shorter than this."""
    max_range_m: float = Field(default=11_000.0, gt=0)
    """Drop ranges longer than this."""
    keep_outliers: bool = False
    """Keep stray fixes, frozen readings, spikes and runs of false depths."""
    latency_s: float | None = Field(default=None, ge=-10, le=10)
    """How much later than the position the sonar reports. Without it, estimated where lanes show it clearly."""
    draft_m: float = Field(default=0.0, ge=-100, le=100)
    """How far the sonar is below the surface, or below a submarine's pressure sensor."""
    sonar_forward_m: float = Field(default=0.0, ge=-100, le=100)
    """The lever arm: how far the sonar is ahead of the antenna."""
    sonar_right_m: float = Field(default=0.0, ge=-100, le=100)
    """The lever arm: how far the sonar is to starboard of the antenna."""
    ignore_attitude: bool = False
    """Do not correct for the log's roll and pitch, as with a stabilised or very wide beam."""
    sound_speed_mps: float | None = Field(default=None, ge=1300, le=1700)
    """The water's speed of sound. Fresh water at 10 °C has 1447."""
    sonar_sound_speed_mps: float = Field(default=1500.0, ge=1300, le=1700)
    """The speed of sound that the sonar assumed."""
    water_level: float | Path = Field(default=0.0, union_mode="left_to_right")
    """Metres above the map's datum: a number, or a CSV file with the columns time and level."""

    @property
    def files(self) -> list[Path]:
        return [self.water_level] if isinstance(self.water_level, Path) else []
