"""Paths and maps as PNG, with scale, legend and shore."""

from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from shapely.plotting import patch_from_polygon

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LocalFrame
from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.mapping.reconstruction import DepthMap
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.support.arrays import Array

LAND, WATER, SHORE, TRACK = "#efebe0", "#d4e8f4", "#4a4036", "#d1410c"
PANEL_INCHES = 5.5


def write_path(file: Path, plan: Plan) -> None:
    figure, (axes,) = _panels(1, plan.area.water.bounds, plan.area.frame)
    axes.add_patch(patch_from_polygon(plan.area.water, facecolor=WATER, edgecolor="none"))
    _shore(axes, plan.area)
    if plan.pilot is not None and len(plan.pilot):
        _track(axes, plan.pilot, "#5d7f94", "pilot")
    path = plan.east_north
    axes.plot(*path.T, ".-", color=TRACK, linewidth=1.3, markersize=4, label="path")
    axes.plot(*path[-1], "s", color="black", markersize=9, fillstyle="none", label="end")
    axes.plot(*path[0], "o", color="#14853b", markersize=6, label="start")
    axes.set_title(f"{plan.length_m:,.0f} m, {len(path):,} waypoints, {plan.margin_m:g} m margin")
    _save(figure, axes, file)


def write_map(file: Path, depth_map: DepthMap) -> None:
    west, south, east, north = bounds = depth_map.grid.bounds
    figure, panels = _panels(2, bounds, depth_map.grid.frame)
    layers = [
        (depth_map.quantity.capitalize(), depth_map.depth_m, "YlGnBu", None),
        ("Uncertainty, 1σ", depth_map.sigma_m, "Purples", 0),
    ]
    for axes, (title, values, colours, least) in zip(panels, layers, strict=True):
        image = axes.imshow(values, colours, extent=(west, east, south, north), vmin=least, interpolation="nearest")
        figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.035, 1)), label=depth_map.unit)
        axes.set_title(title, parse_math=False)
        if depth_map.area:
            _shore(axes, depth_map.area)
        _track(axes, depth_map.track, TRACK, "sounded track")
    if min(depth_map.grid.shape) > 1 and np.nanmax(depth_map.depth_m) - np.nanmin(depth_map.depth_m) > 1e-3:
        x, y = np.moveaxis(depth_map.grid.centres(), -1, 0)
        panels[0].contour(x, y, depth_map.depth_m, 8, colors="black", linewidths=0.4, alpha=0.4)
    _save(figure, panels[0], file)


def _panels(count: int, bounds: tuple[float, ...], frame: LocalFrame) -> tuple[Figure, list[Axes]]:
    low, high = np.reshape(bounds, (2, 2))
    # Room below for the scale bar, and no panel thinner than half its length.
    width_m, height_m = np.maximum(high - low, (high - low).max() / 2) * (1.08, 1.18)
    east_m, north_m = (low + high) / 2 - (0, 0.035 * height_m)
    width, height = PANEL_INCHES * np.array([width_m, height_m]) / max(width_m, height_m)
    figure = Figure((count * (width + 0.9), height + 1), layout="constrained")
    figure.suptitle(f"North is up. Centre {frame.origin.lat_deg:.5f}°, {frame.origin.lon_deg:.5f}°", size="small")
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    bar_m = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, width_m)[1]
    for axes in panels:
        axes.set(facecolor=LAND, aspect="equal", xticks=[], yticks=[])
        axes.set(xlim=east_m + width_m * np.array([-0.5, 0.5]), ylim=north_m + height_m * np.array([-0.5, 0.5]))
        label = f"{bar_m:,g} m"
        axes.add_artist(
            AnchoredSizeBar(axes.transData, bar_m, label, "lower left", frameon=False, size_vertical=height_m / 200)
        )
    return figure, panels


def _shore(axes: Axes, area: Area) -> None:
    for index, ring in enumerate(shapely.get_rings(shapely.get_parts(area.water))):
        axes.plot(*shapely.get_coordinates(ring).T, color=SHORE, linewidth=1, label=None if index else "shore")


def _track(axes: Axes, points: Array, colour: str, label: str) -> None:
    """Dots, because a log need not be in track order."""
    shown = points[thinning.pick(points, np.ptp(axes.get_xlim()) / 400)]
    axes.plot(*shown.T, ".", color=colour, markersize=1.8, markeredgewidth=0, label=label)


def _save(figure: Figure, labelled: Axes, file: Path) -> None:
    legend = figure.legend(*labelled.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    for handle in legend.get_lines():
        handle.set_markersize(7)
    figure.savefig(file, dpi=130, bbox_inches="tight")
