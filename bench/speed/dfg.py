"""The benchmarks DFG 2D-1 and 2D-3, from cold, beside the peers at equal accuracy."""

from functools import partial

from bench import measure
from bench.accuracy.navier_stokes import GUST_DRAG, GUST_LIFT, pressure_drop
from bench.measure import Run, example
from bench.speed.race import Race, Row, coarsest_spacing

WAKE_SPACINGS = (0.0025, 0.00225, 0.002, 0.0019, 0.0018, 0.0017, 0.0016, 0.0015)
GUST_SPACINGS = (0.003125, 0.0028, 0.0026, 0.0025, 0.0024, 0.0023, 0.0022, 0.0021)
# For each peer, the coarsest mesh that is about accurate enough, with its longest step.
GUST_ELEMENTS = "4 0.2 0.01 0.3 1600"
GUST_MESH = "-n 3 -steps 12000 -DMUMPS=1"
WAKE = {"cd": (5.57953523384, 1e-4), "cl": (0.010618948146, 2e-3), "dp": (0.11752016697, 5e-4)}


def wake() -> Race:
    race = Race("DFG 2D-1: drag")

    def judge(side: str, setting: object, run: Run) -> bool:
        values = run.result
        if side == "ibse":
            values = {**run.result["bodies"][0], "dp": pressure_drop(run.result)}
        errors = [(abs(values[key] / right - 1), limit) for key, (right, limit) in WAKE.items()]
        return race.judge(side, setting, run, *errors)

    def ours(spacing: float) -> Run:
        return measure.cold(example("steady-wake"), f"grid.spacing={spacing}")

    spacing = coarsest_spacing(WAKE_SPACINGS, lambda one: judge("ibse", one, ours(one)))
    elements = [
        f"{order} 0.41 {edge} 0.5" for order in (4, 5, 6, 7) for edge in (0.04, 0.027, 0.015)
    ]
    meshes = [f"-n {n} -poly {edges}" for n, edges in ((2, 32), (3, 32), (3, 48), (4, 48))]
    meshes += [f"{mesh} -DMUMPS=1" for mesh in meshes]
    peers = {
        "NGSolve": race.cheapest("NGSolve", elements, partial(measure.ngsolve, "wake"), judge),
        "FreeFem": race.cheapest("FreeFem", meshes, partial(measure.freefem, "dfg_2d1.edp"), judge),
    }
    race.add_rounds("DFG 2D-1, from cold", partial(ours, spacing), peers, 1)
    return race


def gust() -> Race:
    race = Race("DFG 2D-3: largest lift")
    runs = {}

    def judge(side: str, setting: object, run: Run, drag: float, lift: float) -> bool:
        errors = (abs(lift / GUST_LIFT - 1), 4e-3), (abs(drag / GUST_DRAG - 1), 1.5e-3)
        return race.judge(side, setting, run, *errors)

    def accurate(spacing: float) -> bool:
        run = runs[spacing] = measure.cold(example("gust"), f"grid.spacing={spacing}")
        series = run.result["bodies"][0]["series"]
        return judge("ibse", spacing, run, series["cd"]["max"], series["cl"]["max"])

    ours = runs[coarsest_spacing(GUST_SPACINGS, accurate)]
    peers = {
        "NGSolve": measure.ngsolve("gust", GUST_ELEMENTS),
        "FreeFem": measure.freefem("dfg_2d3.edp", GUST_MESH),
    }
    for side, run in peers.items():
        judge(side, "", run, run.result["cd_max"], run.result["cl_max"])
    seconds = {side: [run.cpu_seconds] for side, run in {"ibse": ours, **peers}.items()}
    race.rows.append(Row("DFG 2D-3, from cold", seconds, 3))
    race.claims[f"the server peaks at {ours.megabytes:.0f} MB, under 300"] = ours.megabytes < 300
    return race
