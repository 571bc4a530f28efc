"""The Navier-Stokes benchmarks and long runs, held to the figures of docs/accuracy.md."""

import csv
import subprocess
import tempfile
from bisect import bisect
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from bench import measure
from bench.accuracy.checks import Check, Finding, documented, error
from bench.measure import example

RADIUS = 0.05
GUST_DRAG, GUST_LIFT, GUST_PRESSURE = 2.950921575, 0.47795, -0.1116
History = dict[str, list[float]]


def with_history(name: str, *changes: str, server: str = "") -> tuple[dict[str, Any], History]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "history.csv"
        run = measure.ibse(example(name), *changes, server=server, flags=("--history", str(path)))
        header, *rows = csv.reader(path.read_text().splitlines())
    return run.result, {key: [float(row[at]) for row in rows] for at, key in enumerate(header)}


def pressure_drop(result: dict[str, Any]) -> float:
    return float(result["probes"][0]["p"] - result["probes"][1]["p"])


def steady_wake() -> Iterator[Finding]:
    """DFG 2D-1, at 32 cells per radius and with the defaults."""
    for label, changes, claims, length in (
        ("", [f"grid.spacing={RADIUS / 32}"], (4.5e-5, 4.6e-4, 1.5e-5), 0.08457),
        ("default ", [], (2.1e-4, 1.7e-3, 8e-5), 0.08456),
    ):
        result = measure.ibse(example("steady-wake"), *changes).result
        body = result["bodies"][0]
        yield documented(f"{label}cd", body["cd"], 5.57953523384, claims[0])
        yield documented(f"{label}cl", body["cl"], 0.010618948146, claims[1])
        yield documented(f"{label}dp", pressure_drop(result), 0.11752016697, claims[2])
        yield error(f"{label}recirculation", body["recirculation_length"], length, 2e-5 / length)


def spinning_cylinder() -> Iterator[Finding]:
    """A spinning cylinder at spacing 0.0125, as shares of the largest force."""
    body = measure.ibse(example("spinning-cylinder"), "grid.spacing=0.0125").result["bodies"][0]
    for key, value, claim in (
        ("fx", 2.6051956, 7e-5),
        ("fy", -1.3791234, 6e-5),
        ("torque", -0.1992547, 1e-5),
    ):
        yield documented(key, body[key], value, claim, scale=2.6051956)


def cavity() -> Iterator[Finding]:
    """The lid-driven cavity at Re 1000, with the defaults."""
    low, left, right = measure.ibse(example("cavity")).result["probes"]
    yield documented("least u", low["u"], -0.3885698, 1.2e-3)
    yield documented("greatest v", left["v"], 0.3769447, 1.2e-3)
    yield documented("least v", right["v"], -0.5270771, 1.2e-3)


def street_values(result: dict[str, Any], history: History) -> tuple[float, ...]:
    """The largest cd and cl, the Strouhal number, and dp half a period from the largest cl."""
    series = result["bodies"][0]["series"]
    times = history["t"]
    moment = series["cl"]["max_time"] - series["period"] / 2
    after = bisect(times, moment)
    drops = [history["front.p"][at] - history["back.p"][at] for at in (after - 1, after)]
    share = (moment - times[after - 1]) / (times[after] - times[after - 1])
    drop = drops[0] + share * (drops[1] - drops[0])
    return series["cd"]["max"], series["cl"]["max"], series["strouhal"], drop


def street_findings(
    result: dict[str, Any], history: History, claims: tuple[float, ...]
) -> Iterator[Finding]:
    labels = ("cd max", "cl max", "Strouhal", "dp")
    references = (3.22739, 0.98658, 0.30184, 2.485)
    for row in zip(labels, street_values(result, history), references, claims, strict=True):
        yield documented(*row)


def vortex_street() -> Iterator[Finding]:
    """DFG 2D-2, at 26 cells per radius."""
    result, history = with_history("vortex-street", f"grid.spacing={RADIUS / 26}", "time.end=8")
    yield from street_findings(result, history, (2.7e-4, 2.4e-3, 5e-4, 7e-4))


def long_street() -> Iterator[Finding]:
    """DFG 2D-2 with the defaults, for 100,000 steps; then with a step ten times as long."""
    case = example("vortex-street")
    step = measure.ibse(case, command="check").result["used"]["step"]
    with measure.server() as server, ThreadPoolExecutor() as pool:
        end = f"time.end={100_000 * step}"
        running = pool.submit(with_history, "vortex-street", end, server=server.address)
        memory = []
        while not wait([running], timeout=1).done:
            memory.append(server.megabytes("VmRSS"))
        result, history = running.result()
        yield from street_findings(result, history, (3.1e-4, 6.9e-3, 1.1e-3, 1.8e-3))
        lift = history["cylinder.fy"]
        early, late = (max(part) - min(part) for part in (lift[25_000:30_000], lift[-5000:]))
        yield error("last swing of the lift, against step 30,000", late, early, 1e-6)
        yield Finding("MB of memory", memory[-2], 1.2 * 51)
        yield error(
            "last MB of memory, against half way", memory[-2], memory[len(memory) // 2], 0.02
        )

        command = measure.ibse_command(case, f"time.step={10 * step}", server=server.address)
        status = subprocess.run(command, capture_output=True, env=measure.ENVIRONMENT).returncode
        yield error("exit status with the long step", status, 3, 0)
        after = measure.ibse(example("cylinder"), server=server.address).result
        yield error("drag in the next call", after["bodies"][0]["fx"], 132.357451, 2e-5)


def gust_findings(result: dict[str, Any], claims: tuple[float, ...]) -> Iterator[Finding]:
    series = result["bodies"][0]["series"]
    yield documented("cd max", series["cd"]["max"], GUST_DRAG, claims[0])
    yield documented("cl max", series["cl"]["max"], GUST_LIFT, claims[1])
    yield documented("dp", pressure_drop(result), GUST_PRESSURE, claims[2])


def gust() -> Iterator[Finding]:
    """DFG 2D-3, at 24 cells per radius and the default step."""
    result = measure.ibse(example("gust"), f"grid.spacing={RADIUS / 24}").result
    yield from gust_findings(result, (3.7e-4, 6e-4, 1.3e-3))


def default_gust() -> Iterator[Finding]:
    """DFG 2D-3, with the defaults."""
    yield from gust_findings(measure.ibse(example("gust")).result, (5.7e-4, 9e-4, 3.8e-3))


def close_outlet() -> Iterator[Finding]:
    """A tilted ellipse at Re 500 sheds vortices through an outlet two chords behind it."""
    _, history = with_history("stalled-wing")
    lift = history["wing.fy"]
    third = len(lift) // 3
    middle, last = (max(part) - min(part) for part in (lift[third:-third], lift[-third:]))
    yield error(f"swing of the lift in the last of {len(lift)} steps", last, middle, 0.05)
    yield Finding("mean lift over its swing", sum(lift[-third:]) / third / last, 10)


CHECKS: list[Check] = [
    steady_wake,
    spinning_cylinder,
    cavity,
    gust,
    default_gust,
    vortex_street,
    long_street,
    close_outlet,
]
