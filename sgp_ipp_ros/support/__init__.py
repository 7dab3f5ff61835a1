"""What every floor needs: errors, settings, safe files and array types."""

from sgp_ipp_ros.support.errors import InputError, UnsafePathError

__all__ = ["InputError", "UnsafePathError"]
