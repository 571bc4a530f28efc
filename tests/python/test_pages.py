"""Runs the commands and the Python in the READMEs and the tutorial, and checks what they show."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from decimal import Decimal
from itertools import pairwise

import pytest
from support import ROOT

PAGES = ["README.md", "docs/tutorial.md", "client/python/README.md"]
# These install or build, so here they need only exist. .ci/run runs the scripts, and
# scripts/test-python-install the rest.
SETUP = re.compile(r"(scripts/\S+)|pip install (\S+)|python3 -m venv .*")
OUTPUT_FLAGS = ("--picture", "--history", "--surface", "--fields")
NUMBER = re.compile(r"([-+]?\d+\.\d+(?:e[-+]?\d+)?|[-+]?\d+e[-+]?\d+)")
# Steady flow is iterated to a tolerance, so digits past the fifth differ between BLAS kernels.
ITERATION_ERROR = 1e-5


def blocks(*languages):
    for page in PAGES:
        text = (ROOT / page).read_text()
        for language, body in re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            assert language in ("sh", "console", "python", "toml"), f"{page}: nothing runs {body}"
            if language in languages:
                yield page, language, body


def commands():
    """Each with the lines that the page shows it printing."""
    for page, language, body in blocks("sh", "console"):
        body = body.replace("\\\n", " ")
        parts = re.split(r"^\$ ", body, flags=re.MULTILINE) if language == "console" else None
        for part in filter(str.strip, parts or body.splitlines()):
            command, *shown = part.splitlines()
            command = " ".join(re.sub(r"(^|\s)#.*", "", command).split())
            if command:
                yield pytest.param(command, shown, id=f"{page}: {command}")


def agrees(shown, printed):
    """The same words and whole numbers, and other numbers within one of the last digit shown."""
    pieces = [NUMBER.split(" ".join(line.split())) for line in (shown, printed)]
    if pieces[0][::2] != pieces[1][::2]:
        return False
    for expected, found in zip(pieces[0][1::2], pieces[1][1::2], strict=True):
        value = Decimal(expected)
        last_digit = Decimal(1).scaleb(value.as_tuple().exponent)
        if abs(Decimal(found) - value) > max(last_digit, abs(value) * Decimal(ITERATION_ERROR)):
            return False
    return True


@pytest.fixture
def checkout(tmp_path):
    """A stand-in for the repository's root, which keeps the outputs out of it."""
    for name in ("examples", "build"):
        (tmp_path / name).symlink_to(ROOT / name)
    return tmp_path


def run(words, folder):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def shortcuts(words, folder):
    """Flags that make a solve quick, for a command whose output the page does not show."""
    changes = [f"--set={value}" for flag, value in pairwise(words) if flag == "--set"]
    checked = subprocess.check_output(["ibse", "check", words[2], "--json", *changes], cwd=folder)
    used = json.loads(checked)["used"]
    flags = [f"--set=grid.spacing={2 * used['spacing']}"]
    return [*flags, f"--set=time.end={10 * used['step']}"] if "step" in used else flags


@pytest.mark.parametrize(("command", "shown"), list(commands()))
def test_a_command_works_and_prints_what_is_shown(command, shown, checkout):
    if setup := SETUP.fullmatch(command):
        assert not setup[1] or os.access(ROOT / setup[1], os.X_OK)
        assert not setup[2] or (ROOT / setup[2] / "pyproject.toml").is_file()
        return
    if command.startswith("export PATH="):
        found = run(["bash", "-c", f"{command}; command -v ibse"], checkout)
        assert found.startswith(str(checkout))
        return
    words = shlex.split(command)
    assert words[0] == "ibse", "teach this test to run it"
    if words[1] in ("run", "converge") and not shown:
        words += shortcuts(words, checkout)
    printed = run(words, checkout)
    lines = iter(printed.splitlines())
    for line in filter(str.strip, shown):  # A page may leave lines out.
        assert any(agrees(line, other) for other in lines), f"no {line!r} in:\n{printed}"
    for flag, path in pairwise(words):
        assert flag not in OUTPUT_FLAGS or (checkout / path).stat().st_size > 0


@pytest.mark.parametrize(
    "code", [pytest.param(body, id=page) for page, _, body in blocks("python")]
)
def test_python_runs_with_no_warning(code, checkout):
    printed = run([sys.executable, "-c", code], checkout)
    assert not re.search(r"Warning|\bnan\b", printed)


def test_the_tutorial_shows_the_example_that_it_runs():
    shown = next(body for page, _, body in blocks("toml") if page == "docs/tutorial.md")
    assert tomllib.loads(shown) == tomllib.loads((ROOT / "examples" / "airfoil.toml").read_text())


def test_a_stale_line_is_noticed():
    assert agrees("wing  0.2426  3.2e-03  61 points", "wing 0.2425537 3.24e-03 61 points")
    assert not agrees("wing 0.2425537", "wing 0.2425637")
    assert not agrees("61 points", "62 points")
    assert not agrees("wing 0.5 converging", "wing 0.5 not converging")
