"""Time and peak memory of whole commands, taken in turn:  speed.py ROUNDS 'OURS' 'PEER'"""

import os
import shlex
import statistics
import subprocess
import sys
import time


def measure(command: str) -> tuple[float, float]:
    """Seconds and MiB."""
    began_s = time.perf_counter()
    process = subprocess.Popen(shlex.split(command), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - began_s, usage.ru_maxrss / 1024


if __name__ == "__main__":
    rounds, *commands = sys.argv[1:]
    runs = zip(*([measure(command) for command in commands] for _ in range(int(rounds))), strict=True)
    medians = [[statistics.median(figures) for figures in zip(*run, strict=True)] for run in runs]
    for command, (seconds, mebibytes) in zip(commands, medians, strict=True):
        print(f"{seconds:6.2f} s  {seconds / medians[0][0]:5.1f} ×  {mebibytes:5.0f} MiB  {command}")
