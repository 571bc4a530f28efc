"""What a sweep runs on Dask's workers."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from ibse._case import Case
from ibse._client import Client, start
from ibse._connection import Access, Connection
from ibse._errors import Error, UnreachableError
from ibse._result import Result

# Dask cannot interrupt a running task, so `abandon` closes the task's client under it.
_lock = threading.Lock()
_clients: dict[Client, str] = {}
_abandoned: set[str] = set()


@dataclass(frozen=True)
class Plan:
    """What all the tasks of one sweep share. With no access, each starts a private server."""

    id: str
    access: Access | None
    fields: bool
    surface: bool


def abandon(sweep_id: str) -> None:
    with _lock:
        _abandoned.add(sweep_id)
        clients = [client for client, owner in _clients.items() if owner == sweep_id]
    for client in clients:
        client.close()


@contextmanager
def _client(plan: Plan, threads: int) -> Iterator[Client]:
    share = os.environ.get("IBSE_THREADS") or threads
    with Client(Connection(plan.access)) if plan.access else start(threads=share) as client:
        with _lock:
            if plan.id in _abandoned:
                raise Error("the sweep was interrupted")
            _clients[client] = plan.id
        try:
            yield client
        finally:
            with _lock:
                del _clients[client]


def identify(plan: Plan, cases: list[Case]) -> list[str | Error]:
    """Each case's operator id, or its fault. It raises if there is no server to ask."""
    outcomes: list[str | Error] = []
    while len(outcomes) < len(cases):
        with _client(plan, 1) as client:
            for case in cases[len(outcomes) :]:
                try:
                    outcomes.append(client.check(case).operator_id)
                except Error as error:
                    if isinstance(error, UnreachableError) and not error.transient:
                        raise
                    outcomes.append(error)
                    if isinstance(error, UnreachableError):
                        break  # The rest get a new server.
    return outcomes


def solve(plan: Plan, cases: list[Case], threads: int) -> list[Result | Error]:
    """Solves cases on one server, so many at a time."""

    def attempt(client: Client, case: Case) -> Result | Error:
        try:
            return client._solve(case, plan.fields, plan.surface, False)
        except Error as error:
            return error

    threads = min(threads, os.cpu_count() or 1)
    with _client(plan, threads) as client, ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda case: attempt(client, case), cases))
