"""The ArduPilot parameters that the simulated autopilot knows."""


def default_parameters(submarine: bool) -> dict[str, float]:
    """The values that the simulated autopilot boots with, by name."""
    return {"FENCE_ENABLE": 0.0, "FENCE_TYPE": 6.0, "FENCE_RADIUS": 300.0, "FENCE_ACTION": 1.0}
