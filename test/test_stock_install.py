"""The installed launch files and nodes, started from outside the virtual environment as on a stock install of ROS."""

import json
import os
import shutil
import subprocess
import sys
import venv
from contextlib import contextmanager
from pathlib import Path

import ament_index_python
import pytest
from ament_index_python.packages import get_package_prefix
from stack import CONFIG
from test_launch import configure

from sgp_ipp_ros.nodes import environment, wiring
from sgp_ipp_ros.nodes.parameters import read_sections
from sgp_ipp_ros.support import InputError

ROOT = Path(__file__).parents[1]
PREFIX = Path(get_package_prefix("sgp_ipp_ros"))


@pytest.fixture(scope="module")
def empty_venv(tmp_path_factory):
    """Plays the system's Python, which has none of the libraries."""
    folder = tmp_path_factory.mktemp("system")
    venv.create(folder, symlinks=True)
    return folder


@pytest.fixture
def shell(empty_venv):
    """The variables of a shell that has sourced the workspace, and has not activated the environment."""
    variables = {name: value for name, value in os.environ.items() if name != "VIRTUAL_ENV"}
    folders = [folder for folder in os.environ["PYTHONPATH"].split(os.pathsep) if folder not in ("", str(ROOT))]
    return variables | {"PATH": f"{empty_venv}/bin:/usr/bin:/bin", "PYTHONPATH": os.pathsep.join(folders)}


@contextmanager
def bare_launch(shell, *words):
    command = [sys.executable, "-I", "-S", Path(__file__).with_name("bare_launch.py"), PREFIX, *words]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=shell, text=True, **pipes) as process:
        yield process


def outcome(process):
    line = process.stdout.readline()
    assert line, process.stderr.read()
    return json.loads(line)


def test_a_launch_describes_its_arguments_runs_its_nodes_in_the_environment_and_holds_its_folder(shell, tmp_path):
    folder = tmp_path / "survey"
    with bare_launch(shell, "asv.launch.py", "budget_m:=700", f"output:={folder}", "namespace:=one") as launch:
        found = outcome(launch)
        with pytest.raises(InputError, match="in use by another launch"):
            wiring.prepare(configure(output=str(folder)), fresh=True)
        assert read_sections(folder / "parameters.yaml")["planner"]["budget_m"] == 700
        launch.kill()
    wiring.prepare(configure(output=str(folder)), fresh=False)

    descriptions = {argument["name"]: argument["description"] for argument in found["declared"]}
    assert descriptions["margin_m"].endswith("Default: 6.0.")
    assert [node["executable"] for node in found["actions"]] == ["planner", "mission", "logger"]
    for node in found["actions"]:
        assert node["namespace"] == "one"
        assert node["parameters"] == [str(folder / "parameters.yaml")]
        assert shutil.which("python3", path=node["additional_env"]["PATH"]) == f"{sys.prefix}/bin/python3"


def test_a_launch_refuses_a_bad_argument(shell, tmp_path):
    with bare_launch(shell, "sim.launch.py", "budget:=5", f"output:={tmp_path / 'out'}") as launch:
        assert "budget: there is no such argument. Use budget_m" in launch.communicate()[1]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("file", sorted(file.name for file in (ROOT / "launch").glob("*.py")))
def test_each_launch_file_loads_bare_and_names_the_remedy_for_an_empty_environment(shell, empty_venv, file):
    with bare_launch(shell | {"SGP_IPP_VENV": str(empty_venv)}, file, "--show-args") as launch:
        error = launch.communicate()[1].splitlines()[-1]
    assert f"{empty_venv}/bin/python3: it lacks" in error
    assert "pydantic" in error
    assert "pip install" in error


def test_an_unfit_active_environment_is_passed_over(monkeypatch, empty_venv):
    monkeypatch.setenv("VIRTUAL_ENV", str(empty_venv))
    monkeypatch.setenv("PATH", "/usr/bin")
    assert environment.find_python() == Path(sys.prefix, "bin/python3")


def test_a_node_started_by_hand_finds_the_environment(shell, tmp_path):
    (tmp_path / "ament_index_python").symlink_to(Path(ament_index_python.__file__).parent)  # one of ROS's own packages
    shell["PYTHONPATH"] += f"{os.pathsep}{tmp_path}"
    command = [PREFIX / "lib/sgp_ipp_ros/logger", "--ros-args", "--param", "drift_percent:=-1"]
    ended = subprocess.run(command, env=shell, capture_output=True, text=True, timeout=100)
    assert "error: drift_percent: should be greater" in ended.stderr


def test_the_service_keeps_its_topics_out_of_shared_memory():
    """A logout deletes the user's files in /dev/shm. The namespaces give each trial its own, and loopback alone."""
    isolated = ["unshare", "--map-root-user", "--mount", "--net", "sh", "-c"]
    setup = "mount -t tmpfs none /dev/shm && ip link set lo up"
    if not shutil.which("unshare") or subprocess.run([*isolated, setup], capture_output=True).returncode:
        pytest.skip("this needs unshare, ip and user namespaces")
    program = "import os, rclpy; rclpy.init(); node = rclpy.create_node('trial'); print(os.listdir('/dev/shm'))"

    def shared_files(variables):
        stock = {name: value for name, value in os.environ.items() if name != "FASTRTPS_DEFAULT_PROFILES_FILE"}
        command = [*isolated, f'{setup} && exec "$0" -c "$1"', sys.executable, program]
        return subprocess.run(command, env=stock | variables, capture_output=True, text=True, check=True).stdout

    lines = (CONFIG / "survey.service").read_text().splitlines()
    service = dict(line.split("=")[1:] for line in lines if line.startswith("Environment=FASTDDS"))
    assert "fastrtps" in shared_files({})
    assert "fastrtps" not in shared_files(service)
