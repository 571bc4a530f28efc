"""Stokes flow past the confined cylinder, beside FreeFem at equal accuracy."""

from collections import defaultdict
from statistics import median

from bench import measure
from bench.measure import Run, Server
from bench.speed.race import Race, Row, coarsest_spacing

CASE = measure.example("cylinder")
SCRIPT = "stokes_cylinder.edp"
DRAG = 132.357451
TOLERANCE = 2e-5
SPACINGS = (0.1, 0.09, 0.08, 0.07, 0.0625, 0.056, 0.05, 0.045, 0.04)
ROUNDS = 15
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


def cheapest_peer(race: Race) -> str:
    """The mesh with the fewest unknowns that is accurate enough."""
    unknowns = {}
    for setting in (
        f"-n {n} -poly {edges}" for n in (2, 3, 4, 5) for edges in (16, 24, 32, 48, 64)
    ):
        run = measure.freefem(SCRIPT, setting)
        if race.judge("FreeFem", setting, run, (abs(run.result["drag"] / DRAG - 1), TOLERANCE)):
            unknowns[setting] = run.result["dofs"]
    setting = min(unknowns, key=lambda one: unknowns[one])
    print(f"  FreeFem takes {setting}, with {unknowns[setting]} unknowns")
    return setting


def cylinder() -> Race:
    race = Race("Stokes cylinder: drag")

    def accurate(spacing: float) -> bool:
        run = ours(spacing)
        error = abs(run.result["bodies"][0]["fx"] / DRAG - 1)
        return race.judge("ibse", spacing, run, (error, TOLERANCE))

    spacing, setting = coarsest_spacing(SPACINGS, accurate), cheapest_peer(race)
    for finer in (0.04, 0.03):  # For the plot.
        accurate(finer)
    solvers = (setting, f"{setting} -DMUMPS=1")
    samples: dict[str, list[float]] = defaultdict(list)
    with measure.server() as server:
        ours(spacing, server.address)
        for _ in range(ROUNDS):  # Interleaved, so that a busy moment costs both sides alike.
            samples["cold"].append(ours(spacing).cpu_seconds)
            for way in REPEATS:
                samples[way].append(cost(server, spacing, way))
            with measure.server() as new:  # It has the operator, but no response matrix yet.
                ours(spacing, new.address)
                samples["first batch"].append(cost(new, spacing, "batch"))
            for solver in solvers:
                samples[f"cold {solver}"].append(measure.freefem(SCRIPT, solver).cpu_seconds)
                repeated = measure.freefem(SCRIPT, f"{solver} -repeats 40")
                samples[solver].append(repeated.result["resolve_s"])
        megabytes = server.megabytes("VmHWM")

    cold = min((samples[f"cold {solver}"] for solver in solvers), key=median)
    again = min((samples[solver] for solver in solvers), key=median)
    race.rows += [
        Row("Stokes cylinder, from cold", samples["cold"], cold, 2),
        Row("A new inflow by Solve, forces", samples["forces"], again, 2),
        Row("A new inflow by Solve, all fields", samples["fields"], again),
        Row("A new inflow along SolveMany, all fields", samples["streamed"], again, 4),
    ]
    # We superpose a batch and the FreeFem script would solve each, so this is no row of the race.
    for way, label in (("first batch", "the first call"), ("batch", "later calls")):
        each = median(samples[way])
        print(f"  Each of 1,000 wall velocities, in {label}: {1e3 * each:.3g} ms")
        claim = f"1,000 wall velocities, in {label}: each under a tenth of our own Solve"
        race.claims[claim] = each < median(samples["forces"]) / 10
    race.claims[f"the server peaks at {megabytes:.0f} MB, under 200"] = megabytes < 200
    return race
