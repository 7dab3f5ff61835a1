"""The launch description that every launch file shares. They differ only in their profile.

`ros2 launch` imports this module under the system's Python, so it may use only the standard library and ROS's
packages. Whatever needs the settings is asked of `launch_backend`, which runs in the nodes' environment.
"""

import json
import posixpath
import socket
import subprocess
import sys
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from sgp_ipp_ros.nodes.environment import PACKAGE, LaunchError, find_python, search_path

RESPAWN_S = 1.0
SOURCES = ("boat", "player")  # a restart would take them back to the beginning, so the launch ends with them
MAX_LOCKS = 253  # the most descriptors that Linux passes in one message

# `python -m` would look in the current folder first, and might find another copy of the package than the nodes run.
RUN_BACKEND = """
import sys
sys.path = [folder for folder in sys.path if folder]
from sgp_ipp_ros.nodes.launch_backend import main
main()
"""


def describe(name: str, fresh: bool = False) -> Any:
    """Launch the nodes of config/NAME.yaml."""
    python = find_python()
    profile = str(Path(get_package_share_directory(PACKAGE), "config", f"{name}.yaml"))
    settings = _ask_backend(python, "describe", profile=profile)["arguments"]
    declared = [
        DeclareLaunchArgument("namespace", default_value="", description="The namespace of the nodes and topics."),
        DeclareLaunchArgument("params_file", default_value="", description=f"YAML that overrides {name}.yaml."),
        DeclareLaunchArgument(
            "fresh",
            default_value=str(fresh).lower(),
            choices=["true", "false"],
            description="Move an unfinished survey aside, instead of going on with it.",
        ),
        *(DeclareLaunchArgument(setting, default_value="", description=text) for setting, text in settings.items()),
    ]

    def nodes(context: Any) -> list[Any]:
        given = {argument.name: context.launch_configurations[argument.name] for argument in declared}
        answer = _ask_backend(python, "prepare", profile=profile, given=given, typed=_typed_arguments(name))
        warnings = [LogInfo(msg=f"WARNING: {warning}") for warning in answer["warnings"]]
        return warnings + [_node(python, given["namespace"], process) for process in answer["processes"]]

    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def _typed_arguments(name: str) -> list[str]:
    """The names on the command line, unless they are for another launch file that includes this one."""
    if not any(Path(word).name == f"{name}.launch.py" for word in sys.argv):
        return []
    return [word.partition(":=")[0] for word in sys.argv if ":=" in word]


def _node(python: Path, namespace: str, process: dict[str, Any]) -> Any:
    is_source = process["node"] in SOURCES
    return Node(
        package=PACKAGE,
        executable=process["node"],
        namespace=posixpath.join(namespace, process["namespace"]).rstrip("/") or None,
        parameters=[Path(process["parameters"])],
        # Among the parameters, this would be written to a temporary file, which fails on a full disk.
        ros_arguments=["--param", f"use_sim_time:={json.dumps(process['use_sim_time'])}"],
        additional_env={"PATH": search_path(python)},
        output="screen",
        respawn=not is_source,
        on_exit=Shutdown() if is_source else None,
        respawn_delay=RESPAWN_S,
    )


def _ask_backend(python: Path, task: str, **fields: Any) -> dict[str, Any]:
    """Run one task of `launch_backend`, and return its answer.

    The backend hands over the locks that it took on the survey's folders. Their descriptors are never closed, so the
    folders stay locked for exactly as long as this process lives.
    """
    ours, theirs = socket.socketpair()
    with ours, theirs:
        request = json.dumps({"task": task, "fields": fields, "lock_socket": theirs.fileno()})
        command = [str(python), "-c", RUN_BACKEND]
        backend = subprocess.run(command, input=request, stdout=subprocess.PIPE, text=True, pass_fds=[theirs.fileno()])
        if backend.returncode != 0:
            raise LaunchError(
                f"{python} could not check the launch, for the reason above. If a library is missing or too old, "
                f"`pip install` {PACKAGE} in that environment again."
            )
        socket.recv_fds(ours, 1, MAX_LOCKS)
    answer = json.loads(backend.stdout.splitlines()[-1])
    if "error" in answer:
        raise LaunchError(answer["error"])
    return answer
