"""What `sgp-ipp check` prints."""

import json
import math
import textwrap
from typing import Any

from sgp_ipp_ros.formats.figures import Line
from sgp_ipp_ros.vehicle.autopilot import Telemetry
from sgp_ipp_ros.vehicle.checks import Level, Problem
from sgp_ipp_ros.vehicle.inspection import Inspection

# The exit status when this is the gravest level found. 2 is taken, by errors.
EXIT_STATUS = {Level.NOTE: 0, Level.WARNING: 1, Level.STOP: 3}
LABEL_WIDTH = 10
LINE_WIDTH = 100


def exit_status(inspection: Inspection) -> int:
    return max((EXIT_STATUS[problem.level] for problem in inspection.problems), default=0)


def as_json(inspection: Inspection) -> str:
    document = {key: value for line in _state(inspection) for key, value in line.values.items()}
    document["problems"] = [_described(problem) for problem in inspection.problems if problem.level is not Level.NOTE]
    document["notes"] = [problem.text for problem in inspection.problems if problem.level is Level.NOTE]
    return json.dumps(document)


def as_text(inspection: Inspection) -> str:
    lines = [_labelled(line.label, line.text) for line in _state(inspection)]
    lines.append("")
    for problem in inspection.problems:
        lines.append(_labelled(problem.level.value, f"{problem.check}: {problem.cause}"))
        if problem.remedy:
            lines.append(_labelled("", problem.remedy))
    if not exit_status(inspection):
        lines.append("No problems found.")
    return "\n".join(lines)


def _labelled(label: str, text: str) -> str:
    return textwrap.fill(text, LINE_WIDTH, initial_indent=label.ljust(LABEL_WIDTH), subsequent_indent=" " * LABEL_WIDTH)


def _described(problem: Problem) -> dict[str, Any]:
    return {
        "check": problem.check,
        "level": problem.level.value,
        "cause": problem.cause,
        "remedy": problem.remedy,
        "set": problem.settings,
    }


def _state(inspection: Inspection) -> list[Line]:
    telemetry = inspection.telemetry
    return [_firmware(telemetry), _position(telemetry), _fence(inspection), _sonar(telemetry), _battery(telemetry)]


def _firmware(telemetry: Telemetry) -> Line:
    vehicle = "Sub" if telemetry.is_submarine else "Rover"
    version = ".".join(map(str, telemetry.firmware)) if telemetry.firmware else None
    return Line("firmware", f"{vehicle} {version or 'of unknown version'}", {"vehicle": vehicle, "firmware": version})


def _position(telemetry: Telemetry) -> Line:
    position = telemetry.position
    if position is None or not telemetry.has_fix:
        return Line("position", "none", {"position": None})
    return Line("position", f"{position.lat_deg:.6f},{position.lon_deg:.6f}", {"position": list(position)})


def _fence(inspection: Inspection) -> Line:
    enabled = inspection.telemetry.fence_enabled
    text = f"{'on' if enabled else 'off'}, {inspection.fence_items} points stored"
    return Line("fence", text, {"fence_enabled": enabled, "fence_items": inspection.fence_items})


def _sonar(telemetry: Telemetry) -> Line:
    ping = telemetry.ping
    if ping is None:
        return Line("sonar", "none", {"range_m": None, "confidence_percent": None})
    text = f"{ping.raw_m:.2f} m from RNGFND{ping.rangefinder}"
    confidence_percent = None
    if math.isfinite(ping.confidence_percent):
        confidence_percent = ping.confidence_percent
        text += f", {confidence_percent:.0f}% confidence"
    return Line("sonar", text, {"range_m": ping.raw_m, "confidence_percent": confidence_percent})


def _battery(telemetry: Telemetry) -> Line:
    percent = telemetry.battery_percent
    return Line("battery", "no percentage" if percent is None else f"{percent:.0f}%", {"battery_percent": percent})
