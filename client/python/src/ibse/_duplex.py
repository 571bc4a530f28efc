"""A two-way call, used as a series of questions and answers."""

import contextlib
import queue
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, Generic

from google.protobuf.message import Message

from ibse._connection import Connection, Reply, Route
from ibse._errors import Error, from_reply
from ibse._guard import Guard

# A proxy can lose the status of a two-way call. This asks for it as a reply, and for the server to
# wait up to so many seconds while that is read.
_LINGER = (("ibse-linger", "600"),)


class _Outbox:
    """The requests, which gRPC draws on a thread of its own while the caller reads."""

    def __init__(self, idle_seconds: float | None) -> None:
        self.waiting: queue.SimpleQueue[Iterable[Message] | None] = queue.SimpleQueue()
        self._idle_seconds = idle_seconds
        self._lock = threading.Lock()
        self._ended = False
        self.claimed = True

    def claim(self) -> bool:
        with self._lock:
            self.claimed = not self._ended
            return self.claimed

    def end_if_idle(self) -> bool:
        with self._lock:
            self._ended = self._ended or not self.claimed
            return self._ended

    def __iter__(self) -> Iterator[Message]:
        while True:
            try:
                requests = self.waiting.get(timeout=self._idle_seconds)
            except queue.Empty:
                if self.end_if_idle():
                    return
                continue
            if requests is None:
                return
            yield from requests


def _cancel(call: Any, outbox: _Outbox) -> None:
    with Guard(server=""):
        call.cancel()
        outbox.waiting.put(None)


class Duplex(Generic[Reply]):
    """It starts out claimed. Once released, it ends by itself after `idle_seconds`."""

    def __init__(
        self,
        connection: Connection,
        method: str,
        reply: type[Reply],
        route: Route,
        idle_seconds: float | None = None,
    ) -> None:
        self._connection = connection
        self._outbox = _Outbox(idle_seconds)
        requests = iter(self._outbox)
        self._call = connection.begin("stream_stream", method, requests, reply, route + _LINGER)
        self.cancel = weakref.finalize(self, _cancel, self._call, self._outbox)

    def claim(self) -> bool:
        """False if this side has ended the call."""
        return self.cancel.alive and self._outbox.claim()

    def release(self) -> None:
        self._outbox.claimed = False

    def send(self, requests: Iterable[Message]) -> None:
        self._outbox.waiting.put(requests)

    def receive(self) -> Reply:
        with Guard(self._connection.name, self._call):
            reply: Reply | None = next(self._call, None)
        if reply is None:
            raise Error(f"{self._connection.name} ended the call without an answer")
        if reply.HasField("failure"):
            self.cancel()
            raise from_reply(reply, self._connection.name)
        return reply

    def finish(self) -> None:
        """Ends a released call, and waits until the server has let go of its operator."""
        if self._outbox.end_if_idle():
            self._outbox.waiting.put(None)
            with contextlib.suppress(Error):
                self.receive()
