"""Rover SITL through a real MAVROS, with the configuration that MAVROS ships for ArduPilot."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes
from sites import POND, bottom
from stack import FRUGAL
from std_msgs.msg import String
from test_sitl_surveys import judge, witness
from vehicles import sitl

from sgp_ipp_ros import formats

MAVROS = get_packages_with_prefixes().get("mavros")
SPEEDUP = 2  # MAVROS passes every packet through a topic, and drops those that it cannot keep up with

pytestmark = [pytest.mark.sitl, pytest.mark.skipif(not MAVROS, reason="MAVROS is not on PyPI, and none is sourced")]


def start_mavros(stack, folder):
    """As its apm.launch does, except that stamps keep SITL's own time, which runs faster than ROS's."""
    shipped = Path(MAVROS, "share/mavros/launch")
    configuration = yaml.safe_load((shipped / "apm_config.yaml").read_text())
    configuration["/**/time"]["ros__parameters"].update(timesync_mode="PASSTHROUGH", timesync_rate=0.0)
    configuration["/**"]["ros__parameters"]["fcu_url"] = "tcp://127.0.0.1:5760"
    (folder / "mavros.yaml").write_text(yaml.safe_dump(configuration))

    command = [str(Path(MAVROS, "lib/mavros/mavros_node")), "--ros-args", "--remap", "__ns:=/mavros"]
    for file in (shipped / "apm_pluginlists.yaml", folder / "mavros.yaml"):
        command += ["--params-file", str(file)]
    stack.crew.start("mavros", command)


@pytest.mark.timeout(700)
def test_rover_surveys_through_mavros_and_its_restart(stack, tmp_path):
    files = POND.arguments(tmp_path)
    with sitl(tmp_path, POND, (15, 15), speedup=SPEEDUP), witness(stack) as (rows, breaches):
        stack.start("sitl", link="mavros", budget_m=150, pilot_budget_m=100, **(FRUGAL | {"rate_hz": 5}), **files)
        start_mavros(stack, tmp_path)
        stack.until(lambda: stack.progress.route == 2 and stack.progress.distance > 10, 400)
        stack.crew.processes["mavros"].kill()
        stack.crew.processes["mavros"].wait()
        start_mavros(stack, tmp_path)
        stack.until_done()
    assert breaches
    assert not any(breaches)
    judge(stack, POND, files, rows, 150)  # so short a survey says little of the map, so the soundings are judged
    sounded = formats.read_soundings(stack.folder / "bag")
    errors_m = sounded.depth_m - bottom(POND.metres(sounded.lat_lon))
    print(f"{len(errors_m)} soundings, with an error of {np.sqrt(np.mean(errors_m**2)):.3f} m")
    assert len(errors_m) > 500
    assert np.sqrt(np.mean(errors_m**2)) < 0.25
    assert "Status text too long" not in stack.log_file.read_text()


def test_a_forward_range_is_not_depth_and_a_fence_that_disarms_is_named(stack, tmp_path):
    stack.watch(String, "alerts", 10)
    with sitl(tmp_path, POND, (15, 15), speedup=SPEEDUP, parameters={"RNGFND1_ORIENT": 0, "FENCE_ACTION": 5}):
        stack.start("sitl", link="mavros", budget_m=250, **POND.arguments(tmp_path))
        start_mavros(stack, tmp_path)
        stack.until(lambda: any("RNGFND1 does not point down" in alert.data for alert in stack.heard["alerts"]))
        stack.until(lambda: "FENCE_ACTION" in stack.progress.detail)
    assert not stack.heard["samples"]
