"""Stokes flow past the confined cylinder, beside the peers at equal accuracy."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import median

from bench import measure
from bench.measure import Run, Server
from bench.speed.race import ROUNDS, Race, Row, coarsest_spacing

CASE = measure.example("cylinder")
SCRIPT = "stokes_cylinder.edp"
DRAG = 132.357450961
TOLERANCE = 2e-5
SPACINGS = (0.1, 0.09, 0.08, 0.07, 0.0625, 0.056, 0.05, 0.045, 0.04)
REPEATS = {"forces": 300, "fields": 300, "streamed": 300, "batch": 1000}


def ours(spacing: float, server: str = "") -> Run:
    return measure.ibse(CASE, f"grid.spacing={spacing}", server=server)


def repeat(server: Server, spacing: float, way: str, count: int) -> Run:
    """See repeat_solves.cc."""
    program = str(measure.PROGRAMS / "repeat-solves")
    return measure.run([program, server.address, str(CASE), str(spacing), str(count), way])


def cost(server: Server, spacing: float, way: str) -> float:
    """CPU seconds of server and client for each right-hand side."""
    before = server.cpu_seconds()
    client: float = repeat(server, spacing, way, REPEATS[way]).result["cpu_s"]
    return client + (server.cpu_seconds() - before) / REPEATS[way]


def add_repeats(race: Race, spacing: float, peers: dict[str, Callable[[], Run]]) -> None:
    samples: dict[str, list[float]] = defaultdict(list)
    with measure.server() as server:
        for _ in range(3):  # By then it has factors.
            ours(spacing, server.address)
        for _ in range(ROUNDS):
            before = server.cpu_seconds()
            repeat(server, spacing, "forces", REPEATS["forces"])
            samples["timed"].append((server.cpu_seconds() - before) / REPEATS["forces"])
            for way in REPEATS:
                samples[way].append(cost(server, spacing, way))
            with measure.server() as new:  # It has the operator, but no response matrix yet.
                for _ in range(3):
                    ours(spacing, new.address)
                samples["first batch"].append(cost(new, spacing, "batch"))
            for side, solve in peers.items():
                samples[side].append(solve().result["resolve_s"])
        megabytes = server.megabytes("VmHWM")

    again = {side: samples[side] for side in peers}
    race.rows += [
        Row("A new inflow, timed in the server", {"ibse": samples["timed"], **again}),
        Row("  by Solve, with the client", {"ibse": samples["forces"]}),
        Row("  by Solve, with all fields", {"ibse": samples["fields"]}),
        Row("  along SolveMany, with all fields", {"ibse": samples["streamed"]}),
    ]
    # We superpose a batch and the peers' scripts would solve each, so this is no row of the race.
    for way, label in (("first batch", "the first call"), ("batch", "later calls")):
        each = median(samples[way])
        print(f"  Each of 1,000 wall velocities, in {label}: {1e3 * each:.3g} ms")
        claim = f"1,000 wall velocities, in {label}: each under a tenth of our own Solve"
        race.claims[claim] = each < median(samples["forces"]) / 10
    race.claims[f"the server peaks at {megabytes:.0f} MB, under 200"] = megabytes < 200


def cylinder() -> Race:
    race = Race("Stokes cylinder: drag")

    def judge(side: str, setting: object, run: Run) -> bool:
        drag = run.result["bodies"][0]["fx"] if side == "ibse" else run.result["drag"]
        return race.judge(side, setting, run, (abs(drag / DRAG - 1), TOLERANCE))

    def cold(spacing: float) -> Run:
        return measure.cold(CASE, f"grid.spacing={spacing}")

    spacing = coarsest_spacing(SPACINGS, lambda one: judge("ibse", one, cold(one)))
    for finer in (0.04, 0.028, 0.02, 0.014, 0.01, 0.007):  # For the plot.
        judge("ibse", finer, cold(finer))
    elements = [f"{order} 8 {edge} 0.5" for order in (3, 4, 5, 6, 7) for edge in (0.8, 0.4)]
    meshes = [
        f"-n {n} -poly {edges} {solver}"
        for n, edges, solver in product((2, 3, 4), (16, 32, 48), ("", "-DMUMPS=1"))
    ]
    freefem = partial(measure.freefem, SCRIPT)
    peers = {
        "NGSolve": race.cheapest(
            "NGSolve", [*elements, "5 4 0.4 0.5"], partial(measure.ngsolve, "cylinder"), judge
        ),
        "FreeFem": race.cheapest("FreeFem", meshes, freefem, judge),
    }
    race.add_rounds("Stokes cylinder, from cold", partial(cold, spacing), peers, 1)
    repeating = partial(freefem, peers["FreeFem"].args[0] + " -repeats 40")
    add_repeats(race, spacing, {"NGSolve": peers["NGSolve"], "FreeFem": repeating})
    return race
