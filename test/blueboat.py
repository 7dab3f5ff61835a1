"""How Blue Robotics' vehicles are set up when they ship, as far as failsafes, the fence and the battery go."""

# A BlueBoat with Rover 4.6.
STOCK = {
    "BATT_CAPACITY": 0,
    "BATT_FS_CRT_ACT": 0,
    "BATT_FS_LOW_ACT": 0,
    "BATT_MONITOR": 4,
    "FENCE_ACTION": 5,
    "FENCE_ENABLE": 0,
    "FENCE_MARGIN": 2,
    "FENCE_RADIUS": 300,
    "FENCE_TYPE": 6,
    "FS_ACTION": 4,
    "FS_CRASH_CHECK": 0,
    "FS_EKF_ACTION": 0,
    "FS_GCS_ENABLE": 2,
    "FS_GCS_TIMEOUT": 5,
    "FS_OPTIONS": 0,
    "FS_THR_ENABLE": 0,
    "FS_TIMEOUT": 5,
    "LOIT_RADIUS": 1,
    "LOIT_SPEED_GAIN": 0.5,
    "LOIT_TYPE": 0,
    "MIS_DONE_BEHAVE": 1,
}

# What `sgp-ipp check` asks to change on it. The capacity is the owner's to fill in: this is two 18 Ah packs.
MENDS = {"BATT_CAPACITY": 36_000, "FENCE_ACTION": 4, "FS_EKF_ACTION": 1, "FS_OPTIONS": 1}

MENDED = STOCK | MENDS

# A BlueROV2 with Sub 4.5, whose failsafes are the firmware's defaults.
STOCK_BLUEROV2 = {
    "BATT_CAPACITY": 0,
    "BATT_MONITOR": 4,
    "FS_GCS_ENABLE": 2,
    "FS_PILOT_INPUT": 2,
    "FS_TERRAIN_ENAB": 0,
    "RNGFND1_TYPE": 10,
}
