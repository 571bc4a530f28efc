"""The client, and the two ways to get one."""

import weakref
from contextlib import closing
from typing import Self

from google.protobuf.message import Message

from ibse import records
from ibse._case import CaseLike, FilePath
from ibse._connection import Access, Connection, Reply, to_operator, to_replica
from ibse._errors import Error, warn
from ibse._job import Job, list_jobs, submit
from ibse._operator import Operator
from ibse._progress import Reporter, ShowProgress
from ibse._result import Collector, Result
from ibse._server import PrivateServer
from ibse._simulation import Simulation
from ibse.v1 import solver_pb2


def connect(
    address: str | None = None, *, token: str | None = None, ca_file: FilePath | None = None
) -> "Client":
    """Connects to HOST:PORT, with TLS if there is a CA file.

    The defaults are IBSE_SERVER, IBSE_TOKEN and IBSE_CA_FILE. With no address from either, it
    starts a private server.
    """
    access = Access.find(address, token, ca_file)
    return Client(Connection(access)) if access else start()


def start(program: FilePath | None = None, **flags: object) -> "Client":
    """Starts a private server, by default the ibse-server on the PATH. It ends with the client.

    The flags are the server's own, as in `start(threads=2, cache_memory="1G")`.
    """
    given = {name.replace("_", "-"): value for name, value in flags.items() if value is not None}
    return Client(Connection(PrivateServer(program, given)))


class Client:
    """From `connect` or `start`. Threads may share one.

    A case is a Case, the path of a case file, or a dict of tables. `progress` is True for a tqdm
    bar, or a function that takes each records.Progress. Ctrl-C cancels a call.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._operators: weakref.WeakSet[Operator] = weakref.WeakSet()

    @property
    def address(self) -> str:
        return self._connection.address

    def check(self, case: CaseLike, *, drawing: bool = False) -> records.CheckResponse:
        """Validates a case, and says what it would use. It solves nothing."""
        reply = self._connection.check(self._connection.source(case), drawing)
        return records.CheckResponse.from_message(reply)

    def solve(
        self,
        case: CaseLike,
        *,
        fields: bool = False,
        surface: bool = False,
        progress: ShowProgress = False,
    ) -> Result:
        """Solves a case, steady or unsteady, with the fields and wall stresses if asked."""
        result = self._solve(case, fields, surface, progress)
        warn(result.warnings)
        return result

    def _solve(self, case: CaseLike, fields: bool, surface: bool, progress: ShowProgress) -> Result:
        source = self._connection.source(case)
        route = self._connection.route(source)
        request = solver_pb2.SolveRequest(
            source=source, fields=fields, surface=surface, drawing=fields
        )
        stream = self._connection.stream("Solver/Solve", request, solver_pb2.SolveResponse, route)
        with Reporter(progress) as reporter, closing(stream):
            collector = Collector(reporter)
            try:
                for reply in stream:
                    collector.take(reply)
            except Error as error:
                error.partial = collector.history()
                raise
        return collector.result(surface)

    def prepare(self, case: CaseLike, *, progress: ShowProgress = False) -> Operator:
        """Does the slow part of a steady case once, for many quick solves."""
        source = self._connection.source(case)
        checked = self._connection.check(source, drawing=True)
        request, route = solver_pb2.PrepareRequest(source=source), to_operator(checked.operator_id)
        stream = self._connection.stream(
            "Solver/Prepare", request, solver_pb2.PrepareResponse, route
        )
        with Reporter(progress) as reporter, closing(stream):
            collector = Collector(reporter)
            (reply,) = [reply for reply in stream if collector.take(reply) == "prepared"]
        drawing = records.Drawing.from_message(checked.drawing)
        operator = Operator(self._connection, source, reply.prepared, drawing)
        self._operators.add(operator)
        return operator

    def simulate(self, case: CaseLike, *, progress: ShowProgress = False) -> Simulation:
        """Prepares an unsteady case, and leaves it at t = 0 for the caller to advance."""
        with Reporter(progress) as reporter:
            return Simulation(self._connection, self._connection.source(case), reporter)

    def converge(
        self,
        case: CaseLike,
        *,
        levels: int | None = None,
        ratio: float | None = None,
        progress: ShowProgress = False,
    ) -> records.Convergence:
        """Solves on finer and finer grids, and estimates the error of each number."""
        source = self._connection.source(case)
        request = solver_pb2.ConvergeRequest(
            source=source, levels=levels, ratio=ratio, in_parts=True
        )
        stream = self._connection.stream(
            "Solver/Converge", request, solver_pb2.ConvergeResponse, self._connection.route(source)
        )
        with Reporter(progress) as reporter, closing(stream):
            collector = Collector(reporter)
            whole = solver_pb2.ConvergeResponse().convergence
            for reply in stream:
                if collector.take(reply) == "convergence":
                    whole.MergeFrom(reply.convergence)
        warn(whole.warnings)
        return records.Convergence.from_message(whole)

    def submit(self, case: CaseLike, *, name: str = "") -> Job:
        """Starts a job, and returns once it is on the server's disk. Not for a private server."""
        return submit(self._connection, self._connection.source(case), name)

    def job(self, job_id: str) -> Job:
        """One that was submitted earlier, by any client of this user. Its name serves too."""
        return Job(self._connection, job_id)

    def jobs(self) -> list[records.Job]:
        """This user's, the oldest first."""
        return list_jobs(self._connection)

    def cache(self) -> records.ListCacheResponse:
        """The server's prepared operators."""
        request = solver_pb2.ListCacheRequest()
        total = self._ask_all("Solver/ListCache", request, solver_pb2.ListCacheResponse)
        return records.ListCacheResponse.from_message(total)

    def evict(self, operator_id: str | None = None) -> records.EvictCacheResponse:
        """Drops that operator, or by default all, from memory and disk. It spares those in use."""
        for operator in list(self._operators):
            operator.close()
        request = solver_pb2.EvictCacheRequest(all=True)
        if operator_id is not None:
            request.operator_id = operator_id
        total = self._ask_all("Solver/EvictCache", request, solver_pb2.EvictCacheResponse)
        return records.EvictCacheResponse.from_message(total)

    def _ask_all(self, method: str, request: Message, kind: type[Reply]) -> Reply:
        """Sums the replicas' counts, and joins their lists."""
        total = kind()
        for replica in self._connection.replicas:
            part = self._connection.ask(method, request, kind, to_replica(replica))
            for field, value in total.ListFields():
                if isinstance(value, int | float):
                    setattr(part, field.name, getattr(part, field.name) + value)
            total.MergeFrom(part)
        return total

    def close(self) -> None:
        """Cancels its calls, and stops its private server. Results stay usable."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self._connection.name})"
