"""Runs ibse and its peers on one thread each, and measures them."""

import json
import os
import re
import resource
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = Path(os.environ.get("IBSE_PROGRAMS", ROOT / "build" / "bin"))
PEER_PYTHON = ROOT / "build" / "peers" / "bin" / "python"
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if not name.startswith("IBSE_")},
    "IBSE_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "FF_LOADPATH": "/usr/lib/freefem++",
}


@dataclass(frozen=True)
class Run:
    """A finished command: the JSON that it printed, and the time of it and its children."""

    result: dict[str, Any]
    cpu_seconds: float
    wall_seconds: float
    start_seconds: float = 0
    """CPU time to load the programs, if `cpu_seconds` leaves that out."""
    megabytes: float = 0


@contextmanager
def fresh_environment() -> Iterator[dict[str, str]]:
    """With an empty disk cache."""
    with tempfile.TemporaryDirectory() as folder:
        yield {**ENVIRONMENT, "IBSE_DATA_DIR": folder}


def run(command: list[str], folder: Path = ROOT) -> Run:
    def cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    cpu_start, wall_start = cpu(), time.perf_counter()
    with fresh_environment() as environment:
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    result, _ = json.JSONDecoder().raw_decode(done.stdout[done.stdout.index("{") :])
    return Run(result, cpu() - cpu_start, time.perf_counter() - wall_start)


def example(name: str) -> Path:
    return ROOT / "examples" / f"{name}.toml"


def ibse_command(case: Path, *changes: str, server: str = "", command: str = "run") -> list[str]:
    flags = [word for change in changes for word in ("--set", change)]
    flags += ["--server", server] if server else []
    return [str(PROGRAMS / "ibse"), command, str(case), "--json", *flags]


def ibse(
    case: Path, *changes: str, server: str = "", command: str = "run", flags: tuple[str, ...] = ()
) -> Run:
    """With no server it starts cold, and the private server's time is counted."""
    return run([*ibse_command(case, *changes, server=server, command=command), *flags])


def cold(case: Path, *changes: str) -> Run:
    """The server's time from the case to the forces. All of the client's counts as starting."""
    with server() as fresh:
        ready = fresh.cpu_seconds()
        client = ibse(case, *changes, server=fresh.address)
        seconds, peak = fresh.cpu_seconds() - ready, fresh.megabytes("VmHWM")
    return Run(client.result, seconds, client.wall_seconds, ready + client.cpu_seconds, peak)


def less_start(whole: Run, start: float) -> Run:
    return Run(whole.result, whole.cpu_seconds - start, whole.wall_seconds, start)


def ngsolve(case: str, setting: str) -> Run:
    whole = run([str(PEER_PYTHON), "-m", "bench.peers.high_order.cases", case, *setting.split()])
    return less_start(whole, whole.cpu_seconds - whole.result["cpu_s"])


def freefem(script: str, arguments: str) -> Run:
    """Its start is the time of a script that does nothing."""
    folder = ROOT / "bench" / "peers" / "freefem"
    idle, whole = (
        run(["FreeFem++-nw", "-v", "0", *words], folder)
        for words in (["idle.edp"], [script, *arguments.split()])
    )
    return less_start(whole, idle.cpu_seconds)


@dataclass(frozen=True)
class Server:
    address: str
    process_id: int
    blas_kernel: str

    def cpu_seconds(self) -> float:
        # The process's own clock, as clock_getcpuclockid names it. /proc counts in steps of 10 ms.
        return time.clock_gettime(~self.process_id << 3 | 2)

    def megabytes(self, measure: str) -> float:
        """VmRSS for now, or VmHWM for the peak."""
        status = Path(f"/proc/{self.process_id}/status").read_text()
        return int(status.partition(f"{measure}:")[2].split()[0]) * 1024 / 1e6


@contextmanager
def server(threads: int = 1) -> Iterator[Server]:
    """On loopback, with its usual logging."""
    with tempfile.NamedTemporaryFile("w+") as log, fresh_environment() as environment:
        command = [str(PROGRAMS / "ibse-server"), "--listen", "127.0.0.1:0", f"--threads={threads}"]
        process = subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=log, text=True
        )
        try:
            assert process.stdout is not None
            address = process.stdout.readline().split()[-1]
            kernel = re.findall(r"BLAS kernel (\w+)", Path(log.name).read_text())[0]
            yield Server(address, process.pid, kernel)
        finally:
            process.terminate()
            process.wait()


def processor() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return str(names[0]) if names else "an unknown processor"


def verdict(claim: str, holds: bool) -> bool:
    print(f"{'met   ' if holds else 'MISSED'} {claim}")
    return holds
