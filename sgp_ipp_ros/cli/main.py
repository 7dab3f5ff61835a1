"""The commands: each reads its files, calls the library and reports."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from sgp_ipp_ros import formats, mapping, placement, planning
from sgp_ipp_ros.cli.options import Command, Group, with_settings
from sgp_ipp_ros.cli.terminal import Terminal
from sgp_ipp_ros.formats import LogSettings, SiteFileSettings, figures
from sgp_ipp_ros.formats.files import check_output, path_files, read_bottom, write_tradeoff
from sgp_ipp_ros.formats.placing.inputs import read_inputs
from sgp_ipp_ros.planning import planner
from sgp_ipp_ros.support.errors import InputError, blaming
from sgp_ipp_ros.support.parallel import ClusterSettings, cluster
from sgp_ipp_ros.survey.settings import BottomSettings, SurveySettings
from sgp_ipp_ros.vehicle.settings import CheckSettings

app = typer.Typer(
    cls=Group,
    help="Plan informative survey paths, map what they sound, and place fixed sensors.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

AREA = typer.Option("--area", metavar="FILE", help="The water: GeoJSON, .plan, .poly, a fence, KML, KMZ or Shapefile.")
Logs = Annotated[
    list[Path], typer.Argument(metavar="LOG...", help="Bags, .tlog, .bin, NMEA, CSV, .xlsx or GeoJSON, in any mix.")
]
Pilots = Annotated[list[Path] | None, typer.Option(metavar="LOG", help="Soundings made so far. May be repeated.")]
ModelFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A model from `learn`, in place of learning one.")]
PathFile = Annotated[Path, typer.Option(metavar="FILE", help=".plan, .waypoints, .geojson, .kml, .gpx or .png.")]
MapFile = Annotated[
    Path, typer.Option(metavar="FILE", help=".tif, .csv or .png; contours as .geojson or .kml; a report as .html.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the figures as one JSON object.")]

terminal = Terminal()


@app.command(cls=Command)
@with_settings
def check(
    *,
    connection: Annotated[
        str, typer.Option(metavar="URL", help="/dev/NAME,BAUD, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT.")
    ],
    area: Annotated[Path | None, AREA] = None,
    as_json: AsJson = False,
    settings: CheckSettings,
) -> None:
    """Find what is unsafe in an autopilot's set-up, and change nothing.

    The exit status is 0 for no problem, 1 for warnings, 2 for an error, and 3 if a survey would not start.
    """
    from sgp_ipp_ros.cli import check as report
    from sgp_ipp_ros.vehicle.inspection import inspect_vehicle
    from sgp_ipp_ros.vehicle.transport import Port

    water = formats.read_area(area) if area else None
    try:
        port = Port(connection)
    except ValueError as error:
        raise InputError(f"--connection {error}, not {connection!r}.") from None
    with closing(port):
        try:
            inspection = inspect_vehicle(port, water, settings)
        except InputError as error:
            where = f"{connection} ({port.trouble})" if port.trouble else connection
            raise InputError(f"{where}: {error}") from None
    print(report.as_json(inspection) if as_json else report.as_text(inspection))
    raise typer.Exit(report.exit_status(inspection))


@app.command(cls=Command)
@with_settings
def soundings(
    logs: Logs,
    *,
    output: Annotated[Path, typer.Option(metavar="FILE", help=".csv")],
    as_json: AsJson = False,
    reading: LogSettings,
) -> None:
    """Turn logs into one clean, corrected table of positions and depths."""
    check_output("write_soundings", output, *logs, *reading.files)
    table = formats.read_soundings(*logs, settings=reading)
    formats.write_soundings(output, table)
    terminal.report(
        output, [*figures.of_soundings(table), figures.span(table.quantity, table.depth_m, table.unit)], as_json
    )


@app.command(cls=Command)
@with_settings
def learn(
    logs: Logs,
    *,
    output: Annotated[Path, typer.Option(metavar="FILE", help=".json")],
    as_json: AsJson = False,
    settings: mapping.LearnSettings,
    reading: LogSettings,
) -> None:
    """Learn how the bottom varies, and save the model."""
    check_output("write_model", output, *logs)
    table = formats.read_soundings(*logs, settings=reading)
    with blaming(logs[0]):
        model = mapping.learn(table, settings=settings)
    formats.write_model(output, model)
    terminal.report(output, figures.of_model(model, table.unit), as_json)


@app.command(cls=Command)
@with_settings
def lawnmower(
    *, area: Annotated[Path, AREA], output: PathFile, as_json: AsJson = False, settings: planning.LawnmowerSettings
) -> None:
    """Lay out parallel lanes, at a spacing or within a budget."""
    check_output("write_path", output, area)
    path = planning.lawnmower(formats.read_area(area), settings)
    formats.write_path(output, path)
    terminal.report(output, figures.of_plan(path), as_json)


@app.command(cls=Command)
@with_settings
def plan(
    *,
    area: Annotated[Path, AREA],
    output: PathFile,
    pilot: Pilots = None,
    model: ModelFile = None,
    tradeoff: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write expected error against distance, as .png or .csv.")
    ] = None,
    as_json: AsJson = False,
    settings: planning.PlanSettings,
    reading: LogSettings,
) -> None:
    """Plan the most informative path within a budget and the area."""
    written = path_files(output, settings.robots)
    for file in written:
        check_output("write_path", file, area, model, *pilot or [])
    if tradeoff:
        check_output("write_tradeoff", tradeoff, area, model, *pilot or [])
        if tradeoff.resolve() == output.resolve():
            raise InputError("the path and the tradeoff would share a file. Choose another name.")
    water, known = formats.read_area(area), formats.read_soundings(*pilot or [], settings=reading)
    path = planning.plan_fleet(water, settings, known, given := formats.read_model(model) if model else None)
    if tradeoff:
        budget_m = max(water.water.area**0.5, *(own.spent_m for own in path))
        write_tradeoff(tradeoff, planner.tradeoff(water, settings, budget_m, known, given), settings)
        written.append(tradeoff)
    formats.write_path(output, path)
    terminal.report(written, figures.of_plan(path), as_json)


@app.command(cls=Command)
@with_settings
def reconstruct(
    logs: Logs,
    *,
    output: MapFile,
    area: Annotated[Path | None, AREA] = None,
    model: ModelFile = None,
    as_json: AsJson = False,
    settings: mapping.MapSettings,
    reading: LogSettings,
    dask: ClusterSettings,
) -> None:
    """Map depth and its uncertainty over the area, or wherever was sounded."""
    check_output("write_map", output, area, model, *logs, *reading.files)
    water, given = formats.read_area(area) if area else None, formats.read_model(model) if model else None
    table = formats.read_soundings(*logs, settings=reading)
    with cluster(dask.scheduler, dask.workers):
        depth_map = mapping.reconstruct(table, water, settings, given)
    formats.write_map(output, depth_map)
    terminal.report(output, figures.of_soundings(depth_map.soundings) + figures.of_map(depth_map), as_json)


@app.command(cls=Command)
@with_settings
def simulate(
    *,
    area: Annotated[Path, AREA],
    bottom: Annotated[Path, typer.Option(metavar="GRID", help="The true depths, as GeoTIFF.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="An earlier run there is moved aside.")],
    pilot: Pilots = None,
    model: ModelFile = None,
    as_json: AsJson = False,
    settings: SurveySettings,
    changing: BottomSettings,
    reading: LogSettings,
) -> None:
    """Run a whole survey on the built-in boat, and score its map."""
    from sgp_ipp_ros.survey import simulation

    water, given = formats.read_area(area), formats.read_model(model) if model else None
    known = formats.read_soundings(*pilot, settings=reading) if pilot else None
    outcome = simulation.simulate(
        water, read_bottom(bottom, water, changing.band_period_s), settings, output, known, given, changing.frames
    )
    error = figures.Line("map error", f"{outcome.rmse_m:.3f} m RMSE", {"map_rmse_m": outcome.rmse_m})
    mapped = figures.of_map(outcome.map) + figures.of_target(outcome.map, settings.target_sigma_m)
    terminal.report(output, [*figures.of_plan(outcome.fleet), *mapped, error], as_json)


@app.command(cls=Command)
@with_settings
def place(
    *,
    output: Annotated[Path, typer.Option(metavar="FILE", help=".csv, .geojson or .png.")],
    area: Annotated[Path | None, AREA] = None,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="A model from `learn`.")] = None,
    series: Annotated[
        Path | None, typer.Option(metavar="FILE", help="In place of a model: .npy, CSV, JSON, NetCDF or VTU files.")
    ] = None,
    sites: Annotated[Path | None, typer.Option(metavar="FILE", help="Candidates, as CSV or GeoJSON.")] = None,
    interest: Annotated[Path | None, typer.Option(metavar="FILE", help="The area that line integrals are for.")] = None,
    as_json: AsJson = False,
    settings: placement.PlaceSettings,
    reading: SiteFileSettings,
    dask: ClusterSettings,
) -> None:
    """Choose where to put fixed sensors."""
    check_output("write_placement", output, area, model, series, sites, interest)
    given = read_inputs(area, model, series, sites, interest, reading)
    with cluster(dask.scheduler, dask.workers):
        placed = placement.place(settings, **given)
    formats.write_placement(output, placed)
    terminal.report(output, figures.of_placement(placed), as_json)


def main() -> None:
    try:
        with terminal.attending():
            app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
