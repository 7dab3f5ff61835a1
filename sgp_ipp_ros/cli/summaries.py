"""What the commands print."""

import logging
import sys
from pathlib import Path

import numpy as np

from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping.reconstruction import DepthMap
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.soundings.table import Soundings

Summary = dict[str, str]


class HeldNotices(logging.Handler):
    """Keeps notices until the command has succeeded, so that a failure prints its one message and no more."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        self._lines[f"{'warning' if record.levelno >= logging.WARNING else 'note'}: {record.getMessage()}"] = None

    def flush(self) -> None:
        for line in self._lines:
            print(line, file=sys.stderr)
        self._lines.clear()

    def __enter__(self) -> None:
        logging.getLogger("sgp_ipp_ros").setLevel(logging.INFO)
        logging.getLogger("sgp_ipp_ros").addHandler(self)
        self.addFilter(lambda record: record.levelno > logging.INFO or ".formats." in record.name)

    def __exit__(self, *_: object) -> None:
        logging.getLogger("sgp_ipp_ros").removeHandler(self)
        self._lines.clear()


def report(output: Path, summary: Summary) -> None:
    for handler in logging.getLogger("sgp_ipp_ros").handlers:
        handler.flush()
    for label, value in (summary | {"written to": str(output)}).items():
        print(f"{label:<18}{value}")


def of_soundings(soundings: Soundings) -> Summary:
    return {"soundings": f"{len(soundings):,}", soundings.quantity: _span(soundings.depth_m, soundings.unit)}


def of_model(model: Model) -> Summary:
    return {
        "kernel": f"{model.kernel}, lengthscale {model.lengthscale_m:,.1f} m",
        "variation": f"{model.variance_m2**0.5:.3f} m, noise {model.noise_variance_m2**0.5:.3f} m",
    }


def of_plan(plan: Plan) -> Summary:
    minutes, seconds = divmod(round(plan.duration_s), 60)
    duration = f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min {seconds} s"
    summary = {
        "length": f"{plan.length_m:,.1f} m",
        "waypoints": f"{len(plan.lat_lon):,}",
        "time under way": f"{duration} at {plan.speed_mps:g} m/s",
    }
    if plan.sigma_drop is not None:
        summary["uncertainty"] = f"expected to drop by {plan.sigma_drop:.0%}"
    return summary


def of_map(depth_map: DepthMap) -> Summary:
    mapped = depth_map.mapped
    return {
        "cells": f"{mapped.sum():,} of {depth_map.grid.cell_m:g} m",
        depth_map.quantity: _span(depth_map.depth_m[mapped], depth_map.unit),
        "sigma": _span(depth_map.sigma_m[mapped], depth_map.unit),
    }


def _span(values: np.ndarray, unit: str) -> str:
    return f"{values.min():,.2f} to {values.max():,.2f} {unit}".strip()
