"""Forces and probes at every step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ibse._extras import axes_or_new, require
from ibse._record import Array
from ibse._table import Rows, html_report, text_report
from ibse.v1 import result_pb2


class History:
    """Columns as in `ibse run --history`: `history["t"]`, `history["cylinder.fy"]`."""

    def __init__(self, names: Sequence[str], table: Array) -> None:
        self.names = tuple(names)
        self.table = table
        """A row for each step, and a column for each name."""

    @property
    def t(self) -> Array:
        return self.table[:, 0]

    def __getitem__(self, name: str) -> Array:
        if name not in self.names:
            raise KeyError(f"there is no column {name!r}; there are {list(self.names)}")
        return self.table[:, self.names.index(name)]

    def __len__(self) -> int:
        return len(self.table)

    def to_pandas(self) -> Any:
        """A DataFrame indexed by t."""
        return require("pandas").DataFrame(self.table, columns=self.names).set_index("t")

    def plot(self, *names: str, ax: Any = None, **style: Any) -> Any:
        """Draws those columns against t, by default the forces, and returns the axes."""
        names = names or tuple(name for name in self.names if name.endswith((".fx", ".fy")))
        ax = axes_or_new(ax)
        for name in names or self.names[1:]:
            ax.plot(self.t, self[name], **{"label": name, **style})
        ax.set_xlabel("t")
        ax.legend()
        return ax

    def _summary(self) -> tuple[str, list[Rows]]:
        if not len(self):
            return "History of no steps", []
        rows = [
            {"column": name, "min": values.min(), "max": values.max(), "last": values[-1]}
            for name, values in zip(self.names, self.table.T, strict=True)
        ]
        return f"History of {len(self)} steps", [rows]

    def __repr__(self) -> str:
        return text_report(*self._summary())

    def _repr_html_(self) -> str:
        return html_report(*self._summary())


class HistoryLog:
    """Grows in place, so that a History of the steps so far costs no copy."""

    def __init__(self) -> None:
        self._names = ["t"]
        self._table = np.empty((0, 1))
        self.rows = 0

    def add(self, message: result_pb2.History) -> None:
        if not self.rows and (message.bodies or message.probes):
            of_bodies = message.body_outputs or ("fx", "fy", "torque")
            of_probes = message.probe_outputs or ("u", "v", "p")
            loads = [f"{body}.{part}" for body in message.bodies for part in of_bodies]
            flows = [f"{probe}.{part}" for probe in message.probes for part in of_probes]
            self._names = ["t", *loads, *flows]
            self._table = np.empty((0, len(self._names)))
        end = self.rows + len(message.rows)
        if end > len(self._table):
            room = np.empty((end, len(self._names)))
            self._table = np.concatenate([self._table[: self.rows], room])
        for index, row in enumerate(message.rows, self.rows):
            self._table[index] = [row.t, *row.values]
        self.rows = end

    def since(self, row: int) -> History:
        view = self._table[row : self.rows]
        view.flags.writeable = False
        return History(self._names, view)
