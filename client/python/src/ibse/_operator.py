"""A prepared case, as a fast function of what drives it."""

import re
import threading
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

from ibse import records
from ibse._case import Changes
from ibse._changes import RightHandSide, pack_arrays
from ibse._connection import Connection, to_operator
from ibse._duplex import Duplex
from ibse._errors import Error, InputError, UnreachableError, unheard, warn
from ibse._grid import Grid
from ibse._result import Collector, Result
from ibse.v1 import solver_pb2

# An open call saves each solve the cost of reading the case, but bars the server from evicting
# the operator. So it ends after a pause.
_IDLE_SECONDS = 2.0
# A long batch goes in groups, so that neither side holds all of its arrays at once.
_GROUP_COUNT = 256
_GROUP_ARRAY_BYTES = 64 << 20
_GROUP_MESSAGE_BYTES = 1 << 20


class Operator:
    """From Client.prepare. If the server has dropped it, the next solve prepares it again.

    Threads may share one, but then take turns.
    """

    def __init__(
        self,
        connection: Connection,
        source: solver_pb2.CaseSource,
        prepared: solver_pb2.Operator,
        drawing: records.Drawing,
    ) -> None:
        self.id = prepared.operator_id
        self.grid = Grid.from_message(prepared)
        self.used = records.Used.from_message(prepared.used)
        self.timing = records.Timing.from_message(prepared.timing)
        self.cache = prepared.cache
        self.warnings = tuple(prepared.warnings)
        self.drawing = drawing
        self._connection = connection
        self._source = source
        self._lock = threading.Lock()
        self._call: Duplex[solver_pb2.SolveManyResponse] | None = None
        self._sent = 0  # Right-hand sides, along that call.
        self._same_grid = True
        self._heard: set[str] = set()
        warn(unheard(self.warnings, self._heard))

    def solve(
        self, changes: Changes | None = None, /, *, fields: bool = False, **tables: Any
    ) -> Result:
        """Solves the case with other values, for this solve only.

        operator.solve({"body.disc.spin": 1, "domain.left.u": lambda x, y: 1 - y**2})
        operator.solve(fluid={"force": (fx, fy)}, fields=True)

        A value is a number, a formula, a function of x and y, or an array at the points of `grid`.
        """
        results: list[Result] = []
        self._solve_group([RightHandSide(self.grid, changes, tables)], fields, results, False)
        return results[0]

    def solve_many(self, batch: Iterable[Changes], *, fields: bool = False) -> list[Result]:
        """As `solve` for each, but faster. An error's `partial` has the results before it."""
        if isinstance(batch, Mapping):
            raise InputError("solve_many takes a list of dicts; for one dict, use solve")
        results: list[Result] = []
        try:
            for group in self._groups(batch):
                self._solve_group(group, fields, results, True)
        except Error as error:
            error.partial = results
            raise
        return results

    def close(self) -> None:
        """Lets the server evict the operator now, not after a pause. It stays usable."""
        if self._lock.acquire(blocking=False):
            try:
                if self._call:
                    self._call.finish()
                self._call = None
            finally:
                self._lock.release()

    def _groups(self, batch: Iterable[Changes]) -> Iterator[list[RightHandSide]]:
        group: list[RightHandSide] = []
        array_bytes = message_bytes = 0
        for index, changes in enumerate(batch):
            try:
                group.append(RightHandSide(self.grid, changes))
            except InputError as error:
                yield group
                raise InputError(f"right-hand side {index}: {error}") from None
            array_bytes += sum(array.nbytes for array in group[-1].arrays.values())
            message_bytes += group[-1].message.ByteSize()
            if (
                len(group) == _GROUP_COUNT
                or array_bytes > _GROUP_ARRAY_BYTES
                or message_bytes > _GROUP_MESSAGE_BYTES
            ):
                yield group
                group, array_bytes, message_bytes = [], 0, 0
        yield group

    def _solve_group(
        self, group: list[RightHandSide], fields: bool, results: list[Result], numbered: bool
    ) -> None:
        first = len(results)
        with self._lock:
            for last_try in (False, True):
                try:
                    self._exchange(group[len(results) - first :], fields, results)
                    return
                except UnreachableError as error:
                    # A new call may reach the server again, or another replica.
                    if last_try or not error.transient:
                        raise
                except InputError as error:
                    # The server counts along the call, which the caller knows nothing of.
                    label = f"right-hand side {len(results)}: " if numbered else ""
                    message = re.sub(r"^right-hand side \d+: ", label, str(error))
                    raise InputError(message) from None

    def _exchange(self, group: list[RightHandSide], fields: bool, results: list[Result]) -> None:
        if not group:
            return
        try:
            call = self._claim(any(side.arrays for side in group))
            call.send(_requests(group, self._sent, fields))
            self._sent += len(group)
            for side in group:
                collector = self._receive(call, fields)
                if side.arrays and not self._same_grid:
                    raise Error(
                        "the server now chooses another grid for this case, so the arrays no "
                        "longer fit it; prepare the case again"
                    )
                results.append(collector.result())
                warn(unheard(results[-1].warnings, self._heard))
        except BaseException:
            # Its unread replies must never pass for those of a later solve.
            abandoned, self._call = self._call, None
            if abandoned:
                abandoned.cancel()
            raise
        call.release()

    def _claim(self, uploading: bool) -> Duplex[solver_pb2.SolveManyResponse]:
        if self._call is None or not self._call.claim():
            reply, route = solver_pb2.SolveManyResponse, to_operator(self.id)
            self._call = Duplex(self._connection, "Solver/SolveMany", reply, route, _IDLE_SECONDS)
            self._call.send([solver_pb2.SolveManyRequest(source=self._source)])
            self._sent = 0
            # The server reads nothing while it prepares, and behind a proxy an upload that waits
            # holds up the whole connection.
            while uploading and not self._notes_grid(self._call.receive()):
                pass
        return self._call

    def _notes_grid(self, reply: solver_pb2.SolveManyResponse) -> bool:
        if found := reply.HasField("prepared"):
            self._same_grid = reply.prepared.operator_id == self.id
        return found

    def _receive(self, call: Duplex[solver_pb2.SolveManyResponse], fields: bool) -> Collector:
        collector = Collector(drawing=self.drawing)
        while True:
            reply = call.receive()
            event = collector.take(reply)
            if event == "prepared":
                self._notes_grid(reply)
            elif reply.chunk.last if fields else event == "result":
                return collector

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        cells = " x ".join(map(str, self.used.cells))
        return f"Operator({self.id[:12]}, {cells} cells, bodies {self.grid.bodies.names})"


def _requests(
    group: list[RightHandSide], first: int, fields: bool
) -> Iterator[solver_pb2.SolveManyRequest]:
    request = yield from pack_arrays(solver_pb2.SolveManyRequest, group, first)
    # In one message, so that they are solved together.
    for side in group:
        side.message.fields = fields
        request.right_hand_sides.append(side.message)
    yield request
