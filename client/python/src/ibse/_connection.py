"""The gRPC channel: access, routing behind a proxy, and the kinds of call."""

import os
import re
import weakref
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import grpc
from google.protobuf.message import Message

from ibse._case import MOST_FILE_BYTES, CaseLike, FilePath, as_case, read_file
from ibse._errors import InputError, UnreachableError
from ibse._guard import Guard
from ibse._server import PrivateServer
from ibse.v1 import solver_pb2

Reply = TypeVar("Reply", bound=Message)
# Metadata that picks a replica behind a proxy.
Route: TypeAlias = tuple[tuple[str, str], ...]

_OPTIONS = [
    # A web proxy named in the environment is not meant for a solver's traffic.
    ("grpc.enable_http_proxy", 0),
    # Despite its name, this is how long a connection attempt may take.
    ("grpc.min_reconnect_backoff_ms", 5000),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
    # Otherwise a new channel would inherit another's failure to connect.
    ("grpc.use_local_subchannel_pool", 1),
    # Long calls have no deadline: pings tell when the server has gone.
    ("grpc.keepalive_time_ms", 30000),
    ("grpc.http2.max_pings_without_data", 0),
]
_SECONDS_TO_GREET = 60


def fits_a_header(text: str) -> bool:
    return re.fullmatch("[!-~]*", text) is not None


def to_replica(name: str) -> Route:
    return (("ibse-replica", name),) if name else ()


def to_operator(operator_id: str) -> Route:
    return (("ibse-route", operator_id),)


@dataclass(frozen=True)
class Access:
    """How to reach a server. It is whole in itself, so it also serves on another machine."""

    address: str
    token: str = field(default="", repr=False)
    authority: bytes = field(default=b"", repr=False)

    @classmethod
    def find(
        cls, address: str | None, token: str | None, ca_file: FilePath | None
    ) -> "Access | None":
        """Fills in from the command line's variables. None if no server is named."""
        address = os.environ.get("IBSE_SERVER") if address is None else address
        if not address:
            return None
        token = (os.environ.get("IBSE_TOKEN", "") if token is None else token).strip()
        if not fits_a_header(token):
            raise InputError("the token must be printable ASCII, with no space")
        ca_file = os.environ.get("IBSE_CA_FILE") if ca_file is None else ca_file
        if not ca_file:
            return cls(address, token)
        authority = read_file(ca_file, -1, f"ca_file {ca_file}: cannot read it")
        if b"-----BEGIN CERTIFICATE-----" not in authority:
            raise InputError(f"ca_file {ca_file}: it has no PEM certificate")
        return cls(address, token, authority)


class Connection:
    """Thread-safe. It owns its private server, which stops once nothing refers to this."""

    def __init__(self, target: Access | PrivateServer) -> None:
        server = target if isinstance(target, PrivateServer) else None
        access = target if isinstance(target, Access) else Access(target.address)
        self.address = access.address
        self.name = "the private server" if server else f"the server at {access.address}"
        self._metadata = (("authorization", f"Bearer {access.token}"),) if access.token else ()
        if access.authority:
            credentials = grpc.ssl_channel_credentials(access.authority)
            self._channel = grpc.secure_channel(access.address, credentials, _OPTIONS)
        else:
            self._channel = grpc.insecure_channel(access.address, _OPTIONS)
        self._closed = False
        # The channel is left to close itself then, as the collector may be on one of its threads.
        self._stop_server = weakref.finalize(self, server.stop) if server else None
        try:
            self.replicas = [""] if server else self._greet()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._closed = True
        self._channel.close()
        if self._stop_server:
            self._stop_server()

    def _greet(self) -> list[str]:
        """Fails at once if nobody is there. A proxy answers with its replicas' names."""
        check: Any = self._channel.unary_unary("/grpc.health.v1.Health/Check")
        call = check.future(b"", timeout=_SECONDS_TO_GREET)
        with Guard(self.name, call):
            call.result()
        names = dict(call.initial_metadata()).get("ibse-replicas", "")
        return [name.strip() for name in names.split(",")]

    def begin(
        self, kind: str, method: str, request: object, reply: type[Message], route: Route
    ) -> Any:
        """Starts a call. `kind` is the channel's method for it, such as "unary_stream"."""
        if self._closed:
            raise UnreachableError(f"the connection to {self.name} has been closed")
        start = getattr(self._channel, kind)(
            f"/ibse.v1.{method}",
            request_serializer=lambda message: message.SerializeToString(),
            response_deserializer=reply.FromString,
        )
        start = start.future if kind == "unary_unary" else start
        with Guard(self.name) as guard:
            guard.call = start(request, metadata=self._metadata + route)
        return guard.call

    def ask(self, method: str, request: Message, reply: type[Reply], route: Route = ()) -> Reply:
        call = self.begin("unary_unary", method, request, reply, route)
        with Guard(self.name, call):
            answer: Reply = call.result()
        return answer

    def stream(
        self, method: str, request: Message, reply: type[Reply], route: Route = ()
    ) -> Generator[Reply, None, None]:
        """Closing the generator cancels the call."""
        call = self.begin("unary_stream", method, request, reply, route)
        try:
            while True:
                with Guard(self.name, call):
                    answer = next(call, None)
                if answer is None:
                    return
                yield answer
        finally:
            with Guard(self.name):
                call.cancel()

    def source(self, given: CaseLike) -> solver_pb2.CaseSource:
        """The case, with those of its files that it still uses."""
        case = as_case(given)
        source = case._source()
        if not case._files:
            return source
        request = solver_pb2.ListFilesRequest(source=source)
        used = self.ask("Solver/ListFiles", request, solver_pb2.ListFilesResponse).paths
        for name in case._files.keys() & used:
            content = case._files[name]
            if isinstance(content, InputError):
                raise InputError(str(content))
            source.files[name] = content
        if sum(map(len, source.files.values())) > MOST_FILE_BYTES:
            raise InputError(
                f"the case's files, {', '.join(sorted(source.files))}, are over the limit of "
                f"{MOST_FILE_BYTES >> 20} MiB in all"
            )
        return source

    def check(
        self, source: solver_pb2.CaseSource, drawing: bool = False
    ) -> solver_pb2.CheckResponse:
        request = solver_pb2.CheckRequest(source=source, drawing=drawing)
        return self.ask("Solver/Check", request, solver_pb2.CheckResponse)

    def route(self, source: solver_pb2.CaseSource) -> Route:
        """To the replica that has this case's operator."""
        return to_operator(self.check(source).operator_id) if len(self.replicas) > 1 else ()
