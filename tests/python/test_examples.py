import subprocess
import sys

import numpy as np
import pytest
from support import CYLINDER_DRAG, ROOT

EXAMPLES = ROOT / "client" / "python" / "examples"


def run(*arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def last_number(line):
    return float(line.split()[-1])


def test_the_readme_opens_with_the_cylinders_drag(readme_example):
    (line,) = run("-c", readme_example)
    assert last_number(line) == pytest.approx(CYLINDER_DRAG, rel=1e-4)


def test_the_resistance_matrix_is_symmetric_and_positive():
    *rows, _ = run(EXAMPLES / "resistance_matrix.py")
    matrix = np.array([row.strip(" []").split() for row in rows], float)
    scale = np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
    assert np.all(np.abs(matrix - matrix.T) < 1e-4 * scale)
    assert np.all(np.abs(matrix) > 1e-2 * scale), "the body must couple every motion"
    assert np.all(np.linalg.eigvalsh(matrix) > 0)


def test_the_permeability_of_a_square_array():
    pytest.importorskip("distributed")
    table = np.loadtxt(run(EXAMPLES / "permeability.py"), skiprows=1)
    # From a fit of fundamental solutions; Sangani and Acrivos (1982) agree to their four digits.
    drags = np.array([15.557822, 24.831675, 51.526949, 102.88130, 217.89432, 532.54812])
    assert table[:, 1] == pytest.approx(drags, rel=1e-3)


def test_the_controller_lowers_the_lift():
    free, controlled = map(last_number, run(EXAMPLES / "shedding_control.py"))
    assert free > 0.2
    assert controlled < free / 2
