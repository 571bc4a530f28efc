"""Starts servers and clients for the deployment checks. Everything listens on loopback."""

import json
import os
import re
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.measure import ENVIRONMENT, PROGRAMS, example

Word = str | Path
CYLINDER_DRAG = 132.357451
# The cylinder in a short channel, on a coarse grid, and the same in time.
SMALL: list[Word] = [example("cylinder"), "--set", "domain.x=[-4, 4]", "--set", "grid.spacing=0.1"]
FLOW: list[Word] = [*SMALL, "--set", "time.step=0.01", "--set", "body.cylinder.spin=sin(3*t)"]


def require(claim: str, holds: bool, evidence: object = "") -> None:
    if not holds:
        raise AssertionError(f"{claim}: {evidence}")
    print(f"met    {claim}", flush=True)


def shell(*command: Word, variables: dict[str, str] | None = None) -> str:
    done = subprocess.run(
        command, env=os.environ | (variables or {}), capture_output=True, text=True
    )
    if done.returncode != 0:
        raise RuntimeError(f"{command} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


def wait_until(condition: Callable[[], object], seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"still false after {seconds} s: {condition}")
        time.sleep(0.1)


def free_address() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


@contextmanager
def background(log: Path, *command: Word) -> Iterator[subprocess.Popen[bytes]]:
    with log.open("w") as output:
        process = subprocess.Popen(
            command, env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
        try:
            yield process
        finally:
            process.terminate()
            process.wait()


@dataclass(frozen=True)
class Server:
    process: subprocess.Popen[bytes]
    log: Path

    def address(self, service: str = "listening") -> str:
        pattern = rf"{service} on (127\.0\.0\.1:\d+)"
        wait_until(
            lambda: re.search(pattern, self.log.read_text()) or self.process.poll() is not None
        )
        found = re.search(pattern, self.log.read_text())
        if not found:
            raise RuntimeError(f"the server did not start:\n{self.log.read_text()}")
        return found[1]

    def metrics(self) -> dict[str, float]:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.address('metrics')}/metrics", timeout=60) as page:
            lines = [line.rpartition(" ") for line in page.read().decode().splitlines()]
        return {name: float(value) for name, _, value in lines if not name.startswith("#")}


@contextmanager
def server(data: Path, *flags: Word, listen: str = "127.0.0.1:0") -> Iterator[Server]:
    log = data.with_suffix(".log")
    with background(
        log, PROGRAMS / "ibse-server", "--listen", listen, "--data-dir", data, *flags
    ) as process:
        started = Server(process, log)
        started.address()
        yield started


@dataclass(frozen=True)
class Client:
    address: str
    token: str = ""
    ca_file: Word = ""

    def start(self, *arguments: Word) -> subprocess.Popen[str]:
        variables = {
            "IBSE_SERVER": self.address,
            "IBSE_TOKEN": self.token,
            "IBSE_CA_FILE": str(self.ca_file),
        }
        return subprocess.Popen(
            [PROGRAMS / "ibse", *arguments],
            env=ENVIRONMENT | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def attempt(self, *arguments: Word) -> tuple[int, str]:
        """Its exit status, and its output or else its errors. A hang raises TimeoutExpired."""
        with self.start(*arguments) as process:
            try:
                output, errors = process.communicate(timeout=180)
            finally:
                process.kill()
        return process.returncode, errors if process.returncode else output

    def call(self, *arguments: Word) -> Any:
        status, text = self.attempt(*arguments, "--json")
        if status != 0:
            raise RuntimeError(f"ibse {arguments} exited with {status}: {text}")
        return json.loads(text)

    def submit(self, case: Sequence[Word], *changes: str) -> str:
        return str(self.call("submit", *changed(case, *changes))["id"])


def changed(case: Sequence[Word], *changes: str) -> list[Word]:
    return [*case, *(word for change in changes for word in ("--set", change))]


def drag(result: Any) -> float:
    return float(result["bodies"][0]["fx"])


def make_secrets(folder: Path) -> str:
    """Writes tls.crt, tls.key and tokens, as docs/deploy.md does. Returns the token."""
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=ibse -addext subjectAltName=IP:127.0.0.1"
    shell("openssl", *request.split(), "-keyout", folder / "tls.key", "-out", folder / "tls.crt")
    token = os.urandom(24).hex()
    (folder / "tokens").write_text(f"ann {token}\n")
    return token
