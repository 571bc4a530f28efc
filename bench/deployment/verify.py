"""Checks the server as it is deployed. The arguments name the checks."""

import os
import re
import shutil
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from bench.deployment.packages import KEPT, check_deb, check_fetched, check_image, check_installed
from bench.deployment.servers import (
    FLOW,
    SMALL,
    Client,
    background,
    changed,
    drag,
    free_address,
    make_secrets,
    require,
    server,
    shell,
    wait_until,
)
from bench.deployment.soak import check_soak
from bench.measure import PROGRAMS, ROOT

DEPLOY = ROOT / "deploy"


def proxy_config(folder: Path) -> str:
    """The deployed one, with a certificate from `make_secrets`."""
    shutil.copy(folder / "tls.key", folder / "tls.crt.key")
    return (DEPLOY / "kubernetes" / "haproxy.cfg").read_text().replace("/secrets", str(folder))


def check_proxy(folder: Path) -> None:
    token = make_secrets(folder)
    front, addresses = free_address(), {name: free_address() for name in ("ibse-0", "ibse-1")}
    config = proxy_config(folder).replace("bind :50051", f"bind {front}")
    config = re.sub(r"(ibse-\d)\.ibse-replicas\S+", lambda name: addresses[name[1]], config)
    config = re.sub(r".*(resolvers cluster|parse-resolv-conf|hold valid).*\n", "", config)
    (folder / "haproxy.cfg").write_text(config)
    client = Client(front, token, folder / "tls.crt")
    shapes = [
        changed(SMALL, f"body.cylinder.radius={0.8 + 0.01 * index:.2f}") for index in range(12)
    ]

    with ExitStack() as stack:

        def start(name: str) -> int:
            flags = ("--replica", name, "--tokens", str(folder / "tokens"))
            return stack.enter_context(
                server(folder / name, *flags, listen=addresses[name])
            ).process.pid

        processes = {name: start(name) for name in addresses}
        stack.enter_context(
            background(folder / "proxy.log", "haproxy", "-db", "-f", folder / "haproxy.cfg")
        )
        wait_until(lambda: client.attempt("cache")[0] == 0)
        require(
            "a wrong token is refused",
            Client(front, "wrong", client.ca_file).attempt("jobs")[0] == 4,
        )

        drags = [drag(client.call("run", *shape)) for shape in shapes]
        repeats = [
            client.call("run", *changed(shape, f"fluid.viscosity={index + 2}"))["cache"]
            for index, shape in enumerate(3 * shapes)
        ]
        builds = [Client(address, token).call("cache")["builds"] for address in addresses.values()]
        require(
            f"{len(repeats)} repeats with a new viscosity all hit the cache",
            set(repeats) == {"memory"},
            repeats,
        )
        require(
            f"each shape was built once, and both replicas had some: {builds}",
            sum(builds) == len(shapes) and min(builds) > 0,
        )
        require("the cache's listing adds them up", client.call("cache")["builds"] == len(shapes))

        jobs = [client.submit(shape) for shape in shapes]
        results = [client.call("watch", job) for job in jobs]
        require("each job is found again by its id", [drag(result) for result in results] == drags)
        require(
            "each went to its shape's cache", {result["cache"] for result in results} == {"memory"}
        )
        require(
            "the listing has both replicas' jobs",
            [job["id"] for job in client.call("jobs")["jobs"]] == jobs,
        )

        long_job = client.submit(FLOW, "time.end=1e5")
        victim = long_job.partition(".")[0]
        history = folder / "history.csv"
        watcher = stack.enter_context(client.start("watch", long_job, "--history", history))
        stack.callback(watcher.kill)
        wait_until(history.exists)
        os.kill(processes[victim], signal.SIGKILL)
        require(
            "with one replica killed, new solves work at once",
            [drag(client.call("run", *shape)) for shape in shapes] == drags,
        )
        require(
            "so do new jobs",
            all(drag(client.call("watch", client.submit(shape))) in drags for shape in shapes),
        )
        require("its jobs are unreachable, not lost", client.attempt("watch", long_job)[0] == 4)
        require(
            "the other's are still listed",
            not any(job["id"].startswith(victim) for job in client.call("jobs")["jobs"]),
        )

        size = history.stat().st_size
        start(victim)
        wait_until(lambda: history.stat().st_size > size)
        client.call("cancel", long_job)
        watcher.wait(60)
        steps = [
            round(100 * float(row.partition(",")[0]))
            for row in history.read_text().splitlines()[1:]
        ]
        require(
            f"once it is back, a watch goes on: {len(steps)} rows, none lost or doubled",
            steps == list(range(1, len(steps) + 1)),
        )


def check_manifests(folder: Path) -> None:
    tools = KEPT / "schema-tools" / "bin"
    if not (tools / "pip").exists():
        shell("/usr/bin/python3", "-m", "venv", tools.parent)
    shell(tools / "pip", "install", "--quiet", "kubernetes-validate", "check-jsonschema")
    manifests = [DEPLOY / "kubernetes" / name for name in ("replicas.yaml", "proxy.yaml")]
    report = shell(tools / "kubernetes-validate", "--strict", *manifests)
    kinds = sum(len(re.findall("^kind:", path.read_text(), re.MULTILINE)) for path in manifests)
    require(
        f"{kinds} Kubernetes objects fit their schemas", report.count(" passed ") == kinds, report
    )
    report = shell(
        tools / "check-jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        DEPLOY / "compose" / "compose.yaml",
    )
    require("the Compose file fits its schema", "ok" in report, report)

    make_secrets(folder)
    (folder / "haproxy.cfg").write_text(
        proxy_config(folder).replace("parse-resolv-conf", "nameserver local 127.0.0.1:53")
    )
    report = shell("haproxy", "-c", "-f", folder / "haproxy.cfg")
    require("HAProxy accepts its configuration", "valid" in report, report)

    unit = folder / "ibse-server.service"
    unit.write_text(
        (DEPLOY / "systemd" / unit.name).read_text().replace("ExecStart=", f"ExecStart={PROGRAMS}/")
    )
    (folder / f"{unit.name}.d").mkdir()
    shutil.copy(DEPLOY / "systemd" / "shared.conf", folder / f"{unit.name}.d")
    report = shell("sh", "-c", 'systemd-analyze verify "$0" 2>&1', unit)
    require("systemd accepts the unit", unit.name not in report, report)


def check_disk(folder: Path) -> None:
    """On a file system of 24 MiB."""
    data = folder / "data"
    data.mkdir()
    shell("mount", "-t", "tmpfs", "-o", "size=24m", "ibse", data)
    try:
        with server(data, "--threads", "2") as running:
            client = Client(running.address())
            modest = client.submit(FLOW, "time.end=1e5")
            greedy = client.submit(FLOW, "time.end=1e5", "time.fields_every=0.01")
            status, text = client.attempt("watch", greedy)
            require(
                f"the job that fills the disk fails clearly: {text.strip()}",
                status == 2 and "disk is full" in text,
            )
            require(
                "the one beside it runs on", client.call("jobs")["jobs"][0]["state"] == "running"
            )
            kept = client.submit(FLOW, "time.end=0.2")
            wanted = drag(client.call("run", *changed(FLOW, "time.end=0.2")))
            require("a small new one finishes", drag(client.call("watch", kept)) == wanted)

            shell("sh", "-c", 'cat /dev/zero > "$0" || true', data / "filler")
            require(
                "with no byte left, a running job fails clearly",
                "disk is full" in client.attempt("watch", modest)[1],
            )
            shell("sh", "-c", 'cat /dev/zero >> "$0" || true', data / "filler")
            require("a new one is refused", "disk is full" in client.attempt("submit", *SMALL)[1])
            require(
                "solves go on",
                client.attempt("run", *changed(SMALL, "body.cylinder.radius=0.9"))[0] == 0,
            )
            running.process.kill()
        with server(data) as running:
            client = Client(running.address())
            require(
                "it starts again on the full disk, with its results",
                drag(client.call("watch", kept)) == wanted,
            )
            client.call("delete", greedy)
            stopped = client.call("extend", modest)["time"]
            wait_until(lambda: client.call("jobs")["jobs"][0]["time"] > stopped)
            require(
                "a deletion makes room, and the failed job goes on",
                client.call("jobs")["jobs"][0]["state"] == "running",
            )
    finally:
        shell("umount", data)


CHECKS = {
    "proxy": check_proxy,
    "manifests": check_manifests,
    "disk": check_disk,
    "installed": check_installed,
    "fetched": check_fetched,
    "deb": check_deb,
    "image": check_image,
    "soak": check_soak,
}


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that it still cleans up.
    if unknown := set(sys.argv[1:]) - set(CHECKS):
        sys.exit(f"There is no check named {', '.join(unknown)}; there are {', '.join(CHECKS)}.")
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory(prefix="ibse-verify-") as folder:
            CHECKS[name](Path(folder))


if __name__ == "__main__":
    main()
