"""The three nodes on one core, in real time, with 20 pings a second while the planner works."""

import os
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from std_srvs.srv import Trigger

from sgp_ipp_ros.formats import read_soundings

sys.path.append(str(Path(__file__).parents[1] / "test"))
from stack import Stack

RATE_HZ = 20
NODES = ("planner", "mission", "logger")


def mebibytes(stack: Stack, node: str, file: str, figure: str) -> int:
    text = Path(f"/proc/{stack.crew.processes[node].pid}/{file}").read_text()
    return int(re.findall(rf"{figure}:\s*(\d+)", text)[0]) // 1024


def survey(stack: Stack) -> None:
    first_core, *others = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {first_core})
    stack.start(speedup=1, rate_hz=RATE_HZ, speed_mps=4, pilot_budget_m=150, budget_m=2000, sonar_timeout_s=5)
    for pid in (0, *map(int, os.listdir(f"/proc/{stack.crew.processes['boat'].pid}/task"))):  # noqa: PTH208
        os.sched_setaffinity(pid, others or {first_core})
    shares: list[int] = []  # proportional set sizes, which count a page that several nodes map only once
    stack.node.create_timer(0.1, lambda: shares.append(sum(mebibytes(stack, n, "smaps_rollup", "Pss") for n in NODES)))
    stack.until(lambda: stack.phase == "planning")
    began_s, first = time.monotonic(), len(stack.heard["samples"])
    stack.until(lambda: stack.phase == "informative")
    print(f"planning took {time.monotonic() - began_s:.1f} s, with {len(stack.heard['samples']) - first} samples")
    stack.call(Trigger, "mission/abort")
    stack.until(lambda: stack.phase == "done")

    peaks = {node: mebibytes(stack, node, "status", "VmHWM") for node in NODES}
    print(f"peak memory together: {max(shares):.0f} MiB; of each alone, shared libraries included: {peaks}")
    stack.stop()
    steps = np.round(np.diff(read_soundings(stack.folder / "bag").time_s) * RATE_HZ)
    print(f"pings dropped: {int((steps - 1).clip(min=0).sum())} of {len(steps)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        stack = Stack(Path(folder))
        try:
            survey(stack)
        finally:
            stack.stop()
