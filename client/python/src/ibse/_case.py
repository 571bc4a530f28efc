"""Cases. The server alone reads and judges them: Python's values reach it as `--set` overrides."""

import contextlib
import copy
import json
import numbers
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ibse._errors import InputError
from ibse.v1 import solver_pb2

Changes: TypeAlias = Mapping[str, Any]
FilePath: TypeAlias = str | os.PathLike[str]
CaseLike: TypeAlias = "Case | FilePath | Changes"

# A byte past the server's limit, so that its message is the one shown.
_MOST_CASE_BYTES = (1 << 20) + 1
MOST_FILE_BYTES = 16 << 20


class Case:
    """A flow problem, with the tables and keys of a case file.

    Case(
        domain={"x": [-4, 4], "y": [-2, 2], "top": {"u": 1}},
        fluid={"viscosity": 1},
        body=[{"name": "wing", "shape": "outline", "points": points}],
    )

    It never changes, and holds copies of its arrays and of the files that it names.
    """

    def __init__(self, tables: Changes | None = None, /, **more: Any) -> None:
        self._name = ""
        self._content = b""
        self._folder = Path.cwd()
        self._overrides: tuple[str, ...] = ()
        self._files: dict[str, bytes | InputError] = {}
        for key, value in flatten(tables, more):
            if value is not None:
                self._set(key, value)

    @classmethod
    def from_file(cls, path: FilePath) -> "Case":
        """Reads a case file, and the outlines that it names."""
        case = cls()
        case._name = os.fspath(path).encode(errors="replace").decode()
        label = f"{case._name}: cannot read the case file"
        case._content = read_file(path, _MOST_CASE_BYTES, label)
        case._folder = Path(path).expanduser().absolute().parent
        case._attach("", _peek(case._content))
        return case

    def override(self, changes: Changes | None = None, /, **tables: Any) -> "Case":
        """A copy with other values, by the keys of `ibse run --set` or as nested tables.

        case.override({"body.cylinder.radius": 0.8}, grid={"spacing": 0.02})
        """
        case = copy.copy(self)
        case._files = dict(self._files)
        for key, value in flatten(changes, tables):
            case._set(key, value)
        return case

    def _set(self, key: str, value: object) -> None:
        assignment = f"{key}={_as_toml(key, value)}"
        try:
            assignment.encode()
        except UnicodeEncodeError:
            raise InputError(f"{key!r}: the text is not valid Unicode") from None
        self._overrides += (assignment,)
        self._attach(key, value)

    def _attach(self, key: str, value: object) -> None:
        """Reads every file that a `file` key names. No other is ever sent to a server."""
        if isinstance(value, Mapping):
            for inner, entry in value.items():
                self._attach(inner, entry)
        elif isinstance(value, list | tuple):
            for entry in value:
                self._attach("", entry)
        elif key.rpartition(".")[2] == "file" and isinstance(value, str | os.PathLike):
            name = os.fspath(value)
            path = self._folder / name
            label = f'file = "{name}": cannot read {path}'
            try:
                self._files[name] = read_file(path, MOST_FILE_BYTES + 1, label)
            except InputError as error:
                self._files[name] = error  # An override may yet replace it.

    def _source(self) -> solver_pb2.CaseSource:
        """Without the files."""
        file = solver_pb2.CaseFile(
            name=self._name, content=self._content, overrides=self._overrides
        )
        return solver_pb2.CaseSource(file=file)

    def __repr__(self) -> str:
        parts = [repr(self._name)] if self._name else []
        for assignment in self._overrides:
            text = assignment.replace("\n", " ")
            parts.append(text if len(text) <= 120 else f"{text[:117]}...")
        return f"Case({', '.join(parts)})"


def as_case(case: CaseLike) -> Case:
    if isinstance(case, Case):
        return case
    if isinstance(case, Mapping):
        return Case(case)
    if isinstance(case, str | os.PathLike):
        return Case.from_file(case)
    raise InputError(f"the case is a {type(case).__name__}; it must be a Case, a path or a dict")


def flatten(*groups: Changes | None, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Turns {"grid": {"spacing": 1}} into ("grid.spacing", 1)."""
    for group in groups:
        if group is None:
            continue
        if not isinstance(group, Mapping):
            raise InputError(
                f"the values are a {type(group).__name__}; they must be a dict by the case's "
                'keys, such as {"fluid.viscosity": 2}'
            )
        for name, value in group.items():
            if isinstance(value, Mapping) and value:
                yield from flatten(value, prefix=f"{prefix}{name}.")
            else:
                yield f"{prefix}{name}", value


def read_file(path: FilePath, most_bytes: int, label: str) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            return file.read(most_bytes)
    except (OSError, ValueError) as error:
        raise InputError(f"{label}: {getattr(error, 'strerror', error)}") from None


def _peek(content: bytes) -> dict[str, Any]:
    """A case file's tables, only to find the files that it names. The server reports faults."""
    for encoding in ("utf-8", "cp1252", "latin-1", "utf-16le", "utf-16be", "utf-32le", "utf-32be"):
        with contextlib.suppress(ValueError, RecursionError):
            text = content.decode(encoding).lstrip("\ufeff").removesuffix("\x1a")
            return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    return {}


def _quoted(text: str) -> str:
    # The server refuses a line with hundreds of dots, which a long series in a formula has.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f").replace(".", r"\u002e")


def _as_toml(key: str, value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return _quoted(os.fspath(value))
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Integral) and abs(int(value)) < 1 << 53:
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        pairs = [
            f"{_quoted(str(name))} = {_as_toml(f'{key}.{name}', entry)}"
            for name, entry in value.items()
            if entry is not None
        ]
        return f"{{{', '.join(pairs)}}}"
    if hasattr(value, "__array__"):
        return _array_as_toml(key, value)
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        entries = [_as_toml(f"{key}[{index}]", entry) for index, entry in enumerate(value)]
        return "[" + ",\n".join(entries) + "]"
    if callable(value):
        raise InputError(
            f"{key}: is a Python function, but a case takes only numbers and formulas; "
            "give it to Operator.solve or Simulation.set"
        )
    found = "None" if value is None else f"a {type(value).__name__}"
    raise InputError(f"{key}: is {found}; it must be a number, text, a list or a dict")


def _array_as_toml(key: str, value: object) -> str:
    if np.ma.is_masked(value):
        raise InputError(f"{key}: the array has masked values; a case needs all of them")
    array = np.asarray(value)
    if key.endswith(".points") and (array.ndim != 2 or array.shape[1] != 2):
        raise InputError(f"{key}: the array's shape is {array.shape}; it must be (n, 2)")
    if array.dtype.kind == "f":
        require_finite(key, array)
        array = array.astype(float)
    return _as_toml(key, array.tolist())


def require_finite(key: str, array: Any) -> None:
    """Masked values pass."""
    finite = np.isfinite(array)
    if not finite.all() and (bad := np.ma.filled(~finite, False)).any():
        index = [int(position) for position in np.argwhere(bad)[0]]
        where = f" at index {index}" if index else ""
        raise InputError(f"{key}: is {array[tuple(index)]}{where}; it must be finite")
