"""What surrounds every use of a gRPC call."""

import _thread
import importlib
import threading
from typing import Any, Self

import grpc

from ibse._errors import Error, from_status

# The module under `signal`. That one tries each handler as an enum, which slows a small solve.
signal = importlib.import_module("_signal")


class Guard:
    """Turns a call's failure into an Error, and makes Ctrl-C safe.

    A KeyboardInterrupt inside grpcio can leave its locks held for ever. So in here Ctrl-C only
    cancels the call, which ends any wait, and the exception is raised on the way out.
    """

    def __init__(self, server: str, call: Any = None) -> None:
        self.call = call
        self._server = server
        self._deferring = False
        self._interrupted = False

    def __enter__(self) -> Self:
        self._deferring = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._deferring:
            signal.signal(signal.SIGINT, self._interrupt)
        return self

    def _interrupt(self, *_: object) -> None:
        self._interrupted = True
        if self.call is not None:  # On another thread, since this one may hold the call's lock.
            _thread.start_new_thread(self.call.cancel, ())

    def __exit__(self, kind: object, fault: BaseException | None, traceback: object) -> None:
        if self._deferring:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._interrupted:
            if self.call is not None:
                self.call.cancel()
            raise KeyboardInterrupt from None
        if isinstance(fault, grpc.RpcError):
            try:
                raise from_status(self.call.code(), self.call.details() or "", self._server)
            except Error as error:
                error.__context__ = None  # Dask would pickle it too, and a call cannot be.
                raise
        if fault is not None and self.call is not None:
            self.call.cancel()
