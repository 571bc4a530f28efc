"""Checks the Debian package, the image and the CMake package, each as a user would get it."""

import json
import os
import shutil
from pathlib import Path

from bench.deployment.servers import (
    CYLINDER_DRAG,
    Client,
    Server,
    background,
    drag,
    make_secrets,
    require,
    server,
    shell,
)
from bench.measure import ROOT, example

# A bare Debian and buildah's layers, which are slow to make.
KEPT = Path(os.environ.get("IBSE_VERIFY_CACHE", ROOT / "build" / "verify"))


def bare_root() -> Path:
    root = KEPT / "rootfs"
    if not (root / "etc" / "apt" / "sources.list").exists() or (root / "debootstrap").exists():
        shutil.rmtree(root, ignore_errors=True)
        mirrors = shell(
            "apt-get",
            "indextargets",
            "--format",
            "$(REPO_URI)",
            "Created-By: Packages",
            "Release: bookworm",
        )
        shell("debootstrap", "--variant=minbase", "bookworm", root, mirrors.split()[0])
    return root


def require_drag(claim: str, value: float) -> None:
    require(f"{claim}: drag {value:.6f}", abs(value / CYLINDER_DRAG - 1) < 2e-5)


def check_deb(folder: Path) -> None:
    package = Path(
        next(path for path in shell(ROOT / "scripts" / "package").split() if "/ibse_" in path)
    )
    root = folder / "root"
    shell("cp", "-a", bare_root(), root)
    shutil.copy(ROOT / package, root / "tmp")
    shell("chroot", root, "apt-get", "update")
    shell(
        "chroot",
        root,
        "apt-get",
        "install",
        "-y",
        "--no-install-recommends",
        f"/tmp/{package.name}",
        variables={"DEBIAN_FRONTEND": "noninteractive"},
    )
    inside = (
        "env -i PATH=/usr/bin HOME=/root ibse run /usr/share/doc/ibse/examples/cylinder.toml --json"
    )
    require_drag(
        "the .deb solves the demo in a bare root",
        drag(json.loads(shell("chroot", root, *inside.split()))),
    )


def check_image(folder: Path) -> None:
    """The base is made here, so that no registry is needed."""
    buildah: list[str | Path] = [
        "buildah",
        "--root",
        KEPT / "store",
        "--runroot",
        KEPT / "run",
        "--storage-driver",
        "vfs",
    ]
    base = "localhost/base:bookworm"
    if "localhost/base" not in shell(*buildah, "images"):
        container = shell(*buildah, "from", "scratch").strip()
        shell(*buildah, "add", "-q", container, bare_root(), "/")
        shell(*buildah, "commit", "-q", "--rm", container, base)
    flags = f"--layers --isolation chroot --format docker --pull-never --build-arg BASE={base}"
    shell(*buildah, "bud", *flags.split(), "--tag", "localhost/ibse", ROOT)
    config = json.loads(shell(*buildah, "inspect", "--type", "image", "localhost/ibse"))["Docker"][
        "config"
    ]
    require("the image builds, with a volume", "/data" in config["Volumes"], config)

    secrets, data = folder / "secrets", folder / "data"
    secrets.mkdir()
    data.mkdir()
    token = make_secrets(secrets)
    shell("chown", "-R", config["User"], secrets, data)
    container = shell(*buildah, "from", "--pull-never", "localhost/ibse").strip()
    run: list[str | Path] = [*buildah, "run", "--isolation", "chroot"]
    try:
        require(
            "it does not run as root", shell(*run, container, "--", "id", "-u").strip() == "10001"
        )
        # It shares this machine's network, so it is told to keep to loopback.
        flags = "--listen 127.0.0.1:0 --health 127.0.0.1:0 --tokens /secrets/tokens"
        flags += " --tls-cert /secrets/tls.crt --tls-key /secrets/tls.key"
        volumes = ["-v", f"{secrets}:/secrets:ro", "-v", f"{data}:/data"]
        with background(
            folder / "log", *run, *volumes, container, "--", *config["Entrypoint"], *flags.split()
        ) as process:
            inside = Server(process, folder / "log")
            client = Client(inside.address(), token, secrets / "tls.crt")
            require_drag(
                "the demo solves against it from outside, over TLS",
                drag(client.call("run", example("cylinder"))),
            )
            require_drag(
                "and as a job", drag(client.call("watch", client.submit([example("cylinder")])))
            )
            require("the job is in the volume", (data / "jobs" / "jobs.sqlite").exists())
            probe = [
                "env",
                f"IBSE_HEALTH={inside.address('health')}",
                "sh",
                "-c",
                config["Healthcheck"]["Test"][1],
            ]
            require("its health check passes", shell(*run, container, "--", *probe) == "serving\n")
    finally:
        shell(*buildah, "rm", container)


def run_outside(program: Path, folder: Path) -> None:
    with server(folder / "data") as running:
        core, client = shell(program, running.address(), example("cylinder")).split()
    require(f"its core prepares an operator with {core} multipliers", int(core) > 0)
    require_drag("its client solves the demo", float(client))


def build_outside(folder: Path, *flags: str) -> None:
    build = folder / "outside"
    shell("cmake", "-S", ROOT / "tests" / "package", "-B", build, "-G", "Ninja", *flags)
    shell("cmake", "--build", build, "--target", "outside")
    run_outside(build / "outside", folder)


def check_installed(folder: Path) -> None:
    shell("cmake", "--install", ROOT / "build", "--prefix", folder / "prefix")
    build_outside(folder, f"-DCMAKE_PREFIX_PATH={folder / 'prefix'}")


def check_fetched(folder: Path) -> None:
    """It takes the last commit, not the files as they are."""
    commit = shell("git", "-C", ROOT, "rev-parse", "HEAD").strip()
    build_outside(
        folder,
        f"-DIBSE_GIT_URL={ROOT.as_uri()}",
        f"-DIBSE_GIT_TAG={commit}",
        "-DCMAKE_UNITY_BUILD=ON",
    )
