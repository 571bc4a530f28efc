"""The base of the classes in ibse.records, and the sequence that holds named ones."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol, TypeAlias, TypeVar, overload

import numpy as np
import numpy.typing as npt

from ibse._extras import require
from ibse._table import brief, html_report, html_table

Array: TypeAlias = npt.NDArray[np.float64]


class Record:
    """A reply as plain data, with the field names of its protobuf message."""

    def _values(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def to_dict(self) -> dict[str, Any]:
        """Nested dicts and lists, ready for JSON. What is absent is left out."""
        return {key: _plain(value) for key, value in self._values().items() if value is not None}

    def _row(self) -> dict[str, Any]:
        """Its own values, without the records inside it."""
        return {key: value for key, value in self._values().items() if not _holds_records(value)}

    def __repr__(self) -> str:
        shown = [
            f"{key}={brief(value) if isinstance(value, np.ndarray) else repr(value)}"
            for key, value in self._values().items()
            if value is not None
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def _repr_html_(self) -> str:
        own = self._row()
        warnings = own.pop("warnings", ())
        inner = [
            [value] if isinstance(value, Record) else value
            for value in self._values().values()
            if _holds_records(value)
        ]
        tables = [[own] if own else [], *([item._row() for item in items] for items in inner)]
        return html_report(type(self).__name__, tables, warnings)


class _NamedRecord(Protocol):
    @property
    def name(self) -> str: ...
    def _row(self) -> dict[str, Any]: ...


Item = TypeVar("Item", bound=_NamedRecord, covariant=True)


class Named(Sequence[Item]):
    """A sequence that is also indexed by name: `bodies[0]` or `bodies["wing"]`."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self._items = tuple(items)

    @property
    def names(self) -> list[str]:
        return [item.name for item in self._items]

    @overload
    def __getitem__(self, key: int | str) -> Item: ...
    @overload
    def __getitem__(self, key: slice) -> "Named[Item]": ...
    def __getitem__(self, key: int | str | slice) -> "Item | Named[Item]":
        if isinstance(key, slice):
            return Named(self._items[key])
        if not isinstance(key, str):
            return self._items[key]
        for item in self._items:
            if item.name == key:
                return item
        raise KeyError(f"none is named {key!r}; the names are {self.names}")

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __contains__(self, item: object) -> bool:
        return item in (self.names if isinstance(item, str) else self._items)

    def to_pandas(self) -> Any:
        """A DataFrame by name: a row for each, or for each point if they hold only arrays."""
        pandas = require("pandas")
        rows = [item._row() for item in self._items]
        if not rows:
            return pandas.DataFrame(index=pandas.Index([], name="name"))
        if all(isinstance(value, np.ndarray) for key, value in rows[0].items() if key != "name"):
            return pandas.concat(map(pandas.DataFrame, rows)).set_index("name")
        return pandas.DataFrame(rows).set_index("name").dropna(axis="columns", how="all")

    def __repr__(self) -> str:
        return repr(list(self._items))

    def _repr_html_(self) -> str:
        return html_table([item._row() for item in self._items])


def _holds_records(value: object) -> bool:
    if isinstance(value, tuple) and value:
        value = value[0]
    return isinstance(value, Record | Named)


def _plain(value: object) -> object:
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, tuple | Named):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
