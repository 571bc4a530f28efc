"""Sixteen clients mix solves, jobs, cancellations and disconnects on a small cache."""

import os
import random
import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench.deployment.servers import FLOW, SMALL, Client, changed, drag, require, server

CLIENTS = 16
SECONDS = float(os.environ.get("IBSE_SOAK_SECONDS", 600))
PAUSE = float(os.environ.get("IBSE_SOAK_PAUSE", 1))  # The mean, between a client's actions.
SHAPES = [f"body.cylinder.radius={0.8 + 0.03 * index:.2f}" for index in range(8)]
BRIEF = "time.end=0.4"
ENDLESS = "time.end=1e5"


class Soak:
    def __init__(self, reference: Client) -> None:
        self.drags = {
            shape: drag(reference.call("run", *changed(SMALL, shape))) for shape in SHAPES
        }
        self.histories = {
            shape: self.history(reference, "run", *changed(FLOW, shape, BRIEF)) for shape in SHAPES
        }
        self.failed = False

    @staticmethod
    def history(client: Client, *arguments: str | Path) -> list[float]:
        result = client.call(*arguments)
        return [result["steps"], drag(result), result["bodies"][0]["series"]["torque"]["mean"]]

    def act(self, client: Client, chance: random.Random) -> str:
        shape = chance.choice(SHAPES)
        kind = chance.choices(
            ["solve", "flow", "job", "cancel", "disconnect", "evict"], [8, 2, 3, 2, 3, 0.2]
        )[0]
        found = wanted = [0.0]
        if kind == "solve":
            viscosity = chance.uniform(0.5, 2)
            result = client.call("run", *changed(SMALL, shape, f"fluid.viscosity={viscosity}"))
            found, wanted = [drag(result)], [viscosity * self.drags[shape]]
            kind += f" ({result['cache']})"
        elif kind == "flow":
            found, wanted = (
                self.history(client, "run", *changed(FLOW, shape, BRIEF)),
                self.histories[shape],
            )
        elif kind == "job":
            job = client.submit(FLOW, shape, BRIEF)
            found, wanted = self.history(client, "watch", job), self.histories[shape]
            client.call("delete", job)
        elif kind == "cancel":
            job = client.submit(FLOW, shape, ENDLESS)
            self.disconnect(client, chance, "watch", job)
            assert client.call("cancel", job)["jobs"][0]["state"] == "cancelled"
            client.call("delete", job)
        elif kind == "disconnect":
            self.disconnect(client, chance, "run", *changed(FLOW, shape, ENDLESS))
        else:
            client.call("cache", "--clear")
        for value, right in zip(found, wanted, strict=True):
            assert abs(value - right) <= 1e-8 * (1 + abs(right)), (kind, shape, found, wanted)
        return kind

    @staticmethod
    def disconnect(client: Client, chance: random.Random, *arguments: str | Path) -> None:
        with client.start(*arguments) as process:
            time.sleep(chance.uniform(0.02, 0.4))
            process.kill()

    def keep_acting(self, client: Client, seed: int, deadline: float) -> Counter[str]:
        chance = random.Random(seed)
        counts: Counter[str] = Counter()
        try:
            while time.monotonic() < deadline and not self.failed:
                counts[self.act(client, chance)] += 1
                time.sleep(chance.uniform(0, 2 * PAUSE))
        except BaseException:
            self.failed = True
            raise
        return counts


def check_soak(folder: Path) -> None:
    with server(folder / "reference") as fresh:
        soak = Soak(Client(fresh.address()))
        cache = Client(fresh.address()).call("cache")
    tokens = [os.urandom(16).hex() for _ in range(4)]
    (folder / "tokens").write_text(
        "".join(f"user{index} {token}\n" for index, token in enumerate(tokens))
    )
    # Room for a quarter of the operators in memory, and for most on disk.
    flags = f"--cache-memory {cache['bytes'] / 4} --cache-disk {cache['disk_bytes'] * 0.8}"
    flags += " --threads 2 --turn 0.2 --checkpoint-every 0.2 --metrics 127.0.0.1:0"
    with server(folder / "data", "--tokens", folder / "tokens", *flags.split()) as soaked:
        deadline = time.monotonic() + SECONDS
        memory = []
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [
                pool.submit(
                    soak.keep_acting, Client(soaked.address(), tokens[seed % 4]), seed, deadline
                )
                for seed in range(CLIENTS)
            ]
            while not all(client.done() for client in clients):
                memory.append(soaked.metrics()["process_resident_memory_bytes"] / 2**20)
                time.sleep(1)
        counts = sum((client.result() for client in clients), Counter[str]())
        require(
            f"{counts.total()} actions in {SECONDS:g} s, none wrong or hung: {dict(counts)}",
            counts.total() > 0,
        )
        fifth = len(memory) // 5
        medians = [round(statistics.median(memory[part * fifth :][:fifth])) for part in range(5)]
        require(
            f"memory is flat; its median MiB in each fifth: {medians}",
            medians[4] <= 1.1 * max(medians[1:3]),
            medians,
        )
        time.sleep(2)
        left = soaked.metrics()
        names = ["ibse_streams", "ibse_problem_bytes", "ibse_jobs_running", "ibse_jobs_bytes"]
        require(
            "no stream, claim on memory or job is left", not any(left[name] for name in names), left
        )
        require(
            "the disk cache kept to its size",
            left["ibse_cache_disk_bytes"] <= cache["disk_bytes"] * 0.8,
            left,
        )
    require("it stops with status 0", soaked.process.returncode == 0, soaked.process.returncode)
