"""The cases of Stein, Guy and Thomases (arXiv 1609.03851), with their settings and results."""

import csv
import hashlib
import json
import math
import tempfile
from pathlib import Path
from typing import Any

from bench import measure
from bench.accuracy.general import METHODS, PAPER

KEPT = measure.ROOT / "build" / "paper"
THREE_METHODS = {
    "IB": METHODS["IB, peskin-4"],
    "IBSE-1": METHODS["IBSE-1"],
    "IBSE-2": METHODS["IBSE-2"],
}
MAC = ("method.order=2", "grid.growth=1")
Result = dict[str, Any]

# By grid and ny, for IB, IBSE-1 and IBSE-2.
DRAG = {
    ("Fourier", 64): (181.956, 129.564, 132.781),
    ("Fourier", 256): (141.505, 132.437, 132.361),
    ("Fourier", 1024): (134.495, 132.425, 132.360),
    ("staggered", 32): (159.357, 124.161, 129.270),
    ("staggered", 128): (137.860, 131.228, 132.202),
    ("staggered", 512): (133.657, 132.142, 132.348),
}
# By method and ny: cd, cl, recirculation length and pressure difference.
STEADY = {
    ("IB", 128): (5.76813, 0.01306, 0.08803, None),
    ("IBSE-1", 128): (5.52533, 0.00405, 0.08514, 0.11625),
    ("IBSE-2", 128): (5.58697, 0.00875, 0.08481, 0.11714),
    ("IB", 512): (5.62468, 0.01081, 0.08567, None),
    ("IBSE-1", 512): (5.55464, 0.01228, 0.08465, 0.11677),
    ("IBSE-2", 512): (5.57883, 0.01069, 0.08464, 0.11759),
}
# By ny, for IBSE-2: cd max, cl max, Strouhal number and pressure difference.
UNSTEADY = {128: (3.3123, 0.9802, 0.3005, 2.4770), 512: (3.2338, 0.9866, 0.3018, 2.4979)}


def solve(name: str, *changes: str, table: str = "") -> Result:
    """A result is kept in build/paper, so that an interrupted run goes on where it stopped.

    `table` is --surface or --history, whose columns are added under "table".
    """
    kept = KEPT / hashlib.sha256(repr((name, changes, table)).encode()).hexdigest()[:16]
    if not kept.exists():
        print(name, *changes, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "table.csv"
            flags = (table, str(path)) if table else ()
            result = measure.ibse(measure.example(name), *changes, flags=flags).result
            if table:
                rows = list(csv.DictReader(path.read_text().splitlines()))
                rows = [row for row in rows if row.pop("name", "cylinder") == "cylinder"]
                result["table"] = {key: [float(row[key]) for row in rows] for key in rows[0]}
        KEPT.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(result))
    return dict(json.loads(kept.read_text()))


def manufactured(size: int, *changes: str) -> Result:
    return dict(solve("manufactured", f"grid.spacing={2 * math.pi / size}", *changes)["errors"])


def with_decay(decay: float) -> Result:
    return manufactured(256, "method.boundary=ibse-2", *PAPER, f"method.decay={decay}")


def cylinder(grid: str, rows: int, method: str) -> Result:
    if grid == "Fourier":
        name, changes = "periodic-channel", (f"grid.spacing={20 / 3 / rows}",)
        return solve(name, *changes, *THREE_METHODS[method], table="--surface")
    return solve(
        "cylinder", f"grid.spacing={4 / rows}", *MAC, *THREE_METHODS[method], table="--surface"
    )


def benchmark_changes(rows: int, method: str) -> tuple[str, ...]:
    return "domain.x=[0, 2.05]", f"grid.spacing={0.41 / rows}", *MAC, *THREE_METHODS[method]


def steady(rows: int, method: str) -> Result:
    return solve("steady-wake", *benchmark_changes(rows, method), table="--surface")


def unsteady(rows: int, end: float) -> Result:
    time = f"time.end={end}", f"time.step={0.41 / rows / 5}", "time.order=4"
    return solve("vortex-street", *benchmark_changes(rows, "IBSE-2"), *time, table="--history")
