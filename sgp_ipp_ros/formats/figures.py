"""A result's figures, in words for people and as values for scripts."""

from typing import Any, NamedTuple

from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping.depth_map import DepthMap
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.soundings.table import DEPTH, Soundings
from sgp_ipp_ros.support.arrays import Array


class Line(NamedTuple):
    label: str
    text: str
    values: dict[str, Any]


def of_soundings(soundings: Soundings) -> list[Line]:
    counts = soundings.history.counts
    lines = [Line("soundings", f"{len(soundings):,}", {"soundings": len(soundings), "rejected": counts})]
    return lines + [Line("rejected", f"{count:,}: {reason}", {}) for reason, count in counts.items()]


def of_model(model: Model, unit: str = "m") -> list[Line]:
    grain = f", stretched {model.stretch:g} times along {model.direction_deg:.0f}°" * (model.stretch > 1)
    return [
        Line("kernel", f"{model.kernel}, lengthscale {model.lengthscale_m:,.1f} m{grain}", {"model": dict(model)}),
        Line("variation", f"{model.variance_m2**0.5:.3f} {unit}, noise {model.noise_variance_m2**0.5:.3f} {unit}", {}),
    ]


def of_plan(plan: Plan) -> list[Line]:
    minutes, seconds = divmod(round(plan.duration_s), 60)
    duration = f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min {seconds} s"
    lines = [
        Line("length", f"{plan.length_m:,.1f} m", {"length_m": plan.length_m}),
        Line("waypoints", f"{len(plan.lat_lon):,}", {"waypoints": len(plan.lat_lon)}),
        Line("time under way", f"{duration} at {plan.speed_mps:g} m/s", {"duration_s": plan.duration_s}),
    ]
    if plan.sigma_drop is not None:
        lines.append(Line("uncertainty", f"expected to drop by {plan.sigma_drop:.0%}", {"sigma_drop": plan.sigma_drop}))
    return lines


def of_map(drawn: DepthMap) -> list[Line]:
    cells, far, unit = int(drawn.mapped.sum()), float(drawn.far.sum() / drawn.mapped.sum()), drawn.unit
    lines = [
        Line("cells", f"{cells:,} of {drawn.grid.cell_m:g} m", {"cells": cells, "cell_m": drawn.grid.cell_m}),
        Line(
            "area", f"{drawn.area_m2:,.0f} m², {far:.0%} far from any sounding", {"area_m2": drawn.area_m2, "far": far}
        ),
        span(drawn.quantity, drawn.depth_m[drawn.mapped], unit),
        span("sigma", drawn.sigma_m[drawn.mapped], unit),
    ]
    if drawn.quantity == DEPTH:
        lat_deg, lon_deg = drawn.grid.frame.to_degrees(drawn.grid.centres()[drawn.deepest])
        deepest = {
            "greatest_depth_m": (most_m := float(drawn.depth_m[drawn.deepest])),
            "deepest_at": [lat_deg, lon_deg],
        }
        lines.append(Line("greatest depth", f"{most_m:,.2f} m at {lat_deg:.6f},{lon_deg:.6f}", deepest))
        lines.append(Line("volume", f"{drawn.volume_m3:,.0f} m³", {"volume_m3": drawn.volume_m3}))
    if found := drawn.validation:
        text = f"{found.rmse_m:.3f} {unit} RMSE on {found.held_out}".replace("  ", " ")
        lines.append(Line("held-out error", text, {"held_out_rmse": found.rmse_m}))
    return lines


def span(name: str, values: Array, unit: str) -> Line:
    least, most = float(values.min()), float(values.max())
    return Line(name, f"{least:,.2f} to {most:,.2f} {unit}".strip(), {name: {"least": least, "most": most}})
