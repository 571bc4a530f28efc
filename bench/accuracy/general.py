"""Stokes flows, orders and the error estimate, held to docs/accuracy.md and docs/paper.md."""

import math
from collections.abc import Iterator
from statistics import linear_regression
from typing import Any

from bench import measure
from bench.accuracy.checks import ERROR_SLACK, ORDER_SLACK, Check, Finding, documented, error
from bench.measure import example

SIZES = (32, 64, 128, 256, 512)
PAPER = ("method.kernel=spline-16", "method.decay=200", "method.mask=sharp")
METHODS = {
    "IB, peskin-4": ("method.boundary=ib",),
    "IB, spline-16": ("method.boundary=ib", "method.kernel=spline-16"),
    "IBSE-1": ("method.boundary=ibse-1", *PAPER),
    "IBSE-2": ("method.boundary=ibse-2", *PAPER),
}
# F / (viscosity U) by solid fraction, from a fit of fundamental solutions.
ARRAYS = {
    0.05: 15.557822,
    0.1: 24.831675,
    0.2: 51.526949,
    0.3: 102.88130,
    0.4: 217.89432,
    0.5: 532.54812,
    0.6: 1763.5731,
}
# Of the largest and the L2 error: in velocity, pressure and velocity gradient.
PAPER_ORDERS = {
    "IB, peskin-4": ((1.0, 1.1), (-0.1, 0.4), (-0.2, 0.5)),
    "IB, spline-16": ((1.0, 1.1), (-0.1, 0.4), (-0.2, 0.4)),
    "IBSE-1": ((1.8, 2.1), (0.5, 1.4), (0.6, 1.4)),
    "IBSE-2": ((2.6, 3.2), (1.5, 2.4), (1.4, 2.5)),
}
ELLIPSE = {"fx": 52.905319079, "fy": 6.3807283263, "torque": 1.0517248929}
COUETTE_TORQUE = 16 * math.pi / 3


def manufactured(size: int, *changes: str, name: str = "manufactured") -> dict[str, Any]:
    spacing = f"grid.spacing={2 * math.pi / size}"
    return dict(measure.ibse(example(name), spacing, *changes).result["errors"])


def fitted_order(sizes: tuple[int, ...], errors: list[float]) -> float:
    return -linear_regression([math.log(n) for n in sizes], [math.log(e) for e in errors]).slope


def order(label: str, sizes: tuple[int, ...], errors: list[float], expected: float) -> Finding:
    found = fitted_order(sizes, errors)
    label = f"{label}: order {found:.2f}, short of {expected} by"
    return Finding(label, expected - found, ORDER_SLACK)


def paper_orders() -> Iterator[Finding]:
    """The paper's methods on its manufactured flow, from n = 32 to 512."""
    for name, changes in METHODS.items():
        runs = [manufactured(size, *changes) for size in SIZES]
        quantities = ("velocity", "pressure", "velocity_gradient")
        for quantity, claims in zip(quantities, PAPER_ORDERS[name], strict=True):
            for norm, claim in zip(("max", "l2"), claims, strict=True):
                errors = [run[quantity][norm] for run in runs]
                yield order(f"{name} {quantity} {norm}", SIZES, errors, claim)


def error_sizes() -> Iterator[Finding]:
    """Largest errors on that flow, against the docs or, with a sharp mask, a reference code."""
    smooth = "method.mask=smooth"
    for label, changes, slack, table in (
        ("IBSE-1", METHODS["IBSE-1"], 3, {128: (9.0e-4, 1.9e-2), 256: (5.3e-4, 1.1e-2)}),
        (
            "IBSE-2",
            METHODS["IBSE-2"],
            3,
            {64: (7.4e-4, 6.7e-3), 128: (2.6e-4, 3.9e-3), 256: (3.5e-5, 8e-4), 512: (3.8e-6, 2e-4)},
        ),
        (
            "smooth IBSE-1",
            ("method.boundary=ibse-1", smooth),
            ERROR_SLACK,
            {64: (3.2e-3,), 256: (2.8e-4,)},
        ),
        (
            "smooth IBSE-2",
            ("method.boundary=ibse-2", smooth),
            ERROR_SLACK,
            {64: (1.9e-4, 2.1e-3), 128: (3.1e-5, 9.2e-4), 256: (4.1e-6, 2.0e-4)},
        ),
        (
            "IBSE-3",
            ("method.boundary=ibse-3",),
            ERROR_SLACK,
            {64: (4.7e-5, 2.3e-3), 128: (3.6e-6, 3.2e-4), 256: (3.5e-7, 4.6e-5), 512: (4.9e-8,)},
        ),
    ):
        for size, references in table.items():
            errors = manufactured(size, *changes)
            for quantity, reference in zip(("velocity", "pressure"), references, strict=False):
                found = errors[quantity]["max"]
                yield Finding(f"{label} {quantity}, n = {size}", found, slack * reference)
    best, papers = (manufactured(256, *one)["velocity"]["max"] for one in ((), METHODS["IBSE-2"]))
    yield Finding("IBSE-3 over the paper's IBSE-2, n = 256", best / papers, 1 / 20)


def poisson() -> Iterator[Finding]:
    """The Poisson equation round that disc, over the last halving before round-off."""
    side = f"[0, {2 * math.pi}]"
    geometry = (
        f'domain={{x = {side}, y = {side}, periodic = ["x", "y"]}}',
        'body=[{shape = "circle", center = [2, 2], radius = 1, u = "exp(sin(x))*cos(y)"}]',
    )
    for smoothness, claims in {1: (1.9, 2.0), 2: (2.7, 3.0), 3: (3.8, 4.2)}.items():
        changes = (*geometry, f"method.boundary=ibse-{smoothness}")
        sizes = (128, 256) if smoothness == 3 else (256, 512)
        runs = [manufactured(size, *changes, name="poisson") for size in sizes]
        for norm, claim in zip(("max", "l2"), claims, strict=True):
            errors = [run["velocity"][norm] for run in runs]
            yield order(f"IBSE-{smoothness} {norm}", sizes, errors, claim)


def channels() -> Iterator[Finding]:
    """The confined cylinder and the tilted ellipse."""
    drag = measure.ibse(example("cylinder")).result["bodies"][0]["fx"]
    yield documented("the cylinder's drag", drag, 132.357451, 9e-6)
    for label, changes, claim in (("default ", [], 4e-5), ("", ["grid.spacing=0.0125"], 1e-5)):
        body = measure.ibse(example("tilted-ellipse"), *changes).result["bodies"][0]
        for key, value in ELLIPSE.items():
            yield documented(f"{label}ellipse {key}", body[key], value, claim, ELLIPSE["fx"])


def array_changes(fraction: float, center: float = 0.5) -> tuple[str, ...]:
    radius = math.sqrt(fraction / math.pi)
    return f"body.cylinder.radius={radius}", f"body.cylinder.center=[{center}, {center}]"


def square_arrays() -> Iterator[Finding]:
    """Square arrays of cylinders, and Taylor-Couette flow, with the defaults."""
    for fraction, reference in ARRAYS.items():
        for place, center in (("middle", 0.5), ("corner", 0)):
            result = measure.ibse(example("square-array"), *array_changes(fraction, center)).result
            found = result["driving_pressure_gradient"]
            yield error(f"fraction {fraction} in the {place}", found, reference, 1e-4)
    for body in measure.ibse(example("taylor-couette")).result["bodies"]:
        yield documented(f"torque on the {body['name']}", abs(body["torque"]), COUETTE_TORQUE, 3e-5)


def estimates() -> Iterator[Finding]:
    """The true error over the estimate of ibse converge."""
    ellipse = {f"ellipse.{key}": value for key, value in ELLIPSE.items()}
    rotor = {"rotor.fx": 2.6051956, "rotor.fy": -1.3791234, "rotor.torque": -0.1992547}
    wake = {"cylinder.cd": 5.57953523384, "cylinder.cl": 0.010618948146}
    drag = {"cylinder.fx": 132.357451}
    ratios = []
    for name, changes, answers in (
        ("cylinder", ("grid.spacing=0.1",), drag),
        ("cylinder", ("grid.spacing=0.1", "method.boundary=ibse-2"), drag),
        ("cylinder", ("grid.spacing=0.1", "method.boundary=ib"), drag),
        ("tilted-ellipse", (), ellipse),
        ("spinning-cylinder", (), rotor),
        ("steady-wake", ("grid.spacing=0.004",), wake),
        ("square-array", ("grid.spacing=0.025",), {"cylinder.fx": ARRAYS[0.2]}),
        ("taylor-couette", ("grid.spacing=0.12",), {"rotor.torque": -COUETTE_TORQUE}),
    ):
        result = measure.ibse(example(name), *changes, command="converge").result
        for estimate in result["estimates"]:
            if (answer := answers.get(estimate["name"])) is not None:
                ratios.append(abs(estimate["value"] - answer) / estimate["error"])
                method = result["levels"][0]["used"]["boundary"]
                yield Finding(
                    f"{name}, {method}: {estimate['name']}", ratios[-1], ERROR_SLACK * 0.51
                )
    yield Finding("the estimate over the true error: largest", 1 / min(ratios), ERROR_SLACK / 0.15)


def fine_cylinder() -> Iterator[Finding]:
    """No floor of round-off stops the confined cylinder's drag."""
    for spacing in (0.008, 0.006):
        drag = measure.ibse(example("cylinder"), f"grid.spacing={spacing}").result["bodies"][0][
            "fx"
        ]
        yield error(f"spacing {spacing}: drag", drag, 132.357450961, 1e-9)


CHECKS: list[Check] = [
    paper_orders,
    error_sizes,
    fine_cylinder,
    poisson,
    channels,
    square_arrays,
    estimates,
]
