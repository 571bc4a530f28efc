"""Rewrites the tables of docs/paper.md, between its markers, and draws its plots."""

import argparse
import math
import re
from collections.abc import Callable, Iterable, Sequence

import matplotlib.pyplot as plt

from bench import measure
from bench.accuracy import paper_runs as runs
from bench.accuracy.general import METHODS, SIZES, fitted_order
from bench.accuracy.navier_stokes import street_values
from bench.accuracy.paper_runs import THREE_METHODS, Result

PAGE = measure.ROOT / "docs" / "paper.md"
DRAG = 132.357451
PLOTS: list[str] = []  # Those of the section in hand.
Curves = dict[str, tuple[Sequence[float], Sequence[float]]]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def beside(ours: float, theirs: float | None, reference: float, digits: int) -> str:
    """Ours, in bold if its error is over three times the paper's."""
    text = f"{ours:.{digits}f}"
    if theirs is None:
        return text
    worse = abs(ours - reference) > 3 * abs(theirs - reference)
    return f"{f'**{text}**' if worse else text} ({theirs:.{digits}f})"


def plot(name: str, across: str, panels: dict[str, Curves]) -> None:
    figure, axes = plt.subplots(1, len(panels), figsize=(3.6 * len(panels), 3.2), layout="tight")
    for panel, (title, curves) in zip(axes, panels.items(), strict=True):
        for label, (xs, ys) in curves.items():
            panel.loglog(xs, ys, "o-", label=label, markersize=4)
        panel.set(xlabel=across, title=title)
        panel.set_xticks([], minor=True)
        panel.set_xticks(xs, [f"{x:g}" for x in xs], fontsize=8)
        panel.grid(alpha=0.3)
    axes[0].legend(fontsize=8)
    PLOTS.append(name)
    figure.savefig(PAGE.parent / "images" / f"paper-{name}.png", dpi=90)


def manufactured(_: bool) -> str:
    methods = {**METHODS, "IBSE-3, defaults": ()}
    found = {name: [runs.manufactured(n, *one) for n in SIZES] for name, one in methods.items()}
    quantities = ("velocity", "pressure", "velocity_gradient")

    def errors(name: str, quantity: str, norm: str) -> list[float]:
        return [run[quantity][norm] for run in found[name]]

    for norm in ("max", "l2"):
        panels: dict[str, Curves] = {
            f"{quantity.replace('_', ' ')}, {norm} error": {
                name: (SIZES, errors(name, quantity, norm)) for name in methods
            }
            for quantity in quantities
        }
        plot(f"manufactured-{norm}", "n", panels)
    papers = (("1, 1", "0, 0.5"), ("1, 1", "0, 0.5"), ("2, 2", "1, 1"), ("3, 3", "2, 2"), ("", ""))
    rows = []
    for name, (velocity, stress) in zip(methods, papers, strict=True):
        row = [name]
        for quantity, paper in zip(quantities, (velocity, stress, stress), strict=True):
            orders = (fitted_order(SIZES, errors(name, quantity, norm)) for norm in ("max", "l2"))
            row.append(", ".join(f"{one:.1f}" for one in orders) + (f" ({paper})" if paper else ""))
        rows.append([*row, f"{errors(name, 'velocity', 'max')[3]:.1e}"])
    return table(["Method", "Velocity", "Pressure", "Gradient", "Velocity error, n = 256"], rows)


def decay(_: bool) -> str:
    lengths = (1, 3, 10, 30, 100, 200, 1000, 10000)
    found = [runs.with_decay(length) for length in lengths]
    errors = [run["velocity"]["max"] for run in found]
    conditions = [run["condition_number"] for run in found]
    panels: dict[str, Curves] = {
        "velocity, max error": {"IBSE-2": (lengths, errors)},
        "condition number": {"IBSE-2": (lengths, conditions)},
    }
    plot("decay", "N", panels)
    rows = [
        ["Error", *(f"{one:.1e}" for one in errors)],
        ["Condition", *(f"{one:.0e}" for one in conditions)],
    ]
    return table(["N", *map(str, lengths)], rows)


def wall_change(coarse: Result, fine: Result, column: str) -> float:
    """The largest difference along the cylinder, through the finer one's Fourier series."""
    values, others = fine["table"][column], coarse["table"][column]
    count = len(values)

    def interpolated(angle: float) -> float:
        gaps = [angle - 2 * math.pi * node / count for node in range(count)]
        weights = [
            1
            if abs(math.sin(gap / 2)) < 1e-9
            else math.sin(count * gap / 2) / math.tan(gap / 2) / count
            for gap in gaps
        ]
        return sum(weight * float(value) for weight, value in zip(weights, values, strict=True))

    gaps = [one - interpolated(2 * math.pi * at / len(others)) for at, one in enumerate(others)]
    level = sum(gaps) / len(gaps) if column == "p" else 0
    return float(max(abs(gap - level) for gap in gaps))


def refinement(
    name: str,
    sizes: Sequence[int],
    solve: Callable[[int, str], Result],
    drag: Callable[[Result], float],
) -> None:
    found = {method: [solve(rows, method) for rows in sizes] for method in THREE_METHODS}
    panels: dict[str, Curves] = {
        "drag, relative error": {
            method: (sizes, [abs(drag(one) - 1) for one in some]) for method, some in found.items()
        }
    }
    for column, title in (("p", "wall pressure"), ("shear", "wall shear")):
        panels[f"{title}, change on refining"] = {
            method: (
                sizes[:-1],
                [wall_change(some[at], some[at + 1], column) for at in range(len(some) - 1)],
            )
            for method, some in found.items()
        }
    plot(name, "ny", panels)


def cylinder(full: bool) -> str:
    rows = []
    for grid, sizes in (("Fourier", (32, 64, 128, 256)), ("staggered", (32, 64, 128))):
        sizes_run = sizes if full else sizes[:3]

        def solve(rows: int, method: str, grid: str = grid) -> Result:
            return runs.cylinder(grid, rows, method)

        refinement(grid.lower(), sizes_run, solve, lambda one: one["bodies"][0]["fx"] / DRAG)
        for size in sizes_run:
            row = [f"{grid}, ny = {size}"]
            papers = runs.DRAG.get((grid, size), (None, None, None))
            for method, paper in zip(THREE_METHODS, papers, strict=True):
                row.append(beside(solve(size, method)["bodies"][0]["fx"], paper, DRAG, 3))
            last = solve(size, "IBSE-2")
            rows.append(
                [
                    *row,
                    f"{last['bodies'][0]['from_wall_stress']['fx']:.3f}",
                    str(last["used"]["schur_size"]),
                ]
            )
    return table(["Grid", *THREE_METHODS, "IBSE-2, from wall stress", "Its Schur size"], rows)


def steady(_: bool) -> str:
    references = (5.57953523384, 0.010618948146, 0.08457, 0.11752016697)
    sizes = (48, 64, 96, 128)
    refinement("steady", sizes, runs.steady, lambda one: one["bodies"][0]["cd"] / references[0])
    rows = []
    for size in sizes[-1:]:
        for method in THREE_METHODS:
            result = runs.steady(size, method)
            body, (front, back) = result["bodies"][0], result["probes"]
            values = body["cd"], body["cl"], body["recirculation_length"], front["p"] - back["p"]
            papers = runs.STEADY.get((method, size), (None,) * 4)
            row = [beside(*three, 5) for three in zip(values, papers, references, strict=True)]
            rows.append([f"{method}, ny = {size}", *row[:3], "" if method == "IB" else row[3]])
    return table(["", "cd", "cl", "Recirculation", "dp"], rows)


def unsteady(full: bool) -> str:
    result = runs.unsteady(128, 12 if full else 7)
    values = street_values(result, result["table"])
    references = (3.22739, 0.98658, 0.30184, 2.485)
    row = [beside(*three, 4) for three in zip(values, runs.UNSTEADY[128], references, strict=True)]
    return table(["", "cd max", "cl max", "Strouhal", "dp"], [["IBSE-2, ny = 128", *row]])


def main() -> None:
    sections = {one.__name__: one for one in (manufactured, decay, cylinder, steady, unsteady)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=sections, action="append")
    parser.add_argument("--short", action="store_true", help="leave out the finest grids")
    options = parser.parse_args()
    plt.switch_backend("agg")
    for name in options.only or sections:
        PLOTS.clear()
        figures = sections[name](not options.short)
        links = "".join(f"\n![{one}](images/paper-{one}.png)\n" for one in PLOTS)
        text = f"<!-- {name} -->\n{figures}{links}<!-- end -->"
        marked = re.compile(f"<!-- {name} -->.*?<!-- end -->", re.DOTALL)
        PAGE.write_text(marked.sub(text, PAGE.read_text()))


if __name__ == "__main__":
    main()
