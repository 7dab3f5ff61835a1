"""The commands: each reads its files, calls the library and reports."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sgp_ipp_ros import formats, mapping, planning
from sgp_ipp_ros.cli import summaries
from sgp_ipp_ros.cli.options import with_settings
from sgp_ipp_ros.formats.files import check_output, read_bottom
from sgp_ipp_ros.mapping.learning import LearnSettings
from sgp_ipp_ros.support.errors import InputError, blaming
from sgp_ipp_ros.survey.settings import SurveySettings

app = typer.Typer(
    help="Plan informative survey paths, and map what they sound.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

AREA = typer.Option("--area", metavar="FILE", help="The water: .geojson, or a QGroundControl .plan.")
Logs = Annotated[list[Path], typer.Argument(metavar="LOG...", help="CSV files with named columns, or bags.")]
Pilots = Annotated[list[Path] | None, typer.Option(metavar="LOG", help="Soundings made so far. May be repeated.")]
ModelFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A model from `learn`, in place of learning one.")]
PathFile = Annotated[Path, typer.Option(metavar="FILE", help=".plan, .waypoints, .geojson or .png.")]


@app.command()
def soundings(logs: Logs, *, output: Annotated[Path, typer.Option(metavar="FILE", help=".csv")]) -> None:
    """Turn logs into one clean table of positions and depths."""
    check_output("write_soundings", output, *logs)
    table = formats.read_soundings(*logs)
    formats.write_soundings(output, table)
    summaries.report(output, summaries.of_soundings(table))


@app.command()
@with_settings
def learn(
    logs: Logs, *, output: Annotated[Path, typer.Option(metavar="FILE", help=".json")], settings: LearnSettings
) -> None:
    """Learn how the bottom varies, and save the model."""
    check_output("write_model", output, *logs)
    table = formats.read_soundings(*logs)
    with blaming(logs[0]):
        model = mapping.learn(table, settings.kernel)
    formats.write_model(output, model)
    summaries.report(output, summaries.of_model(model))


@app.command()
@with_settings
def lawnmower(*, area: Annotated[Path, AREA], output: PathFile, settings: planning.LawnmowerSettings) -> None:
    """Lay out parallel lanes, at a spacing or within a budget."""
    check_output("write_path", output, area)
    path = planning.lawnmower(formats.read_area(area), settings)
    formats.write_path(output, path)
    summaries.report(output, summaries.of_plan(path))


@app.command()
@with_settings
def plan(
    *,
    area: Annotated[Path, AREA],
    output: PathFile,
    pilot: Pilots = None,
    model: ModelFile = None,
    settings: planning.PlanSettings,
) -> None:
    """Plan the most informative path within a budget and the area."""
    check_output("write_path", output, area, model, *pilot or [])
    water, known = formats.read_area(area), formats.read_soundings(*pilot or [])
    path = planning.plan(water, settings, known, formats.read_model(model) if model else None)
    formats.write_path(output, path)
    summaries.report(output, summaries.of_plan(path))


@app.command()
@with_settings
def reconstruct(
    logs: Logs,
    *,
    output: Annotated[Path, typer.Option(metavar="FILE", help=".tif, .csv or .png.")],
    area: Annotated[Path | None, AREA] = None,
    model: ModelFile = None,
    settings: mapping.MapSettings,
) -> None:
    """Map depth and its uncertainty over the area, or wherever was sounded."""
    check_output("write_map", output, area, model, *logs)
    water, given = formats.read_area(area) if area else None, formats.read_model(model) if model else None
    depth_map = mapping.reconstruct(formats.read_soundings(*logs), water, settings, given)
    formats.write_map(output, depth_map)
    summaries.report(output, summaries.of_map(depth_map))


@app.command()
@with_settings
def simulate(
    *,
    area: Annotated[Path, AREA],
    bottom: Annotated[Path, typer.Option(metavar="GRID", help="The true depths, as GeoTIFF.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="An earlier run there is moved aside.")],
    pilot: Pilots = None,
    model: ModelFile = None,
    settings: SurveySettings,
) -> None:
    """Run a whole survey on the built-in boat, and score its map."""
    from sgp_ipp_ros.survey import simulation
    from sgp_ipp_ros.survey.watching import progress_bar

    water = formats.read_area(area)
    known, given = formats.read_soundings(*pilot) if pilot else None, formats.read_model(model) if model else None
    truth = read_bottom(bottom, water)
    with progress_bar() as watch:
        outcome = simulation.simulate(water, truth, settings, output, known, given, watch)
    error = {"map error": f"{outcome.rmse_m:.3f} m RMSE"}
    summaries.report(output, summaries.of_plan(outcome.plan) | summaries.of_map(outcome.map) | error)


def main() -> None:
    try:
        with summaries.HeldNotices():
            app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
