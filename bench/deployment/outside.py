"""outside.py PROGRAM: runs a build of tests/package against a server, and checks what it prints."""

import sys
import tempfile
from pathlib import Path

from bench.deployment.packages import run_outside

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run_outside(Path(sys.argv[1]), Path(folder))
