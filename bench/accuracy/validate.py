"""Runs the accuracy checks that are too long for the tests."""

import sys

from bench.accuracy import general, navier_stokes, outlines, resolution
from bench.accuracy.checks import run_checks

if __name__ == "__main__":
    checks = general.CHECKS + navier_stokes.CHECKS + outlines.CHECKS + resolution.CHECKS
    sys.exit(run_checks(checks, sys.argv[1:]))
