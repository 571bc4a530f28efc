"""A result with its arrays, and the gathering of one from a call's replies."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibse import records
from ibse._errors import Error
from ibse._fields import Fields
from ibse._history import History, HistoryLog
from ibse._progress import Reporter
from ibse._record import Array, Named
from ibse._table import Rows, html_report, text_report
from ibse.v1 import result_pb2


@dataclass(frozen=True, eq=False, repr=False)
class Result(records.Result):
    """What `ibse run --json` prints, and the arrays that were asked for."""

    _frames: tuple[Fields, ...] = ()
    _surfaces: Named[records.Surface] | None = None
    _history: History | None = None

    @property
    def frames(self) -> tuple[Fields, ...]:
        """The fields at each `time.fields_every`, and at the end."""
        if not self._frames:
            raise AttributeError("this result has no fields; ask for them with fields=True")
        return self._frames

    @property
    def fields(self) -> Fields:
        """At the end, in an unsteady case."""
        return self.frames[-1]

    @property
    def surfaces(self) -> Named[records.Surface]:
        """The stress along each wall."""
        if self._surfaces is None:
            raise AttributeError("this result has no surfaces; ask for them with surface=True")
        return self._surfaces

    @property
    def history(self) -> History:
        """The steps that led to this result from the one before."""
        if self._history is None:
            raise AttributeError("this result has no history, because its case has no [time]")
        return self._history

    def plot(self, name: str = "speed", **options: Any) -> Any:
        """See Fields.plot."""
        return self.fields.plot(name, **options)

    def numbers(self) -> dict[str, float]:
        """The main ones, by names such as "cylinder.fx" and "front.p"."""
        parts: list[records.BodyResult | records.ProbeResult] = [*self.bodies, *self.probes]
        named = {
            f"{part.name}.{key}": value for part in parts for key, value in part._row().items()
        }
        named |= self._row()
        named |= zip(("mean_velocity.u", "mean_velocity.v"), self.mean_velocity, strict=False)
        return {key: value for key, value in named.items() if isinstance(value, float)}

    def _summary(self) -> tuple[str, list[Rows], tuple[str, ...]]:
        cells = " x ".join(map(str, self.used.cells))
        moment = "" if self.time is None else f" at t = {self.time:g}"
        whole = {
            "flow_rate": self.flow_rate,
            "driving_pressure_gradient": self.driving_pressure_gradient,
            "flow_rate_y": self.flow_rate_y,
            "driving_pressure_gradient_y": self.driving_pressure_gradient_y,
            "mean_velocity": self.mean_velocity if self.mean_velocity.size else None,
        }
        tables: list[Rows] = [
            [body._row() for body in self.bodies],
            [probe._row() for probe in self.probes],
            [whole] if any(value is not None for value in whole.values()) else [],
        ]
        equations = f" ({self.used.equations.title()})" if self.used.equations else ""
        title = f"Result{moment}, by {self.used.boundary} on {cells} cells{equations}"
        return title, tables, self.warnings

    def __repr__(self) -> str:
        return text_report(*self._summary())

    def _repr_html_(self) -> str:
        return html_report(*self._summary())


class Collector:
    """Takes the replies of Solve, SolveMany, Step or Watch, whose events have the same names."""

    def __init__(
        self,
        reporter: Reporter | None = None,
        drawing: records.Drawing | None = None,
        log: HistoryLog | None = None,
    ) -> None:
        self._reporter = reporter
        self._drawing = drawing
        self._log = log
        self._first_row = log.rows if log else 0
        self._arrays: dict[str, Array] = {}
        self._frames: list[Fields] = []
        self._surfaces: list[records.Surface] = []
        self._message: result_pb2.Result | None = None

    def take(self, reply: Any) -> str | None:
        """Returns the event's name. Unknown events, as from a later server, are passed over."""
        event: str | None = reply.WhichOneof("event")
        if event == "result":
            self._message = reply.result
        elif event == "chunk":
            self._take_chunk(reply.chunk)
        elif event == "history":
            self._log = self._log or HistoryLog()
            self._log.add(reply.history)
        elif event == "surface":
            self._surfaces.append(records.Surface.from_message(reply.surface))
        elif event == "drawing":
            self._drawing = records.Drawing.from_message(reply.drawing)
        elif event == "progress" and self._reporter:
            self._reporter.show(records.Progress.from_message(reply.progress))
        return event

    def _take_chunk(self, chunk: result_pb2.ArrayChunk) -> None:
        if chunk.offset == 0:
            self._arrays[chunk.name] = np.empty(tuple(chunk.shape))
        values = np.frombuffer(chunk.values, "<f8")
        self._arrays[chunk.name].reshape(-1)[chunk.offset : chunk.offset + len(values)] = values
        if chunk.last:
            assert self._drawing is not None
            time = chunk.time if chunk.HasField("time") else None
            self._frames.append(Fields(self._arrays, time, self._drawing))
            self._arrays = {}

    def history(self) -> History | None:
        return self._log.since(self._first_row) if self._log else None

    def result(self, surface: bool = False) -> Result:
        if self._message is None:
            raise Error("the server sent no result")
        return Result.from_message(
            self._message,
            _frames=tuple(self._frames),
            _surfaces=Named(self._surfaces) if surface else None,
            _history=self.history(),
        )
