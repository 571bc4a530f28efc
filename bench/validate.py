"""Runs the accuracy checks that are too long for the tests."""

import sys

import general
import navier_stokes
import outlines
from checks import run_checks

if __name__ == "__main__":
    sys.exit(run_checks(general.CHECKS + navier_stokes.CHECKS + outlines.CHECKS, sys.argv[1:]))
