"""Preparing twenty discs in a periodic cell, with the defaults."""

import sys

import measure


def main() -> int:
    with measure.server() as server:
        result = measure.ibse(measure.example("porous-cell"), server=server.address).result
        seconds, megabytes = server.cpu_seconds(), server.megabytes("VmHWM")
    used = result["used"]
    print(f"{measure.processor()}, one thread, BLAS kernel {server.blas_kernel}")
    print(f"{used['cells']} cells, Schur size {used['schur_size']}")
    print(f"CPU time {seconds:.1f} s, of which a solve takes {result['timing']['solve_s']:.3f} s")
    print(f"The server's memory peaks at {megabytes:.0f} MB.\n")
    verdicts = [
        measure.verdict("prepared in under a minute", seconds < 60),
        measure.verdict("the server under 2 GB", megabytes < 2000),
    ]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
