"""Runs the benchmarks of docs/performance.md, prints their table, and draws their plot."""

import argparse
import sys
from statistics import median

import matplotlib.pyplot as plt

from bench import measure
from bench.speed.cylinder import cylinder
from bench.speed.dfg import gust, wake
from bench.speed.porous import crowds, discs
from bench.speed.race import SIDES, Race
from bench.speed.scaling import core, threads

BENCHMARKS = {one.__name__: one for one in (cylinder, wake, gust, discs, crowds, core, threads)}


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{1e3 * seconds:.3g} ms"


def plot(races: list[Race], path: str) -> None:
    plt.switch_backend("agg")
    figure, axes = plt.subplots(
        1, len(races), figsize=(3.6 * len(races), 3.2), layout="tight", squeeze=False
    )
    for panel, race in zip(axes[0], races, strict=True):
        for side, style in zip(SIDES, ("C0o", "C3^", "C7s"), strict=True):
            if points := race.curves[side]:
                panel.loglog(*zip(*points, strict=True), style, label=side, markersize=4)
        panel.set(xlabel="CPU seconds from cold", title=race.error)
        panel.tick_params(which="minor", labelbottom=False)
        panel.grid(alpha=0.3, which="both")
    axes[0][0].set(ylabel="relative error")
    axes[0][0].legend()
    figure.savefig(path, dpi=90)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="|".join(BENCHMARKS), help="by default, all")
    parser.add_argument("--plot", metavar="FILE", help="draw error against time")
    options = parser.parse_args()
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()}")
    with measure.server() as server:
        print(f"{measure.processor()}, BLAS kernel {server.blas_kernel}")
    races = []
    for name in options.names or BENCHMARKS:
        print(name, flush=True)
        races.append(BENCHMARKS[name]())

    claims: dict[str, bool] = {}
    names = "".join(f"{side:>10}" for side in SIDES)
    print(f"\n{'CPU time, one thread':44}{names}{'NGSolve / ibse':>16}")
    for race in races:
        claims |= race.claims
        for row in race.rows:
            times = {side: median(samples) for side, samples in row.seconds.items()}
            cells = "".join(
                f"{duration(times[side]) if side in times else '':>10}" for side in SIDES
            )
            ratio = times.get("NGSolve", 0) / times["ibse"]
            print(f"{row.label:44}{cells}" + (f"{ratio:16.2f}" if ratio else ""))
            if row.target:
                claims[f"{row.label}: {row.target:.2g} times NGSolve's speed"] = ratio >= row.target
    print()
    if options.plot and (plotted := [race for race in races if race.error]):
        plot(plotted, options.plot)
    verdicts = [measure.verdict(claim, holds) for claim, holds in claims.items()]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
