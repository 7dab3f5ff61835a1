"""Paths and maps as PNG, with scale, legend and shore."""

import gc
from pathlib import Path
from typing import IO

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from shapely.plotting import patch_from_polygon

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LocalFrame
from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.mapping.depth_map import DepthMap
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.support.arrays import Array

LAND, WATER, SHORE, TRACK = "#efebe0", "#d4e8f4", "#4a4036", "#d1410c"
FAINT, FAR, HATCH = "#5d7f94", "#8a8a8a", "///"
PANEL_INCHES = 5.5
MOST_MARKS = 20_000


def write_path(file: Path, plan: Plan) -> None:
    figure, (axes,) = _panels(1, plan.area.water.bounds, plan.area.frame)
    axes.add_patch(patch_from_polygon(plan.area.water, facecolor=WATER, edgecolor="none"))
    _shore(axes, plan.area)
    if plan.pilot is not None and len(plan.pilot):
        _track(axes, plan.pilot, FAINT, "pilot")
    path = plan.east_north
    axes.plot(*path.T, ".-", color=TRACK, linewidth=1.3, markersize=4, label="path")
    axes.plot(*path[-1], "s", color="black", markersize=9, fillstyle="none", label="end")
    axes.plot(*path[0], "o", color="#14853b", markersize=6, label="start")
    axes.set_title(f"{plan.length_m:,.0f} m, {len(path):,} waypoints, {plan.margin_m:g} m margin")
    save(_with_legend(figure, axes), file)


def write_map(file: Path, depth_map: DepthMap) -> None:
    save(map_figure(depth_map), file)


def map_figure(depth_map: DepthMap) -> Figure:
    west, south, east, north = depth_map.grid.bounds
    figure, panels = _map_panels(2, depth_map, TRACK)
    layers = [
        (depth_map.quantity.capitalize(), depth_map.depth_m, "YlGnBu", None),
        ("Uncertainty, 1σ", depth_map.sigma_m, "Purples", 0),
    ]
    for axes, (title, values, colours, least) in zip(panels, layers, strict=True):
        image = axes.imshow(values, colours, extent=(west, east, south, north), vmin=least, interpolation="nearest")
        _colour_bar(axes, image, depth_map.unit)
        axes.set_title(title, parse_math=False)
        if depth_map.far.any() and min(depth_map.grid.shape) > 1:
            x, y = np.moveaxis(depth_map.grid.centres(), -1, 0)
            axes.contourf(x, y, depth_map.far, [0.5, 1.5], colors="none", hatches=[HATCH]).set(
                edgecolor=FAR, linewidth=0
            )
    lines = [line for lines in depth_map.contours().values() for line in lines]
    panels[0].add_collection(LineCollection(lines, colors="black", linewidths=0.4, alpha=0.4), autolim=False)
    far = Patch(facecolor="none", edgecolor=FAR, hatch=HATCH, label="far from any sounding")
    return _with_legend(figure, panels[0], *[far] * bool(depth_map.far.any()))


def rejected_figure(depth_map: DepthMap) -> Figure:
    figure, (axes,) = _map_panels(1, depth_map, FAINT)
    history = depth_map.soundings.history
    for index, reason in enumerate(history.counts):
        lat_lon = np.vstack([rows.lat_lon for why, rows in history.rejected if why == reason])
        if reason != "no position":
            points = depth_map.grid.frame.to_metres(lat_lon[:: len(lat_lon) // MOST_MARKS + 1])
            axes.plot(*points.T, "x", color=f"C{index + 1}", markersize=3, label=reason)
    axes.set_title("Rejected soundings")
    return _with_legend(figure, axes)


def crossings_figure(depth_map: DepthMap, places: Array, differences: Array) -> Figure:
    figure, (axes,) = _map_panels(1, depth_map, FAINT)
    (x, y), most = places.T, max(float(np.quantile(np.abs(differences), 0.95)), 1e-3)
    dots = axes.scatter(x, y, 40, differences, cmap="RdBu_r", vmin=-most, vmax=most, edgecolors=SHORE, zorder=3)
    _colour_bar(axes, dots, depth_map.unit)
    axes.set_title("Later pass less earlier pass")
    return _with_legend(figure, axes)


def save(figure: Figure, file: Path | IO[bytes]) -> None:
    figure.savefig(file, format="png", dpi=110, bbox_inches="tight")
    figure.clear()
    gc.collect()  # a figure is full of cycles, and holds tens of megabytes


def _map_panels(count: int, depth_map: DepthMap, track_colour: str) -> tuple[Figure, list[Axes]]:
    (figure, panels), track = _panels(count, depth_map.grid.bounds, depth_map.grid.frame), depth_map.track
    for axes in panels:
        if depth_map.area:
            _shore(axes, depth_map.area)
        _track(axes, track, track_colour, "sounded track")
    return figure, panels


def _colour_bar(axes: Axes, coloured: ScalarMappable, unit: str) -> None:
    axes.figure.colorbar(coloured, cax=axes.inset_axes((1.02, 0, 0.035, 1)), label=unit)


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
    axes.plot(
        *shown.T,
        ".",
        color=colour,
        markersize=np.interp(len(shown), [300, 1500, 20_000], [3.5, 1.8, 0.8]),
        markeredgewidth=0,
        label=label,
    )


def _with_legend(figure: Figure, labelled: Axes, *more: Patch) -> Figure:
    handles = [*labelled.get_legend_handles_labels()[0], *more]
    columns = max(3, int(figure.get_figwidth() / 1.2)) if len(handles) <= 5 else 3
    for handle in figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False).get_lines():
        handle.set_markersize(7)
    return figure
