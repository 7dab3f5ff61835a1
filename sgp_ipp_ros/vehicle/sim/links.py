"""Reaching the simulated autopilot: inside one process on its own clock, or over UDP in real time."""

import select
import socket
import time
from collections.abc import Callable

from sgp_ipp_ros.vehicle.sim.firmware import TICK_S, Firmware

LOOPBACK = "127.0.0.1"
FORGOTTEN_S = 30.0


class DirectLink:
    """A transport on which waiting runs the simulation, so a survey takes no longer than its sums."""

    def __init__(self, firmware: Firmware) -> None:
        self._firmware = firmware

    def now(self) -> float:
        return self._firmware.time_s

    def send(self, data: bytes) -> None:
        self._firmware.receive(data)

    def receive(self, timeout_s: float) -> bytes:
        if not (packets := self._firmware.sent()):
            self._firmware.tick()
        return b"".join(packets)


def serve(firmware: Firmware, port: int, speedup: float, after_tick: Callable[[], bool]) -> None:
    """Answer on loopback until `after_tick` returns False. Like a router, pass each client's packets to the others."""
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind((LOOPBACK, port))
        clients: dict[tuple[str, int], float] = {}
        due_s = time.monotonic()
        while True:
            if select.select([server], [], [], max(due_s - time.monotonic(), 0))[0]:
                data, sender = server.recvfrom(65_535)
                clients[sender] = time.monotonic()
                firmware.receive(data)
                for client in clients.keys() - {sender}:
                    server.sendto(data, client)
            if (now_s := time.monotonic()) >= due_s:
                # On a busy machine the vehicle runs slower, and does not leap ahead afterwards.
                due_s = max(due_s + TICK_S / speedup, now_s - 0.02)
                clients = {client: heard_s for client, heard_s in clients.items() if now_s - heard_s < FORGOTTEN_S}
                firmware.tick()
                if not after_tick():
                    return
            if packets := b"".join(firmware.sent()):
                for client in clients:
                    server.sendto(packets, client)
