"""Turns changes to a case into a RightHandSide message, and the arrays that go with it."""

import math
import numbers
import re
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ibse._case import Changes, flatten, require_finite
from ibse._errors import InputError
from ibse._grid import Grid
from ibse._record import Array
from ibse.v1 import solver_pb2

Request = TypeVar("Request", solver_pb2.SolveManyRequest, solver_pb2.StepRequest)
_Points: TypeAlias = tuple[Array, Array]

_VALUES_PER_CHUNK = 1 << 17  # 1 MiB.
_SIDE = re.compile(r"domain\.(left|right|bottom|top)\.(u|v)")
_BODY = re.compile(r"body(?:\.(.+)|\[(.+)\])\.(u|v|spin)", re.DOTALL)
_FIELDS = {"fluid.divergence": "divergence", "poisson.source": "source"}
_KEYS = (
    "parameters.NAME, fluid.viscosity, fluid.force, fluid.divergence, fluid.flow_rate, "
    "fluid.flow_rate_y, poisson.source, domain.SIDE.u or v, body.NAME.u, v or spin, "
    "and initial.u or v"
)


class RightHandSide:
    """The arrays are copies, so the caller may reuse its own."""

    def __init__(self, grid: Grid, *groups: Changes | None) -> None:
        self._grid = grid
        self.message = solver_pb2.RightHandSide()
        self.arrays: dict[str, Array] = {}
        self._replaced: set[str] = set()
        for key, value in flatten(*groups):
            self._add(key, value)

    def update(self, later: "RightHandSide") -> None:
        if later.message.force:
            self.message.ClearField("force")
        for name in later.message.parameters:
            self.message.formulas.pop(f"parameters.{name}", None)
        if later.message.HasField("viscosity"):
            self.message.formulas.pop("fluid.viscosity", None)
        self.message.MergeFrom(later.message)
        kept = {name: array for name, array in self.arrays.items() if name not in later._replaced}
        self.arrays = kept | later.arrays

    def _add(self, key: str, value: Any) -> None:
        grid, message = self._grid, self.message
        if match := _BODY.fullmatch(key):
            index = self._find_body(key, match[1] or match[2])
            nodes = grid.bodies[index]
            name = f"body[{index}].{match[3]}"
            if (formula := self._profile(key, name, value, lambda: (nodes.x, nodes.y))) is not None:
                setattr(message.body.add(name=nodes.name), match[3], formula)
        elif match := _SIDE.fullmatch(key):
            side = match[1]
            if (formula := self._profile(key, key, value, lambda: grid.side(side))) is not None:
                setattr(getattr(message, side), match[2], formula)
        elif isinstance(value, str) and (key == "fluid.viscosity" or key.startswith("parameters.")):
            message.formulas[key] = value
        elif key.startswith("parameters."):
            message.formulas.pop(key, None)
            message.parameters[key.removeprefix("parameters.")] = _number(key, value)
        elif key == "fluid.viscosity":
            message.formulas.pop(key, None)
            message.viscosity = _number(key, value)
        elif key in ("fluid.flow_rate", "fluid.flow_rate_y"):
            rate = value if isinstance(value, str) else repr(_number(key, value))
            setattr(message, key.removeprefix("fluid."), rate)
        elif key == "fluid.force":
            self._add_force(value)
        elif key in _FIELDS:
            if (formula := self._profile(key, key, value, grid.mesh)) is not None:
                setattr(message, _FIELDS[key], formula)
        elif key in ("initial.u", "initial.v"):
            if isinstance(value, str):
                raise InputError(f"{key}: a formula for it belongs in the case")
            if self._profile(key, key, value, grid.mesh) is not None:
                self.arrays[key] = np.full(grid.shape, value, "<f8")
        elif key.startswith("fluid.force"):
            raise InputError(f"{key}: give fluid.force whole, as a pair (fx, fy)")
        else:
            raise InputError(
                f"{key}: cannot change once a case is prepared. These can: {_KEYS}. "
                "For any other key, use Case.override"
            )

    def _find_body(self, key: str, label: str) -> int:
        names = self._grid.bodies.names
        quoted = len(label) > 1 and label[0] == label[-1] and label[0] in "\"'"
        for name in (label, label[1:-1] if quoted else label):
            if name in names:
                return names.index(name)
        if label.isdecimal() and int(label) < len(names):
            return int(label)
        raise InputError(f"{key}: no body is named {label!r}; the names are {names}")

    def _add_force(self, value: Any) -> None:
        computed = callable(value)
        if computed:
            value = _evaluate(value, self._grid.mesh(), outputs=2)
        is_list = isinstance(value, list | tuple) or np.ndim(value) > 0
        if not is_list or len(value) != 2:
            found = f"has the shape {value.shape}" if hasattr(value, "shape") else "is not a pair"
            raise InputError(
                f"fluid.force: {found}; it must be a pair (fx, fy), or an array of shape "
                f"{(2, *self._grid.shape)}, which is (2, ny, nx)"
            )
        formulas = []
        for axis, part in enumerate(value):
            key = f"fluid.force[{axis}]"
            formula = self._profile(key, key, part, self._grid.mesh, computed)
            formulas.append("0" if formula is None else formula)  # An array replaces its formula.
        self.message.force[:] = formulas

    def _profile(
        self, key: str, name: str, value: Any, points: Callable[[], _Points], computed: bool = False
    ) -> str | None:
        """Returns a formula, or else keeps an array under `name`."""
        self.arrays.pop(name, None)
        self._replaced.add(name)
        if isinstance(value, str):
            return value
        if isinstance(value, float | int):
            return repr(_number(key, value))
        x, y = points()
        if callable(value):
            value, computed = _evaluate(value, (x, y)), True
        array = _real_array(key, value)
        if array.ndim == 0:
            return repr(_number(key, array))
        if array.shape != x.shape:
            meaning = "(ny, nx)" if x.ndim == 2 else "one value for each point"
            raise InputError(
                f"{key}: the array's shape is {array.shape}; it must be {x.shape}, "
                f"which is {meaning}"
            )
        # Like a formula, a function may be singular inside a solid. So may masked values be. The
        # server refuses those that lie in the fluid.
        if not (computed and x.ndim == 2):
            require_finite(key, array)
        self.arrays[name] = np.ma.filled(array, np.nan)
        return None


def pack_arrays(
    kind: type[Request], sides: Iterable[RightHandSide], first: int
) -> Generator[Request, None, Request]:
    """Yields full requests, and returns the last, to which the caller adds what uses them."""
    request, held = kind(), 0
    for index, side in enumerate(sides, first):
        for name, array in side.arrays.items():
            for offset in range(0, array.size, _VALUES_PER_CHUNK):
                values = array.reshape(-1)[offset : offset + _VALUES_PER_CHUNK]
                request.chunks.add(
                    name=name,
                    index=index,
                    shape=array.shape,
                    offset=offset,
                    values=values.tobytes(),
                )
                held += len(values)
                if held >= _VALUES_PER_CHUNK:
                    yield request
                    request, held = kind(), 0
    return request


def _evaluate(function: Callable[..., Any], points: _Points, outputs: int = 1) -> Any:
    try:
        return function(*(axis.copy() for axis in points))
    except (TypeError, ValueError):  # As from math.sin, or from an `if`, when given an array.
        return np.vectorize(function, otypes=[float] * outputs)(*points)


def _real_array(key: str, value: Any) -> Any:
    """A little-endian copy of doubles in row order, masked if the value is."""
    try:
        array = np.asanyarray(value)
    except ValueError:
        raise InputError(f"{key}: the rows have unequal lengths") from None
    if array.dtype.kind not in "fiub":
        found = f"an array of {array.dtype}" if array.ndim else repr(value)
        raise InputError(f"{key}: is {found}; it must be real")
    return np.array(array, "<f8", order="C", subok=np.ma.isMaskedArray(array))


def _number(key: str, value: Any) -> float:
    if not isinstance(value, float | numbers.Real):
        value = _real_array(key, value)
        if value.ndim:
            raise InputError(f"{key}: is an array of shape {value.shape}; it must be one number")
        value = np.ma.filled(value, np.nan)
    if not math.isfinite(value):
        raise InputError(f"{key}: is {value}; it must be finite")
    return float(value)
