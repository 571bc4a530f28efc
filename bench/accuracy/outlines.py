"""Shapes with corners: stable with the defaults, and settling as the grid and rounding shrink."""

from collections.abc import Iterator

from bench import measure
from bench.accuracy.checks import Check, Finding, error
from bench.measure import example

# By spacing, with 0 for the default: the mean cd and cl, cl's amplitude and the Strouhal number.
Table = dict[float, tuple[float, float, float, float]]


def refinement(name: str, table: Table, *changes: str) -> Iterator[Finding]:
    """Prints the rows of the table in docs/outlines.md, and holds them to it."""
    drags = []
    for spacing, (drag, mean_lift, amplitude, strouhal) in table.items():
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
        yield error("mean cd", drags[-1], drag, 2e-3)
        yield error("mean cl", lift["mean"], mean_lift, 5e-3, scale=max(mean_lift, amplitude))
        yield error("cl amplitude", (lift["max"] - lift["min"]) / 2, amplitude, 1e-2)
        yield error("Strouhal", series.get("strouhal", 0), strouhal, 2e-3)
        if not spacing:
            coarse = sum("grid is coarse" in warning for warning in result["warnings"])
            yield Finding("coarse-grid warnings with the defaults", coarse, 0)
            yield Finding("not periodic with the defaults", "strouhal" not in series, 0)
    yield Finding("last change in the mean drag", abs(drags[-1] / drags[-2] - 1), 0.02)


def stalled_airfoil() -> Iterator[Finding]:
    """A NACA 0012 at 10 degrees and Re 1000."""
    table: Table = {
        0.0095: (0.1903, 0.514, 0.0455, 0.876),
        0: (0.1780, 0.496, 0.0307, 0.896),
        0.0047: (0.1760, 0.474, 0.0291, 0.895),
    }
    yield from refinement("airfoil", table, "fluid.viscosity=0.001", "time.end=30")


def square() -> Iterator[Finding]:
    """A square at Re 100."""
    table: Table = {
        0.04: (1.5999, 0, 0.264, 0.1628),
        0.023: (1.5988, 0, 0.258, 0.1620),
        0: (1.6215, 0, 0.261, 0.1604),
    }
    yield from refinement("square", table)


CHECKS: list[Check] = [stalled_airfoil, square]
