"""The part of a launch that needs the libraries. `launching` runs it in the nodes' environment.

It reads one request as JSON on its standard input, and prints the answer as one line of JSON.
"""

import json
import logging
import socket
import sys
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from sgp_ipp_ros.nodes import wiring
from sgp_ipp_ros.nodes.parameters import read_sections
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.locks import FolderLocks


def describe(profile: str) -> dict[str, Any]:
    """The launch arguments of a profile's nodes, with their descriptions."""
    return {"arguments": wiring.described_arguments(read_sections(Path(profile)))}


def prepare(profile: str, given: dict[str, str], typed: list[str], locks: FolderLocks) -> dict[str, Any]:
    """Check the launch, make its folders ready, and list the processes to start.

    `given` has the value of every declared argument, and `typed` the names on the command line.
    """
    wiring.refuse_unknown(typed, list(given), "argument")
    sections = read_sections(Path(profile))
    own_sections = {}
    if given["params_file"]:
        own_sections = read_sections(Path(given["params_file"]).expanduser())
    arguments = {name: given[name] for name in wiring.described_arguments(sections) if given[name]}
    configured = wiring.configure(sections, own_sections, arguments)

    processes = [
        {
            "node": process.node,
            "namespace": process.namespace,
            "parameters": str(process.parameters),
            "use_sim_time": "player" in configured and process.node != "player",
        }
        for process in wiring.processes(configured, given["fresh"] == "true", locks)
    ]
    return {"processes": processes}


def main() -> None:
    request = json.load(sys.stdin)
    warnings = BufferingHandler(capacity=sys.maxsize)
    warnings.setLevel(logging.WARNING)
    logging.getLogger("sgp_ipp_ros").addHandler(warnings)

    with FolderLocks() as locks, socket.socket(fileno=request["lock_socket"]) as lock_socket:
        try:
            if request["task"] == "describe":
                answer = describe(**request["fields"])
            else:
                answer = prepare(**request["fields"], locks=locks)
        except InputError as error:
            answer = {"error": str(error)}
            locks.release()
        socket.send_fds(lock_socket, [b"\0"], locks.descriptors)
    answer["warnings"] = [record.getMessage() for record in warnings.buffer]
    print(json.dumps(answer))
