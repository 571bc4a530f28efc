"""Small cases, and real servers on loopback."""

import re
import subprocess
import time
import urllib.request
from pathlib import Path

import numpy as np

import ibse

ROOT = Path(__file__).resolve().parents[2]
CYLINDER = ROOT / "examples" / "cylinder.toml"
CYLINDER_DRAG = 132.357451
SIDES = ["left", "right", "bottom", "top"]


def disc_in_box():
    """Off centre, in a box that is not square, so that no mix-up of x and y can hide."""
    return ibse.Case(
        parameters={"lid": 0},
        domain={"x": [-2, 2.5], "y": [-1.5, 1.5], "top": {"u": "lid"}},
        fluid={"viscosity": 1, "density": 1e-3},
        body=[{"name": "disc", "shape": "circle", "center": [0.1, -0.2], "radius": 0.5}],
        probe=[{"name": "above", "at": [0.5, 0.8]}],
        grid={"spacing": 0.05},
    )


def stirred(end=0.2):
    """The same in time, with a fixed step of 0.01."""
    return disc_in_box().override(
        solve={"equations": "navier-stokes"},
        fluid={"viscosity": 0.1, "density": 1},
        body={"disc": {"spin": "sin(t)"}},
        time={"end": end, "step": 0.01},
    )


def rotlet():
    """A spinning disc. The walls move as an endless fluid would there, so the flow is known."""
    wall = {"u": "-radius^2*y/(x^2 + y^2)", "v": "radius^2*x/(x^2 + y^2)"}
    disc = {"name": "disc", "shape": "curve", "x": "radius*cos(s)", "y": "radius*sin(s)", "spin": 1}
    return ibse.Case(
        parameters={"radius": 0.5},
        domain={"x": [-1.5, 1.6], "y": [-1.4, 1.3]} | dict.fromkeys(SIDES, wall),
        fluid={"viscosity": 1, "density": 1e-3},
        body=[disc],
        grid={"spacing": 0.06},
    )


def rotlet_torque(radius=0.5, viscosity=1):
    return -4 * np.pi * viscosity * radius**2


def loads(result):
    body = result.bodies[0]
    return [body.fx, body.fy, body.torque]


def wait_for(condition, seconds=120):
    """The limit only keeps a failing test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def is_running(process_id):
    try:
        return Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def children(process_id):
    """The ids of its ibse-servers."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            name, _, rest = path.read_text().rpartition(")")
        except OSError:
            continue
        if name.endswith("(ibse-server") and int(rest.split()[1]) == process_id:
            found.append(int(path.parent.name))
    return found


class Server:
    def __init__(self, folder, flags):
        folder.mkdir()
        self._folder = folder
        self._flags = flags
        self.address = "127.0.0.1:0"
        self.start()

    def start(self):
        """After the first time, on the same port."""
        command = ["ibse-server", "--listen", self.address, "--data-dir", self._folder]
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen(
                [*command, *self._flags], stdout=subprocess.PIPE, stderr=log, text=True
            )
        line = self._process.stdout.readline()
        assert line.startswith("listening on "), self.log()
        self.address = line.split()[-1]
        self.id = self._process.pid

    def signal(self, number):
        self._process.send_signal(number)

    def processor_ticks(self):
        fields = Path(f"/proc/{self.id}/stat").read_text().rpartition(")")[2].split()
        return int(fields[11]) + int(fields[12])

    def metrics_address(self):
        return re.findall(r"metrics on (\S+)", self.log())[-1]

    def page(self, path):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.metrics_address()}{path}", timeout=60) as page:
            return page.read().decode()

    def streams(self):
        return int(re.search(r"^ibse_streams (\d+)", self.page("/metrics"), re.MULTILINE)[1])

    def kill(self):
        with self._process:
            self._process.kill()

    def log(self):
        return (self._folder / "log").read_text()
