"""Loads a launch file as a stock `ros2 launch` does: with the standard library and ROS's packages, and nothing else.

Run it with `python -I -S`, which leaves out every installed package. `launch` and `launch_ros` are not on PyPI, so
small stand-ins take their place. It prints what the file declares and starts as JSON, and then waits for its input
to end, as a launch waits for Ctrl-C.

Usage: bare_launch.py PREFIX FILE [--show-args] [NAME:=VALUE ...]
"""

import json
import runpy
import sys
from pathlib import Path
from types import ModuleType, SimpleNamespace


def action(kind):
    """A stand-in for a class of actions, which only keeps its arguments."""
    return lambda name=None, **fields: SimpleNamespace(kind=kind, name=name, **fields)


def install_stand_ins(prefix):
    modules = {
        "ament_index_python": {},
        "ament_index_python.packages": {"get_package_share_directory": lambda name: str(prefix / "share" / name)},
        "launch": {"LaunchDescription": list},
        "launch.launch_description": {"LaunchDescription": list},
        "launch.actions": {
            kind: action(kind) for kind in ("DeclareLaunchArgument", "LogInfo", "OpaqueFunction", "Shutdown")
        },
        "launch_ros": {},
        "launch_ros.actions": {"Node": action("Node")},
    }
    for name, members in modules.items():
        sys.modules[name] = ModuleType(name)
        vars(sys.modules[name]).update(members)


def main():
    prefix = Path(sys.argv[1])
    install_stand_ins(prefix)
    sys.path += map(str, prefix.glob("**/python3*/*-packages"))  # the copy that colcon installed

    launch_file = prefix / "share/sgp_ipp_ros/launch" / sys.argv[2]
    *declared, opaque = runpy.run_path(str(launch_file))["generate_launch_description"]()
    actions = []
    if "--show-args" not in sys.argv:
        values = {argument.name: argument.default_value for argument in declared}
        values.update(word.split(":=", 1) for word in sys.argv[3:])
        actions = opaque.function(SimpleNamespace(launch_configurations=values))
    found = {"declared": list(map(vars, declared)), "actions": list(map(vars, actions))}
    print(json.dumps(found, default=str), flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    main()
