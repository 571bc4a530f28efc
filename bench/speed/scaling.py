"""How the costs grow with the grid, and shrink with threads."""

import math
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from bench import measure
from bench.speed.cylinder import CASE, repeat
from bench.speed.race import Race

FINE = 0.0156


def core() -> Race:
    """See core_rates.cc."""
    race = Race("")
    found = measure.run([str(measure.PROGRAMS / "core-rates")]).result
    peak = found["dgemm_rate"]
    print(f"  DGEMM runs at {peak / 1e9:.0f} GFLOP/s")
    for name in ("staggered", "fine staggered"):
        for phase, (seconds, operations) in found[f"{name} phases"].items():
            share = f", {operations / seconds / peak:.0%} of DGEMM" if operations else ""
            print(f"  {found[name]['cells']} cells, {phase}: {seconds * 1e3:.4g} ms{share}")
    for name, limit in (("staggered", 20), ("Fourier", 14)):
        small, large = found[name], found[f"fine {name}"]
        tenfold = (large["seconds"] / small["seconds"]) ** (
            1 / math.log10(large["cells"] / small["cells"])
        )
        claim = f"tenfold {name} cells cost {tenfold:.1f} times as much, at most {limit}"
        race.claims[claim] = tenfold <= limit
    seconds = found["fine Fourier"]["seconds"]
    ffts = seconds / found["fft_s"]
    claim = (
        f"a Fourier solve at n = 512 takes {seconds * 1e3:.0f} ms, or {ffts:.1f} FFTs, at most 30"
    )
    race.claims[claim] = ffts <= 30
    return race


def prepare(race: Race, name: str, threads: int, *changes: str) -> float:
    """Returns the seconds by the wall clock, and judges the memory."""
    with measure.server(threads) as server:
        idle = server.megabytes("VmRSS")
        result = measure.ibse(
            measure.example(name), *changes, "method.schur=direct", server=server.address
        ).result
        peak = server.megabytes("VmHWM")
        listing = [str(measure.PROGRAMS / "ibse"), "cache", "--json", "--server", server.address]
        kept = measure.run(listing).result["bytes"] / 1e6
    seconds = float(result["timing"]["prepare_s"])
    claim = (
        f"{name} on {threads}: {seconds:.1f} s, {peak - idle:.0f} MB at the peak, {kept:.0f} kept"
    )
    race.claims[claim] = peak - idle <= 2 * kept
    if name == "porous-cell":
        race.claims[f"twenty discs on {threads}: under a minute and 2 GB"] = (
            seconds < 60 and peak < 2000
        )
    return seconds


def threads() -> Race:
    race = Race("")
    for name, changes in (("cylinder", (f"grid.spacing={FINE}",)), ("porous-cell", ())):
        gain = prepare(race, name, 1, *changes) / prepare(race, name, 2, *changes)
        race.claims[f"two threads prepare {name} {gain:.2f} times faster, at least 1.6"] = (
            gain >= 1.6
        )

    with measure.server(2) as server, ThreadPoolExecutor() as pool:

        def rate(clients: int, spacing: float, count: int) -> float:
            runs = [pool.submit(repeat, server, spacing, "forces", count) for _ in range(clients)]
            return clients / max(float(run.result().result["wall_s"]) for run in runs)

        for spacing, count in ((0.05, 500), (FINE, 50)):
            measure.ibse(
                CASE, f"grid.spacing={spacing}", "method.schur=direct", server=server.address
            )
            gain = median(rate(2, spacing, count) / rate(1, spacing, count) for _ in range(7))
            claim = f"two clients at {spacing} get {gain:.2f} times the throughput, at least 1.7"
            race.claims[claim] = gain >= 1.7
    return race
