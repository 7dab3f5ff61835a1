"""Reading and writing files. The extension picks the format."""

from sgp_ipp_ros.formats.files import (
    read_area,
    read_model,
    read_soundings,
    write_map,
    write_model,
    write_path,
    write_soundings,
)

__all__ = ["read_area", "read_model", "read_soundings", "write_map", "write_model", "write_path", "write_soundings"]
