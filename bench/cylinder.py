"""Stokes flow past the confined cylinder, beside FreeFem at equal accuracy."""

import sys
from statistics import median

import measure
from measure import Run, Server

CASE = measure.example("cylinder")
SCRIPT = "stokes_cylinder.edp"
DRAG = 132.357451
TOLERANCE = 2e-5
SPACINGS = (0.1, 0.09, 0.08, 0.07, 0.0625, 0.056, 0.05, 0.045, 0.04)
ROUNDS = 7
REPEATS = 300


def our_error(run: Run) -> float:
    return abs(float(run.result["bodies"][0]["fx"]) / DRAG - 1)


def peer_error(run: Run) -> float:
    return abs(float(run.result["drag"]) / DRAG - 1)


def ours(spacing: float, server: str = "") -> Run:
    return measure.ibse(CASE, f"grid.spacing={spacing}", server=server)


def coarsest_spacing() -> float:
    """An accuracy counts only if it also holds on two finer grids, so that luck does not."""
    return next(
        spacing
        for spacing in SPACINGS
        if all(our_error(ours(share * spacing)) <= TOLERANCE for share in (1, 0.9, 0.8))
    )


def cheapest_peer() -> str:
    """The mesh with the fewest unknowns that is accurate enough."""
    settings = [f"-n {n} -poly {edges}" for n in (2, 3, 4, 5) for edges in (16, 24, 32, 48, 64)]
    runs = {setting: measure.freefem(SCRIPT, setting) for setting in settings}
    accurate = [setting for setting in settings if peer_error(runs[setting]) <= TOLERANCE]
    return min(accurate, key=lambda setting: int(runs[setting].result["dofs"]))


def repeat(server: Server, spacing: float, outputs: str) -> tuple[float, float]:
    """CPU seconds of server and client together, and wall-clock seconds, for one call."""
    before = server.cpu_seconds()
    program = str(measure.PROGRAMS / "repeat-solves")
    client = measure.run([program, server.address, str(CASE), str(spacing), str(REPEATS), outputs])
    served = (server.cpu_seconds() - before) / (REPEATS + 1)
    return served + client.result["cpu_s"], client.result["wall_s"]


def main() -> int:
    spacing, setting = coarsest_spacing(), cheapest_peer()
    solvers = {"UMFPACK": setting, "MUMPS": f"{setting} -DMUMPS=1"}
    samples: dict[str, list[float]] = {}

    def note(name: str, value: float) -> None:
        samples.setdefault(name, []).append(value)

    with measure.server() as server:
        first = ours(spacing, server.address)
        for _ in range(ROUNDS):  # Interleaved, so that a busy moment costs both sides alike.
            note("cold", ours(spacing).cpu_seconds)
            note("cold default", measure.ibse(CASE).cpu_seconds)
            for outputs in ("forces", "fields"):
                cpu, wall = repeat(server, spacing, outputs)
                note(outputs, cpu)
                note(f"{outputs} wall", wall)
            for name, arguments in solvers.items():
                note(f"cold {name}", measure.freefem(SCRIPT, arguments).cpu_seconds)
                repeated = measure.freefem(SCRIPT, f"{arguments} -repeats 40")
                note(f"repeat {name}", repeated.result["resolve_s"])
        megabytes = server.megabytes("VmHWM")

    seconds = {name: median(values) for name, values in samples.items()}
    peer_cold = min(seconds[f"cold {name}"] for name in solvers)
    peer_repeat = min(seconds[f"repeat {name}"] for name in solvers)
    peer = measure.freefem(SCRIPT, setting)
    print(f"{measure.processor()}, one thread, BLAS kernel {server.blas_kernel}")
    print(f"ibse:    spacing {spacing}, drag error {our_error(first):.1e}")
    print(f"FreeFem: {setting}, {peer.result['dofs']} unknowns, drag error {peer_error(peer):.1e}")
    print(f"\n{'CPU time, median of ' + str(ROUNDS):34}{'ibse':>10}{'FreeFem':>12}{'ratio':>8}")
    for label, name, theirs in (
        ("From cold", "cold", peer_cold),
        ("From cold, default grid", "cold default", peer_cold),
        ("Repeat, forces", "forces", peer_repeat),
        ("Repeat, forces and all fields", "fields", peer_repeat),
    ):
        ratio = theirs / seconds[name]
        print(f"{label:34}{1e3 * seconds[name]:7.2f} ms{1e3 * theirs:9.2f} ms{ratio:8.1f}")
    print(f"\nA repeat takes {1e3 * seconds['forces wall']:.2f} ms by the wall clock.")
    print(f"The server's memory peaks at {megabytes:.0f} MB.\n")
    verdicts = [
        measure.verdict("at least as fast from cold", seconds["cold"] <= peer_cold),
        measure.verdict("a repeat at least twice as fast", 2 * seconds["forces"] <= peer_repeat),
        measure.verdict("the server under 200 MB", megabytes < 200),
    ]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
