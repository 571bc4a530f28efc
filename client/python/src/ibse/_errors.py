"""The exceptions, which match the exit statuses of the command line."""

import re
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any

import grpc


class Error(Exception):
    """Any failure. Its text is the server's message, where there is one."""

    __module__ = "ibse"
    exit_status = 1
    partial: Any = None
    """What came before the failure: a batch's earlier results, or a flow's History."""


class InputError(Error, ValueError):
    """Bad input, or over a limit."""

    __module__ = "ibse"
    exit_status = 2


class NotConvergedError(Error):
    """The flow diverged, or the iteration stalled."""

    __module__ = "ibse"
    exit_status = 3


class UnreachableError(Error):
    """The server is not there, stopped, or refused access."""

    __module__ = "ibse"
    exit_status = 4
    transient = False
    """The connection failed, so the same call may yet succeed."""


class SolverWarning(UserWarning):
    """The server has a reason to doubt its numbers."""

    __module__ = "ibse"


_Code = grpc.StatusCode
_KINDS: dict[grpc.StatusCode, type[Error]] = {
    _Code.INVALID_ARGUMENT: InputError,
    _Code.RESOURCE_EXHAUSTED: InputError,
    _Code.NOT_FOUND: InputError,
    _Code.FAILED_PRECONDITION: InputError,
    _Code.ABORTED: NotConvergedError,
}
# UNKNOWN is from a proxy whose replica has died.
_CUT_OFF = {_Code.UNAVAILABLE, _Code.CANCELLED, _Code.DEADLINE_EXCEEDED, _Code.UNKNOWN}
# All that gRPC learns when only one side speaks TLS, or the certificate is not trusted.
_SIGNS_OF_TLS = ("Socket closed", "andshake", "certificate", "reset by peer", "End of TCP")


def from_status(code: grpc.StatusCode, message: str, server: str) -> Error:
    if code in _KINDS:
        # Values from Python travel as overrides, which the server names after the flag.
        message = message.replace(" (--set): ", ": ", 1).removeprefix(": ")
        return _KINDS[code](message.replace("--set ", "the override ", 1))
    if code in (_Code.UNAUTHENTICATED, _Code.PERMISSION_DENIED):
        return UnreachableError(f"{server} refused access: {message}")
    if code in _CUT_OFF or (code == _Code.INTERNAL and "RST_STREAM" in message):
        if message.startswith("failed to connect") and any(s in message for s in _SIGNS_OF_TLS):
            message += (
                ". Give ca_file or IBSE_CA_FILE if, and only if, it has TLS; its certificate must "
                "name that host, and have an RSA, P-256 or P-384 key: Python's gRPC cannot use "
                "Ed25519, P-521 or others"
            )
        error = UnreachableError(f"cannot reach {server}, or it stopped: {message}")
        error.transient = True
        return error
    return Error(f"{server} failed with gRPC status {code.name}: {message}")


def from_reply(reply: Any, server: str) -> Error:
    """For a reply that has a `failure`."""
    codes = {code.value[0]: code for code in _Code}
    return from_status(codes.get(reply.failure.code, _Code.INTERNAL), reply.failure.message, server)


def from_job(number: int, message: str) -> Error:
    """For a job that failed with that gRPC status."""
    kinds = {code.value[0]: kind for code, kind in _KINDS.items()}
    return kinds.get(number, Error)(message)


def unheard(messages: Iterable[str], heard: set[str]) -> list[str]:
    """Those of a new kind. In a loop, one warning comes again and again with other figures."""
    kinds = {re.sub(r'(?<![\w\["])[-+]?\d[-+.\de]*', "", text): text for text in messages}
    new = [text for kind, text in kinds.items() if kind not in heard]
    heard.update(kinds)
    return new


def warn(messages: Iterable[str]) -> None:
    """Attributes them to the caller's line."""
    for message in messages:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, SolverWarning, stacklevel=level)
