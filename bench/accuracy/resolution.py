"""Holds the warnings of a coarse grid to their rule, over a seeded spread of flows."""

import math
import random
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bench import measure
from bench.accuracy.checks import Check, Finding

CASE = """
solve.equations = "navier-stokes"
fluid.viscosity = {viscosity}
[domain]
x = [-1.5, 2.5]
y = [-1.3, 1.3]
left = {{ type = "inflow", u = "{ramp}" }}
right = {{ type = "outflow" }}
bottom = {{ type = "slip" }}
top = {{ type = "slip" }}
[[body]]
shape = "ellipse"
center = [0, {height}]
semi_axes = [0.5, {thickness}]
angle = {angle}
spin = "{spin}*({ramp})"
"""
Result = dict[str, Any]


def named_spacings(result: Result, about: str = "") -> list[float]:
    pattern = about + r".*grid\.spacing = ([0-9.e-]+)"
    return [float(found[1]) for text in result["warnings"] if (found := re.search(pattern, text))]


def load_error(result: Result, right: Result) -> float:
    """Of drag or lift, each as a share of itself, or of a quarter of the force if that is more."""
    found, wanted = result["bodies"][0], right["bodies"][0]
    floor = math.hypot(wanted["fx"], wanted["fy"]) / 4
    return float(
        max(abs(found[key] - wanted[key]) / max(abs(wanted[key]), floor) for key in ("fx", "fy"))
    )


def judge(seed: int, steady: bool, folder: Path) -> Iterator[Finding]:
    draw = random.Random(seed)
    aspect = (1, 1.5, 2, 3, 2.5)[seed % 5]
    reynolds = 10 ** (draw.uniform(1.2, 1.8) if steady else draw.uniform(1.6, 2.7))
    thickness = 0.5 / aspect
    case = folder / "case.toml"
    case.write_text(
        CASE.format(
            viscosity=1 / reynolds,
            ramp="1" if steady else "1 - exp(-9*t^2)",
            thickness=thickness,
            angle=draw.uniform(10, 40),
            spin=draw.uniform(1, 2) if aspect == 1 else 0,
            height=draw.uniform(-0.1, 0.1),
        )
    )

    def solve(spacing: float) -> Result:
        changes = [f"grid.spacing={spacing}", *([] if steady else ["time.end=2"])]
        return measure.ibse(case, *changes).result

    coarsest = min(thickness**2, thickness / 5.7, 0.9 / math.sqrt(reynolds))
    right = solve(coarsest / 3.2)
    for spacing in (coarsest, coarsest / 1.4, coarsest / 2):
        label = f"aspect {aspect}, Re {reynolds:.0f}, spacing {spacing:.3g}"
        try:
            result = solve(spacing)
        except RuntimeError as failure:
            if "grid.spacing" not in str(failure):
                raise
            continue  # It failed, and said why.
        error, named = load_error(result, right), named_spacings(result)
        if not named:
            yield Finding(f"{label}: quiet", error, 0.05)
            continue
        yield Finding(f"{label}: at {max(named):g}", load_error(solve(max(named)), right), 0.05)
        if named_spacings(result, "the load on"):
            yield Finding(f"{label}: 1% over its error", 0.01 / error, 1)


def unsteady_warnings() -> Iterator[Finding]:
    """Ellipses in a stream that starts, at Re 40 to 500: within 5%, or so at the named spacing."""
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(10, 25):
            yield from judge(seed, False, Path(folder))


def steady_warnings() -> Iterator[Finding]:
    """The same in steady flow, at Re 16 to 63."""
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(10):
            yield from judge(seed, True, Path(folder))


def coarse_street() -> Iterator[Finding]:
    """DFG 2D-2 at a spacing of 0.006 is warned of, and is within 5% at the named spacing."""
    case = measure.example("vortex-street")
    named = named_spacings(measure.ibse(case, "grid.spacing=0.006").result)
    yield Finding("warnings missing", float(not named), 0)
    for spacing in named:
        series = measure.ibse(case, f"grid.spacing={spacing}").result["bodies"][0]["series"]
        for key, right in {"cd": 3.22739, "cl": 0.98658}.items():
            yield Finding(f"{key} at {spacing:g}", abs(series[key]["max"] / right - 1), 0.05)


def leaking_wing() -> Iterator[Finding]:
    """The airfoil at Re 500 and 4 degrees, by default or else at the named spacing."""
    case, changes = measure.example("airfoil"), ["fluid.viscosity=0.002", "body.wing.angle=-4"]
    result = measure.ibse(case, *changes).result
    if named := named_spacings(result):
        result = measure.ibse(case, *changes, f"grid.spacing={max(named)}").result
    # From high-order finite elements, for a NACA 0012 with a closed tail.
    for key, right in {"cd": 0.182320, "cl": 0.226161}.items():
        label = f"{key} at {result['used']['spacing']:g}"
        yield Finding(label, abs(result["bodies"][0][key] / right - 1), 0.05)


CHECKS: list[Check] = [unsteady_warnings, steady_warnings, coarse_street, leaking_wing]
