"""A private ibse-server, which ends with this process however that ends."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping

from ibse._case import FilePath
from ibse._errors import InputError, UnreachableError

_READY = "listening on "


class PrivateServer:
    def __init__(self, program: FilePath | None, flags: Mapping[str, object]) -> None:
        wanted = os.fspath(program or "ibse-server")
        found = shutil.which(wanted)
        if found is None:
            raise UnreachableError(
                f"there is no {wanted}{'' if os.sep in wanted else ' on the PATH'}. To get one, "
                "run scripts/build in a checkout of ibse, and add its build/bin to the PATH. Or "
                'name a running server, with IBSE_SERVER or ibse.connect("HOST:PORT")'
            )
        self._owner = os.getpid()
        with tempfile.TemporaryFile() as log:
            try:
                # It stops when its input closes. In its own session, Ctrl-C passes it by.
                self._process = subprocess.Popen(
                    [found, "--private", *(f"--{flag}={value}" for flag, value in flags.items())],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    # It does not use OpenBLAS's threads, which would spin for a while.
                    env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                    start_new_session=True,
                )
            except OSError as error:
                raise UnreachableError(f"cannot start {found}: {error.strerror}") from None
            try:
                self.address = self._read_address()
            except BaseException:
                self.stop()
                raise
            if not self.address:
                self.stop()
                log.seek(0)
                reason = log.read(2000).decode(errors="replace").strip()
                kind = InputError if self._process.returncode == 2 else UnreachableError
                raise kind(f"{found} did not start: {reason or 'it gave no reason'}")

    def _read_address(self) -> str:
        assert self._process.stdout is not None
        line = os.fsdecode(self._process.stdout.readline())
        return line.removeprefix(_READY).strip() if line.startswith(_READY) else ""

    def stop(self) -> None:
        if os.getpid() != self._owner:  # A forked child must leave its parent's server alone.
            return
        # Closing the pipe is not enough, since such a child holds it open.
        self._process.terminate()
        with self._process:
            try:
                self._process.wait(5)
            except subprocess.TimeoutExpired:
                self._process.kill()
