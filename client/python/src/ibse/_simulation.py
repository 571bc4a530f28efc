"""An unsteady flow that the caller advances."""

import numbers
import threading
from collections.abc import Iterator
from typing import Any, Self

from ibse import records
from ibse._case import Changes
from ibse._changes import RightHandSide, pack_arrays
from ibse._connection import Connection, to_operator
from ibse._duplex import Duplex
from ibse._errors import Error, InputError, unheard, warn
from ibse._grid import Grid
from ibse._history import History, HistoryLog
from ibse._progress import Reporter
from ibse._result import Collector, Result
from ibse.v1 import solver_pb2

_MOST_STEPS = (1 << 32) - 1


class Simulation:
    """From Client.simulate. The flow lives on the server until this is closed.

    Bad input leaves it at its last good step. Any other failure ends it, as does Ctrl-C during a
    call; `history` stays.
    """

    def __init__(
        self, connection: Connection, source: solver_pb2.CaseSource, reporter: Reporter
    ) -> None:
        checked = connection.check(source, drawing=True)
        self.drawing = records.Drawing.from_message(checked.drawing)
        self.time = 0.0
        self.end = checked.parsed.time.end
        self.finished = False
        self._log = HistoryLog()
        self._advances = 0
        self._heard: set[str] = set()
        self._lock = threading.Lock()
        route = to_operator(checked.operator_id)
        self._call = Duplex(connection, "Solver/Step", solver_pb2.StepResponse, route)
        try:
            self._call.send([solver_pb2.StepRequest(source=source)])
            collector = Collector(reporter)
            while collector.take(reply := self._call.receive()) != "prepared":
                pass
            self.grid = Grid.from_message(reply.prepared)
            self._pending = RightHandSide(self.grid)
            self.used = records.Used.from_message(reply.prepared.used)
            """The grid, the method and the present `step`."""
            warn(unheard(reply.prepared.warnings, self._heard))
        except BaseException:
            self.close()
            raise

    @property
    def history(self) -> History:
        """Every step so far."""
        return self._log.since(0)

    def set(self, changes: Changes | None = None, /, **tables: Any) -> None:
        """Changes values, as for Operator.solve. They are sent with the next advance, and hold.

        Before the first step it also takes `initial.u` and `initial.v`.
        """
        later = RightHandSide(self.grid, changes, tables)
        with self._lock:
            self._pending.update(later)

    def advance(
        self,
        steps: int = 1,
        changes: Changes | None = None,
        *,
        fields: bool = False,
        surface: bool = False,
        **tables: Any,
    ) -> Result:
        """Applies any changes, then takes that many steps, but none past `end`."""
        _require_steps(steps, 0)
        self.set(changes, **tables)
        with self._lock:
            side, self._pending = self._pending, RightHandSide(self.grid)
            advance = solver_pb2.Advance(changes=side.message, fields=fields, surface=surface)
            advance.steps = min(int(steps), _MOST_STEPS)
            collector = Collector(drawing=self.drawing, log=self._log)
            last = self._exchange(side, advance, collector)
            self.finished = last.finished
            if last.WhichOneof("event") == "refusal":
                self._catch_up()
                changed = side.arrays or side.message.ByteSize()
                note = ". All changes since the last advance are dropped" if changed else ""
                raise InputError(last.refusal + note)
            result = collector.result(surface)
            self.time, self.used = result.time or 0.0, result.used
        warn(unheard(result.warnings, self._heard))
        return result

    def every(self, steps: int, *, fields: bool = False, surface: bool = False) -> Iterator[Result]:
        """A result after each so many steps, until `end`. The loop's body may call `set`."""
        _require_steps(steps, 1)
        while not self.finished:
            yield self.advance(steps, fields=fields, surface=surface)

    def __iter__(self) -> Iterator[Result]:
        return self.every(1)

    def close(self) -> None:
        self._call.cancel()

    def _exchange(
        self, side: RightHandSide, advance: solver_pb2.Advance, collector: Collector
    ) -> solver_pb2.StepResponse:
        """Returns the last reply."""
        if not self._call.cancel.alive:
            raise Error(f"the simulation ended at t = {self.time:g}, so it cannot go on")
        try:
            self._call.send(_requests(side, advance, self._advances))
            self._advances += 1
            while True:
                collector.take(reply := self._call.receive())
                if reply.last:
                    return reply
        except BaseException as error:
            self.close()
            self._catch_up()
            if isinstance(error, Error):
                error.partial = self.history
            raise

    def _catch_up(self) -> None:
        """An advance that fails may have taken some of its steps."""
        if self._log.rows:
            self.time = float(self.history.t[-1])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Simulation(at t = {self.time:g} of {self.end:g}, after {self._log.rows} steps)"


def _require_steps(steps: object, least: int) -> None:
    if not isinstance(steps, numbers.Integral) or int(steps) < least:
        raise InputError(f"steps: is {steps!r}; it must be a whole number, at least {least}")


def _requests(
    side: RightHandSide, advance: solver_pb2.Advance, index: int
) -> Iterator[solver_pb2.StepRequest]:
    request = yield from pack_arrays(solver_pb2.StepRequest, [side], index)
    request.advance.CopyFrom(advance)
    yield request
