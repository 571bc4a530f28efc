"""What the Python client adds to a small streamed solve.

Run it with build/python/bin/python, which scripts/python-environment makes.
"""

import queue
import statistics
import sys
import time
import tomllib
from collections.abc import Callable
from typing import Any

import grpc
import numpy as np

import ibse
from bench.measure import Server, processor, server, verdict
from ibse.v1 import solver_pb2

CASE = """
domain = { x = [-2, 2], y = [-2, 2] }
fluid = { viscosity = 1 }
grid = { spacing = 0.06 }
body = [{ name = "disc", shape = "circle", radius = 0.5 }]
"""
ROUNDS, SOLVES = 5, 200
LIMIT_MS = 0.5

# It solves once, and returns the seconds that the server says that took.
Solve = Callable[[], float]


def bare_stream(channel: grpc.Channel) -> Solve:
    """grpcio alone, sending one ready-made message: the least that Python can do."""
    requests: queue.SimpleQueue[solver_pb2.SolveManyRequest] = queue.SimpleQueue()
    method: Any = channel.stream_stream(
        "/ibse.v1.Solver/SolveMany",
        solver_pb2.SolveManyRequest.SerializeToString,
        solver_pb2.SolveManyResponse.FromString,
    )
    replies = method(iter(requests.get, None))
    opening, request = solver_pb2.SolveManyRequest(), solver_pb2.SolveManyRequest()
    opening.source.file.content = CASE.encode()
    request.right_hand_sides.add().body.add(name="disc", u="1")
    requests.put(opening)
    while not next(replies).HasField("prepared"):
        pass

    def solve() -> float:
        requests.put(request)
        return float(next(replies).result.timing.solve_s)

    return solve


def measure(solve: Solve, running: Server) -> tuple[float, float, float]:
    """Milliseconds a solve: our CPU, the server's, and the median wait beyond its solve."""
    solve()
    waits = []
    own, servers = time.process_time(), running.cpu_seconds()
    for _ in range(SOLVES):
        start = time.perf_counter()
        solving = solve()
        waits.append(time.perf_counter() - start - solving)
    own, servers = time.process_time() - own, running.cpu_seconds() - servers
    return 1e3 * own / SOLVES, 1e3 * servers / SOLVES, 1e3 * statistics.median(waits)


def main() -> int:
    with (
        server() as running,
        ibse.connect(running.address, token="", ca_file="") as client,
        grpc.insecure_channel(running.address, [("grpc.enable_http_proxy", 0)]) as channel,
    ):
        operator = client.prepare(tomllib.loads(CASE))
        speeds = np.ones_like(operator.grid.bodies["disc"].x)
        ways: dict[str, Solve] = {
            "grpcio alone": bare_stream(channel),
            "solve, a number": lambda: operator.solve({"body.disc.u": 1}).timing.solve_s,
            "solve, an array": lambda: operator.solve({"body.disc.u": speeds}).timing.solve_s,
        }
        rounds = [[measure(way, running) for way in ways.values()] for _ in range(ROUNDS)]
    medians = np.median(rounds, axis=0)
    print(f"{operator}, on {processor()}")
    print(f"Milliseconds a solve, the median of {ROUNDS} rounds of {SOLVES}")
    print(f"{'':18}{'client CPU':>12}{'server CPU':>12}{'wall beyond the solve':>24}")
    for name, (own, servers, wait) in zip(ways, medians, strict=True):
        print(f"{name:18}{own:12.3f}{servers:12.3f}{wait:24.3f}")
    own, _, wait = medians[1:].max(axis=0)
    print(
        f"Beyond grpcio alone: {own - medians[0, 0]:.3f} of CPU, {wait - medians[0, 2]:.3f} of wall"
    )
    claims = [
        verdict(f"the client, with grpcio, takes under {LIMIT_MS} ms of CPU", own < LIMIT_MS),
        verdict(f"a call takes under {LIMIT_MS} ms longer than its solve", wait < LIMIT_MS),
    ]
    return 0 if all(claims) else 1


if __name__ == "__main__":
    sys.exit(main())
