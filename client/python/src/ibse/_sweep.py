"""Many cases at once, on Dask."""

import itertools
import math
import os
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, overload

import numpy as np

from ibse import _sweep_tasks as tasks
from ibse._case import Case, CaseLike, Changes, FilePath, as_case, flatten
from ibse._connection import Access
from ibse._errors import Error, InputError, UnreachableError, warn
from ibse._extras import require
from ibse._progress import Reporter, ShowProgress
from ibse._record import Array
from ibse._result import Result
from ibse._table import html_report, text_report


class Sweep(Sequence[Result | Error]):
    """Each case's Result, or its Error, in the order given."""

    def __init__(
        self, outcomes: list[Result | Error], points: list[dict[str, Any]], shape: tuple[int, ...]
    ) -> None:
        self._outcomes = outcomes
        self.points = points
        """The values that were varied, for each case."""
        self.shape = shape
        """The number of values of each key, or else the number of cases."""

    @property
    def failures(self) -> dict[int, Error]:
        return {index: each for index, each in enumerate(self) if isinstance(each, Error)}

    def values(self, quantity: str | Callable[[Result], float]) -> Array:
        """A name such as "cylinder.fx", or a function of a result, as an array of `shape`.

        It is NaN where a case failed.
        """

        def read(result: Result) -> float:
            if callable(quantity):
                return quantity(result)
            numbers = result.numbers()
            if quantity not in numbers:
                raise KeyError(f"there is no {quantity!r}; there are {list(numbers)}")
            return numbers[quantity]

        found = [math.nan if isinstance(each, Error) else read(each) for each in self]
        return np.array(found, float).reshape(self.shape)

    def to_pandas(self) -> Any:
        """A row for each case: what was varied, the main numbers, and any error."""
        return require("pandas").DataFrame(self._rows())

    def _rows(self) -> list[dict[str, Any]]:
        return [
            point | ({"error": str(each)} if isinstance(each, Error) else each.numbers())
            for point, each in zip(self.points, self, strict=True)
        ]

    @overload
    def __getitem__(self, index: int) -> Result | Error: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result | Error]: ...
    def __getitem__(self, index: int | slice) -> Result | Error | list[Result | Error]:
        return self._outcomes[index]

    def __len__(self) -> int:
        return len(self._outcomes)

    def _title(self) -> str:
        return f"Sweep of {len(self)} cases, of which {len(self.failures)} failed"

    def __repr__(self) -> str:
        return text_report(self._title(), [self._rows()])

    def _repr_html_(self) -> str:
        return html_report(self._title(), [self._rows()])


def sweep(
    cases: "CaseLike | Iterable[CaseLike]",
    vary: Changes | Iterable[Changes] | None = None,
    *,
    fields: bool = False,
    surface: bool = False,
    progress: ShowProgress = False,
    cluster: Any = None,
    workers: int | None = None,
    address: str | None = None,
    token: str | None = None,
    ca_file: FilePath | None = None,
) -> Sweep:
    """Solves a list of cases, or one case with each of some overrides.

    sweep(case, {"body.disc.radius": [0.5, 1], "fluid.viscosity": [1, 2]})   # All four pairs.
    sweep(case, [{"body.disc.radius": 0.5}, {"grid.spacing": 0.02}])         # These two.

    `cluster` is a Dask client or cluster, or a scheduler's address. By default a local one solves
    `workers` cases at a time, one for each core. The workers use the server that `connect` would,
    or else private ones. A case that fails gives an Error in its place, and a warning.
    """
    if workers is not None and (cluster is not None or workers < 1):
        raise InputError(f"workers: is {workers}; it must be at least 1, and not go with a cluster")
    given, points, shape = _expand(cases, vary)
    plan = tasks.Plan(uuid.uuid4().hex, Access.find(address, token, ca_file), fields, surface)
    outcomes: dict[int, Result | Error] = {
        index: case for index, case in enumerate(given) if isinstance(case, Error)
    }
    if ready := {index: case for index, case in enumerate(given) if isinstance(case, Case)}:
        with Reporter(progress) as reporter, _dask_client(cluster, workers) as dask:
            for index, outcome in _Run(dask, plan, ready).outcomes():
                outcomes[index] = outcome
                reporter.count("sweep", len(outcomes), len(given))
    done = Sweep([outcomes[index] for index in range(len(given))], points, shape)
    for index, each in enumerate(done):
        notes = [f"it failed: {each}"] if isinstance(each, Error) else each.warnings
        warn(f"case {index} of the sweep: {note}" for note in notes)
    return done


def _expand(
    cases: Any, vary: Any
) -> tuple[list[Case | Error], list[dict[str, Any]], tuple[int, ...]]:
    def attempt(make: Callable[[Any], Case], argument: object) -> Case | Error:
        try:
            return make(argument)
        except InputError as error:
            return error

    single = isinstance(cases, Case | str | os.PathLike | Mapping)
    if vary is None:
        given = [attempt(as_case, case) for case in ([cases] if single else cases)]
        return given, [{} for _ in given], (len(given),)
    base = as_case(cases)
    if isinstance(vary, Mapping):
        axes = {key: _axis(key, values) for key, values in flatten(vary)}
        points = [dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values())]
        shape = tuple(map(len, axes.values()))
    else:
        points = [dict(flatten(changes)) for changes in vary]
        shape = (len(points),)
    return [attempt(base.override, point) for point in points], points, shape


def _axis(key: str, values: object) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{key}: is {values!r}; a sweep needs a list of values for it")
    return list(values)


@contextmanager
def _dask_client(cluster: Any, workers: int | None) -> Iterator[Any]:
    distributed = require("distributed")
    if isinstance(cluster, distributed.Client):
        yield cluster
    elif cluster is not None:
        with distributed.Client(cluster, set_as_default=False) as dask:
            yield dask
    else:
        # The servers do the work, so threads suffice, and the caller needs no __main__ guard.
        local = distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=workers or require("dask.system").CPU_COUNT,
            processes=False,
            memory_limit=0,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            # Even with no dashboard it serves HTTP, by default to all, on a fixed port.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        )
        with local, distributed.Client(local, set_as_default=False) as dask:
            yield dask


class _Run:
    """First finds which cases share an operator, then solves each such group on one server."""

    def __init__(self, dask: Any, plan: tasks.Plan, cases: dict[int, Case]) -> None:
        self._dask = dask
        self._plan = plan
        self._cases = cases
        self._pending: dict[Any, list[int]] = {}
        self._finished = require("distributed").as_completed(loop=dask.loop)
        # An adaptive cluster has no workers until it has tasks.
        self._slots = sum(dask.nthreads().values()) or 1

    def outcomes(self) -> Iterator[tuple[int, Result | Error]]:
        try:
            groups: dict[str, list[int]] = {}
            indices = list(self._cases)
            for first in range(min(self._slots, len(indices))):
                self._submit(tasks.identify, indices[first :: self._slots])
            for part, future in self._completed():
                for index, found in zip(part, future.result(), strict=True):
                    if isinstance(found, UnreachableError):
                        groups[f"unknown {index}"] = [index]
                    elif isinstance(found, Error):
                        yield index, found
                    else:
                        groups.setdefault(found, []).append(index)
            yield from self._solve(groups.values())
        except BaseException:
            with suppress(Exception):
                self._dask.cancel(list(self._pending))
                self._dask.run(tasks.abandon, self._plan.id, on_error="ignore")
            raise

    def _solve(self, groups: Iterable[list[int]]) -> Iterator[tuple[int, Result | Error]]:
        if self._plan.access:  # A named server, or its proxy, keeps each group together itself.
            groups = [[index] for group in groups for index in group]
        for group in sorted(groups, key=len, reverse=True):
            # A large group gets its share of the threads, since it cannot spread over workers.
            threads = max(1, round(self._slots * len(group) / len(self._cases)))
            self._submit(tasks.solve, sorted(group), threads)
        retried: set[int] = set()
        for group, future in self._completed():
            try:
                outcomes = future.result()
            except Exception as fault:  # Such as a task whose workers keep dying.
                lost = UnreachableError(f"{type(fault).__name__}: {fault}")
                outcomes = [fault if isinstance(fault, Error) else lost] * len(group)
            for index, outcome in zip(group, outcomes, strict=True):
                if isinstance(outcome, UnreachableError) and index not in retried:
                    # Alone, since another case of its group may have brought the server down.
                    retried.add(index)
                    self._submit(tasks.solve, [index], 1)
                else:
                    yield index, outcome

    def _submit(self, task: Callable[..., object], indices: list[int], *more: object) -> None:
        cases = [self._cases[index] for index in indices]
        future = self._dask.submit(task, self._plan, cases, *more, pure=False)
        self._pending[future] = indices
        self._finished.add(future)

    def _completed(self) -> Iterator[tuple[list[int], Any]]:
        for future in self._finished:
            yield self._pending.pop(future), future
