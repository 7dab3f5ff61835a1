"""Finding the Python environment that has the nodes' libraries.

ROS's own commands run under the system's Python, outside any virtual environment. They import this module, so it may
use only the standard library and ROS's packages.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from ament_index_python.packages import get_package_share_directory

PACKAGE = "sgp_ipp_ros"
OVERRIDE = "SGP_IPP_VENV"  # the variable with which a user names the environment
RESTARTED = "SGP_IPP_RESTARTED"  # set in a node that has restarted itself, so that it does so only once
BUILT_IN = "built_in_venv"  # the file in the package's share folder that names the environment of the build

# Exits with the cause unless the interpreter can run a node. Only rclpy is imported, since it is compiled for one
# version of Python. The others are looked up, which is quicker.
PROBE = """
import importlib.util, sys
libraries = ["mcap", "numpy", "pydantic", "pymavlink", "rasterio", "scipy", "shapely", "yaml"]
missing = [name for name in libraries if importlib.util.find_spec(name) is None]
if missing:
    sys.exit("it lacks " + ", ".join(missing))
try:
    import rclpy
except ImportError as error:
    sys.exit("it cannot import ROS's rclpy: " + str(error).splitlines()[0])
"""


class LaunchError(ValueError):
    """The nodes cannot be started. The message gives the cause and the remedy."""


def find_python() -> Path:
    """The first interpreter that can run the nodes."""
    faults = []
    for python in _candidates():
        fault = _fault_of(python)
        if not fault:
            return python
        faults.append(f"{python}: {fault}")
    raise LaunchError(
        f"no Python environment can run the nodes ({'; '.join(faults)}). Make one with `python3 -m venv "
        f"--system-site-packages venv`, and `pip install` {PACKAGE} in it. Then activate it, or set {OVERRIDE} to its "
        "folder."
    )


def search_path(python: Path) -> str:
    """The PATH on which `python3` is this interpreter, as it is once its environment is activated."""
    return os.pathsep.join([str(python.parent), *os.get_exec_path()])


def restart_in_environment() -> None:
    """Replace this process with the same command under an interpreter that can run the nodes.

    Returns only if that has been done already.
    """
    if os.environ.get(RESTARTED):
        return
    try:
        python = find_python()
    except LaunchError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    os.execve(python, [str(python), *sys.argv], os.environ | {RESTARTED: "1"})


def _candidates() -> list[Path]:
    """The override alone, or else the active environment, that of the build, and the `python3` on the PATH."""
    if os.environ.get(OVERRIDE):
        return [_python_in(os.environ[OVERRIDE])]

    folders = [os.environ.get("VIRTUAL_ENV", "")]
    record = Path(get_package_share_directory(PACKAGE), BUILT_IN)
    if record.exists():
        folders.append(record.read_text().strip())
    candidates = [_python_in(folder) for folder in folders if folder]
    candidates.append(Path(shutil.which("python3") or sys.executable))
    return list(dict.fromkeys(candidates))


def _python_in(folder: str) -> Path:
    # Not resolved: an environment's interpreter is a link to the system's.
    return Path(folder, "bin", "python3").expanduser().absolute()


def _fault_of(python: Path) -> str:
    """Why the interpreter cannot run the nodes, or an empty string if it can."""
    try:
        probe = subprocess.run([python, "-c", PROBE], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    except OSError as error:
        return error.strerror or str(error)
    if probe.returncode == 0:
        return ""
    return probe.stderr.strip().rpartition("\n")[2] or f"it ended with status {probe.returncode}"
