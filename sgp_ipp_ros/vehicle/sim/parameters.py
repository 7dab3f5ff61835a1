"""The ArduPilot parameters that the simulated autopilot knows, set as on a vehicle that is ready to survey."""

# Those that Rover and Sub share.
COMMON = {
    "BATT_CAPACITY": 10_000,  # mAh; with 0 there is no percentage
    "BATT_FS_CRT_ACT": 0,
    "BATT_FS_LOW_ACT": 0,
    "BATT_MONITOR": 8,  # a DroneCAN battery, which knows its own charge
    "FENCE_ENABLE": 0,
    "FENCE_MARGIN": 1,
    "FENCE_RADIUS": 300,
    "FENCE_TYPE": 6,  # the circle round home, and polygons
    "FS_GCS_TIMEOUT": 5,
    "RNGFND1_MAX_CM": 65_000,
    "RNGFND1_MIN_CM": 20,
    "RNGFND1_ORIENT": 25,  # down
    "RNGFND1_TYPE": 23,  # a Ping on a serial port
}

ROVER = {
    "FENCE_ACTION": 4,  # retrace the track, or hold
    "FS_ACTION": 4,  # the same
    "FS_EKF_ACTION": 1,  # hold
    "FS_GCS_ENABLE": 0,
    "FS_OPTIONS": 1,  # failsafes also fire in HOLD
    "FS_THR_ENABLE": 1,
    "FS_TIMEOUT": 1.5,
    "LOIT_RADIUS": 1,
    "LOIT_SPEED_GAIN": 0.5,
    "LOIT_TYPE": 0,  # forwards or in reverse
    "MIS_DONE_BEHAVE": 0,
    "TURN_RADIUS": 0.9,
    "WP_RADIUS": 1,
}

SUB = {
    "EK3_SRC1_POSXY": 6,  # the DVL
    "EK3_SRC1_VELXY": 6,
    "FENCE_ACTION": 1,
    "FS_GCS_ENABLE": 4,  # surface
    "FS_PILOT_INPUT": 0,
    "FS_PILOT_TIMEOUT": 3,
    "FS_TERRAIN_ENAB": 2,  # surface
    "RNGFND_SQ_MIN": 90,
    "VISO_TYPE": 1,  # a DVL's motion arrives over MAVLink
    "WPNAV_RADIUS": 60,  # cm
    "WPNAV_RFND_USE": 1,
    "WPNAV_SPEED": 100,  # cm/s
}


def default_parameters(submarine: bool) -> dict[str, float]:
    """The values that the simulated autopilot boots with, by name."""
    own = SUB if submarine else ROVER
    return {name: float(value) for name, value in {**COMMON, **own}.items()}


def rename_for_4_7(parameters: dict[str, float]) -> None:
    """Change a rangefinder's limits to the names and metres of ArduPilot 4.7."""
    for name in list(parameters):
        if name.startswith("RNGFND") and name.endswith("_CM"):
            parameters[name.removesuffix("_CM")] = parameters.pop(name) / 100
