"""Unsteady benchmark DFG 2D-3, beside FreeFem at equal accuracy."""

import sys

import measure
from navier_stokes import GUST_DRAG, GUST_LIFT

# IBSE-2 serves the first three, and its errors scatter; IBSE-3 serves the rest.
SPACINGS = (0.003125, 0.003, 0.0028, 0.0022, 0.0021, 0.002)
# Its coarsest mesh that is accurate enough, with its longest stable step and its faster solver.
PEER = "-n 3 -steps 12000 -DMUMPS=1"


def accurate(label: str, drag: float, lift: float) -> bool:
    errors = abs(drag / GUST_DRAG - 1), abs(lift / GUST_LIFT - 1)
    print(f"{label}: errors {errors[0]:.1e} in cd max, {errors[1]:.1e} in cl max", flush=True)
    return errors[0] <= 1.5e-3 and errors[1] <= 4e-3


def main() -> int:
    for spacing in SPACINGS:
        with measure.server() as server:
            change = f"grid.spacing={spacing}"
            run = measure.ibse(measure.example("gust"), change, server=server.address)
            seconds = run.cpu_seconds + server.cpu_seconds()
            megabytes = server.megabytes("VmHWM")
        series = run.result["bodies"][0]["series"]
        if reached := accurate(f"ibse at {spacing}", series["cd"]["max"], series["cl"]["max"]):
            break
    peer = measure.freefem("dfg_2d3.edp", PEER)
    accurate(f"FreeFem {PEER}", peer.result["cd_max"], peer.result["cl_max"])
    print(f"{measure.processor()}, one thread, BLAS kernel {server.blas_kernel}")
    print(f"CPU time: ibse {seconds:.1f} s, FreeFem {peer.cpu_seconds:.1f} s")
    print(f"The server's memory peaks at {megabytes:.0f} MB.\n")
    verdicts = [
        measure.verdict("accurate enough", reached),
        measure.verdict("at least as fast", seconds <= peer.cpu_seconds),
        measure.verdict("the server under 300 MB", megabytes < 300),
    ]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
