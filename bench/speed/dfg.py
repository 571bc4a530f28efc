"""The benchmarks DFG 2D-1 and 2D-3, from cold, beside FreeFem at equal accuracy."""

from statistics import median
from typing import Any

from bench import measure
from bench.measure import Run, example
from bench.accuracy.navier_stokes import GUST_DRAG, GUST_LIFT, pressure_drop
from bench.speed.race import Race, Row, coarsest_spacing

WAKE_SPACINGS = (0.0025, 0.00225, 0.002, 0.0019, 0.0018, 0.0017, 0.0016, 0.0015)
GUST_SPACINGS = (0.003125, 0.0028, 0.0026, 0.0025, 0.0024, 0.0023, 0.0022, 0.0021)
# The coarsest mesh that is about accurate enough, with its longest stable step and faster solver.
GUST_PEER = "-n 3 -steps 12000 -DMUMPS=1"
ROUNDS = 15


def wake() -> Race:
    race = Race("DFG 2D-1: drag")

    def judge(side: str, setting: object, run: Run, values: dict[str, Any]) -> bool:
        limits = {
            "cd": (5.57953523384, 1e-4),
            "cl": (0.010618948146, 2e-3),
            "dp": (0.11752016697, 5e-4),
        }
        errors = [(abs(values[key] / right - 1), limit) for key, (right, limit) in limits.items()]
        return race.judge(side, setting, run, *errors)

    def ours(spacing: float) -> Run:
        return measure.ibse(example("steady-wake"), f"grid.spacing={spacing}")

    def accurate(spacing: float) -> bool:
        run = ours(spacing)
        return judge(
            "ibse", spacing, run, {**run.result["bodies"][0], "dp": pressure_drop(run.result)}
        )

    spacing = coarsest_spacing(WAKE_SPACINGS, accurate)
    times = {}
    for setting in (f"-n {n} -poly {edges}" for n in (2, 3, 4) for edges in (24, 32, 48)):
        run = measure.freefem("dfg_2d1.edp", setting)
        if judge("FreeFem", setting, run, run.result):
            times[setting] = run.cpu_seconds
    cheapest = min(times, key=lambda one: times[one])
    print(f"  FreeFem takes {cheapest}")
    solvers = (cheapest, f"{cheapest} -DMUMPS=1")
    rounds = [
        [ours(spacing), *(measure.freefem("dfg_2d1.edp", solver) for solver in solvers)]
        for _ in range(ROUNDS)
    ]
    own, *peers = ([run.cpu_seconds for run in runs] for runs in zip(*rounds, strict=True))
    race.rows.append(Row("DFG 2D-1, from cold", own, min(peers, key=median), 3))
    return race


def gust() -> Race:
    race = Race("DFG 2D-3: largest lift")
    costs = {}

    def judge(side: str, setting: object, run: Run, drag: float, lift: float) -> bool:
        errors = (abs(lift / GUST_LIFT - 1), 4e-3), (abs(drag / GUST_DRAG - 1), 1.5e-3)
        return race.judge(side, setting, run, *errors)

    def accurate(spacing: float) -> bool:
        with measure.server() as server:
            run = measure.ibse(example("gust"), f"grid.spacing={spacing}", server=server.address)
            run = Run(run.result, run.cpu_seconds + server.cpu_seconds(), run.wall_seconds)
            costs[spacing] = run.cpu_seconds, server.megabytes("VmHWM")
        series = run.result["bodies"][0]["series"]
        return judge("ibse", spacing, run, series["cd"]["max"], series["cl"]["max"])

    seconds, megabytes = costs[coarsest_spacing(GUST_SPACINGS, accurate)]
    peer = measure.freefem("dfg_2d3.edp", GUST_PEER)
    judge("FreeFem", GUST_PEER, peer, peer.result["cd_max"], peer.result["cl_max"])
    race.rows.append(Row("DFG 2D-3, from cold", [seconds], [peer.cpu_seconds], 4))
    race.claims["DFG 2D-3 at least as fast as FreeFem"] = seconds <= peer.cpu_seconds
    race.claims[f"the server peaks at {megabytes:.0f} MB, under 300"] = megabytes < 300
    return race
