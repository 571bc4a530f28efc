"""Flow through many discs: beside NGSolve, and as their number grows."""

import tempfile
from functools import partial
from itertools import product
from pathlib import Path

from bench import measure
from bench.measure import Run
from bench.speed.packing import random_discs, write_case
from bench.speed.race import Race, coarsest_spacing

# The first is the coarsest that the narrowest gap allows.
SPACINGS = (0.125, 0.11, 0.1, 0.09, 0.08, 0.07)


def discs() -> Race:
    race = Race("60 discs: permeability")
    right = measure.ngsolve("discs", "7 1 0.4 0.4").result["permeability"]

    def judge(side: str, setting: object, run: Run) -> bool:
        found = run.result["mean_velocity"][0] if side == "ibse" else run.result["permeability"]
        return race.judge(side, setting, run, (abs(found / right - 1), 1e-3))

    with tempfile.TemporaryDirectory() as folder:
        case = write_case(random_discs(60, 0.3), Path(folder) / "discs.toml")

        def ours(spacing: float) -> Run:
            return measure.cold(case, f"grid.spacing={spacing}")

        spacing = coarsest_spacing(SPACINGS, lambda one: judge("ibse", one, ours(one)))
        settings = [f"{order} 3 {edge} 0.7" for order, edge in product((3, 4, 5, 6), (2, 1, 0.6))]
        peer = race.cheapest("NGSolve", settings, partial(measure.ngsolve, "discs"), judge)
        race.add_rounds("60 discs, from cold", partial(ours, spacing), {"NGSolve": peer}, 1 / 3)
    return race


def crowds() -> Race:
    """A quarter of the area is solid."""
    race = Race("")
    runs = {}
    with tempfile.TemporaryDirectory() as folder:
        for count, changes in ((100, ()), (100, ("grid.spacing=0.05",)), (1000, ())):
            case = write_case(random_discs(count, 0.25), Path(folder) / "discs.toml")
            run = runs[count, changes] = measure.cold(case, *changes)
            used = run.result["used"]
            print(
                f"  {count} discs, spacing {used['spacing']:.3f}: {used['iterations']:.0f} "
                f"iterations, {run.cpu_seconds:.1f} s, {run.megabytes:.0f} MB",
                flush=True,
            )
    few, many = runs[100, ()], runs[1000, ()]
    time, memory = many.cpu_seconds / few.cpu_seconds, many.megabytes / few.megabytes
    race.claims = {
        "1,000 discs in 2 minutes and 4 GB": many.cpu_seconds < 120 and many.megabytes < 4000,
        f"ten times the discs take {time:.1f} times as long, at most 15": time <= 15,
        f"and {memory:.1f} times the memory, at most 12": memory <= 12,
    }
    return race
