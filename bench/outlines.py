"""Shapes with corners: stable with the defaults, and settling as the grid and rounding shrink."""

from collections.abc import Iterator

import measure
from checks import Check, Finding
from measure import example


def refinement(name: str, spacings: tuple[float, ...], *changes: str) -> Iterator[Finding]:
    """A spacing of 0 is the default. The figures are printed for the table in docs/outlines.md."""
    drags = []
    for spacing in spacings:
        grid = [f"grid.spacing={spacing}"] if spacing else []
        run = measure.ibse(example(name), *changes, *grid)
        result = run.result
        series = result["bodies"][0]["series"]
        lift = series["cl"]
        drags.append(series["cd"]["mean"])
        print(
            f"  spacing {result['used']['spacing']:g},"
            f" radius {result['outlines'][0]['roundings'][0]['radius']:.3g}:"
            f" mean cd {drags[-1]:.4f}, mean cl {lift['mean']:.4f},"
            f" cl amplitude {(lift['max'] - lift['min']) / 2:.4f},"
            f" Strouhal {series.get('strouhal', 0):.4f}, {result['steps']} steps",
            flush=True,
        )
        if not spacing:
            coarse = sum("grid is coarse" in warning for warning in result["warnings"])
            yield Finding("coarse-grid warnings with the defaults", coarse, 0)
            yield Finding("not periodic with the defaults", "strouhal" not in series, 0)
    yield Finding("last change in the mean drag", abs(drags[-1] / drags[-2] - 1), 0.02)


def stalled_airfoil() -> Iterator[Finding]:
    """A NACA 0012 at 10 degrees and Re 1000."""
    yield from refinement("airfoil", (0.0095, 0, 0.0047), "fluid.viscosity=0.001", "time.end=30")


def square() -> Iterator[Finding]:
    """A square at Re 100."""
    yield from refinement("square", (0.04, 0.023, 0))


CHECKS: list[Check] = [stalled_airfoil, square]
