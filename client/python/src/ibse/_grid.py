"""Where arrays are given and returned."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ibse._record import Array, Named, Record
from ibse.records import BoundaryNodes
from ibse.v1 import solver_pb2


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Record):
    """The cells, which may be unequal, and the nodes on each body."""

    x: Array
    """The cell centres."""
    y: Array
    x_faces: Array
    y_faces: Array
    bodies: Named[BoundaryNodes]

    @classmethod
    def from_message(cls, prepared: solver_pb2.Operator) -> Self:
        x, y = prepared.x, prepared.y
        axes = [np.array(values[:]) for values in (x.centers, y.centers, x.faces, y.faces)]
        bodies = Named(map(BoundaryNodes.from_message, prepared.bodies))
        # Functions are evaluated at these, so a caller must not shift them by accident.
        for array in (*axes, *(body.x for body in bodies), *(body.y for body in bodies)):
            array.flags.writeable = False
        return cls(axes[0], axes[1], axes[2], axes[3], bodies)

    @property
    def shape(self) -> tuple[int, int]:
        """Of a field: (ny, nx)."""
        return len(self.y), len(self.x)

    @property
    def areas(self) -> Array:
        """Of the cells, as a field."""
        return np.outer(np.diff(self.y_faces), np.diff(self.x_faces))

    def mesh(self) -> tuple[Array, Array]:
        """x and y at the cell centres, each as a field."""
        x, y = np.meshgrid(self.x, self.y)
        return x, y

    def side(self, name: str) -> tuple[Array, Array]:
        """x and y along the side "left", "right", "bottom" or "top"."""
        end = {"left": 0, "right": -1, "bottom": 0, "top": -1}[name]
        if name in ("left", "right"):
            return np.full_like(self.y, self.x_faces[end]), self.y
        return self.x, np.full_like(self.x, self.y_faces[end])
