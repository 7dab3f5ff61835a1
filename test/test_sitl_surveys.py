"""Whole surveys on real ArduPilot, through the real nodes."""

import json
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import shapely
from blueboat import MENDED
from sites import POND, Site, bottom
from std_srvs.srv import Trigger
from test_launch import launch, needs_launch
from vehicles import sitl

from sgp_ipp_ros import formats
from sgp_ipp_ros.formats.files import read_bottom
from sgp_ipp_ros.mapping import reconstruct
from sgp_ipp_ros.vehicle.transport import Port
from sgp_ipp_ros.vehicle.wire import Wire, mavlink

pytestmark = pytest.mark.sitl
WITNESS_HZ = 4  # in simulated time
POND_CASE = Path(__file__).parents[2] / "shared/bench/cases/pond"


@contextmanager
def witness(stack):
    """Rows of SITL's own truth, (phase, lat, lon, depth), and its count of fence breaches."""
    port, rows, breaches, done = Port("tcp:127.0.0.1:5763"), [], [], threading.Event()
    wire = Wire(200, 1, port.send)

    def watch():
        while not done.is_set():
            for kind in (mavlink.MAVLINK_MSG_ID_SIM_STATE, mavlink.MAVLINK_MSG_ID_FENCE_STATUS) * (not rows):
                wire.send(mavlink.MAVLink_command_long_message(0, 0, 511, 0, kind, 1e6 / WITNESS_HZ, 0, 0, 0, 0, 0))
            for message in wire.parse(port.receive(0.1)):
                if message.get_type() == "SIM_STATE":
                    rows.append((stack.phase, message.lat_int / 1e7, message.lon_int / 1e7, -message.alt))
                elif message.get_type() == "FENCE_STATUS":
                    breaches.append(message.breach_count)

    (thread := threading.Thread(target=watch)).start()
    try:
        yield rows, breaches
    finally:
        done.set()
        thread.join()
        port.close()


def judge(stack, site, files, rows, budget):
    """Return the map's error."""
    after = site.metres([row[1:3] for row in rows if row[0] in ("planning", "informative")])
    flown = shapely.LineString(after).simplify(0.05).length
    assert site.water.covers(shapely.LineString(site.metres([row[1:3] for row in rows if row[0]])))
    area = formats.read_area(files["area"])
    drawn = reconstruct(formats.read_soundings(stack.folder / "bag"), area)
    error = read_bottom(files["bottom"], area).rmse_m(drawn.grid.centres()[drawn.mapped], drawn.depth_m[drawn.mapped])
    print(f"flown after the pilot: {flown:.1f} m of {budget} m; map error: {error:.3f} m")
    assert 0.8 * budget < flown < 1.03 * budget
    return error


@pytest.mark.skipif(not POND_CASE.exists(), reason="the benchmark's pond is not part of the repository")
def test_rover_surveys_the_real_pond(stack, tmp_path):
    files = {"area": POND_CASE / "area.geojson", "bottom": POND_CASE / "truth.tif"}
    place = Site(None, tuple(json.loads((POND_CASE / "case.json").read_text())["origin"]))
    outline = formats.read_area(files["area"]).polygons()[0][0]
    site = Site(shapely.Polygon(place.metres(outline)), place.place)
    with sitl(tmp_path, site, site.water.buffer(-8).centroid.coords[0], speedup=5), witness(stack) as (rows, breaches):
        stack.start("sitl", budget_m=340, margin_m=4, **files)
        stack.until_done(300)
    assert breaches
    assert not any(breaches)
    assert judge(stack, site, files, rows, 340) < 0.2


def test_rover_adapts_its_path_under_way(stack, tmp_path):
    files = POND.arguments(tmp_path)
    with sitl(tmp_path, POND, (15, 15), speedup=5), witness(stack) as (rows, breaches):
        stack.start("sitl", adaptive=True, budget_m=500, pilot_budget_m=100, margin_m=5, **files)
        stack.until_done(300)
    print(f"{stack.progress.route - 2} new plans were taken")
    assert stack.progress.route > 2 and breaches and not any(breaches)
    assert judge(stack, POND, files, rows, 500) < 0.5


@pytest.mark.parametrize("hull", ["rudder", "skid"])
def test_a_mended_blueboat_is_paused_in_a_tide_and_ends_at_home(stack, tmp_path, hull):
    """The tide sets south, and the pause comes where that shore is near."""
    files = POND.arguments(tmp_path)
    parameters = MENDED | {"SIM_TIDE_SPEED": 0.3, "SIM_TIDE_DIR": 0}
    steering = {"turn_radius_m": 2, "margin_m": 6.8}
    if hull == "skid":
        del parameters["LOIT_TYPE"]  # skid.parm's makes up for a fault of the model
        steering = {"margin_m": 5.2}
    rover = sitl(tmp_path, POND, (15, 15), speedup=5, parameters=parameters, skid=hull == "skid")

    def is_by_the_lee_shore():
        return stack.progress.route == 2 and stack.progress.distance > 20 and POND.metres(rows[-1][1:3])[1] < 20

    with rover, witness(stack) as (rows, breaches):
        stack.start("sitl", budget_m=350, pilot_budget_m=150, **steering, **files)
        stack.until(is_by_the_lee_shore)
        assert stack.call(Trigger, "mission/pause").success
        stack.until(lambda: stack.progress.state == "paused")
        paused = len(rows)
        stack.until(lambda: len(rows) > paused + 120 * WITNESS_HZ)
        station = POND.metres([row[1:3] for row in rows[paused:]])
        assert stack.call(Trigger, "mission/resume").success
        stack.until(lambda: stack.progress.state == "flying")
        stack.until_done(300)

    track = shapely.LineString(POND.metres([row[1:3] for row in rows if row[0] in ("pilot", "informative")]))
    drift_m = np.linalg.norm(station - station[0], axis=1).max()
    from_home_m = np.linalg.norm(np.subtract(track.coords[-1], track.coords[0]))
    clearance_m = POND.water.boundary.distance(track)
    print(f"{drift_m:.1f} m from the pause, {clearance_m:.1f} m from the shore, ended {from_home_m:.1f} m from home")
    assert breaches and not any(breaches)
    assert POND.water.covers(track)
    assert drift_m < 7
    assert from_home_m < 5
    assert (stack.folder / "map.tif").exists()


def test_sub_without_gps_maps_the_seabed_at_depth(stack, tmp_path):
    files = POND.arguments(tmp_path)
    with sitl(tmp_path, POND, (10, 10), submarine=True, speedup=5), witness(stack) as (rows, _):
        stack.start(
            "sitl", "simulated_submarine", origin=POND.text((10, 10)), budget_m=260, pilot_budget_m=130, **files
        )
        stack.until_done(350)
    assert np.median([row[3] for row in rows if row[0] == "informative"]) == pytest.approx(1, abs=0.3)
    assert judge(stack, POND, files, rows, 260) < 0.6
    sounded = formats.read_soundings(stack.folder / "bag")
    errors = sounded.depth_m - bottom(POND.metres(sounded.lat_lon))
    print(
        f"soundings' error: {np.sqrt(np.mean(errors**2)):.3f} m; position sigma: {sounded.position_sigma_m[-1]:.1f} m"
    )
    assert np.sqrt(np.mean(errors**2)) < 0.25
    assert sounded.position_sigma_m[-1] > 5


@needs_launch
def test_the_sitl_launch_file(stack, tmp_path):
    stack.watch_survey()
    with sitl(tmp_path, POND, (15, 15), speedup=10):
        stack.crew.start("launch", launch("sitl", output=stack.folder, budget_m=200, **POND.arguments(tmp_path)))
        stack.until_done()
    assert (stack.folder / "map.tif").exists()
