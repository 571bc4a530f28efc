"""Two-dimensional Stokes and Navier-Stokes flow round any shapes, solved by an ibse server.

with ibse.connect() as client:
    result = client.solve("examples/cylinder.toml")
print(result.bodies["cylinder"].fx)
"""

from ibse import records
from ibse._case import Case
from ibse._client import Client, connect, start
from ibse._errors import (
    Error,
    InputError,
    NotConvergedError,
    SolverWarning,
    UnreachableError,
)
from ibse._fields import Fields
from ibse._grid import Grid
from ibse._history import History
from ibse._job import Job
from ibse._operator import Operator
from ibse._record import Named
from ibse._result import Result
from ibse._simulation import Simulation
from ibse._sweep import Sweep, sweep

__version__ = "0.1.0"

__all__ = [
    "Case",
    "Client",
    "Error",
    "Fields",
    "Grid",
    "History",
    "InputError",
    "Job",
    "Named",
    "NotConvergedError",
    "Operator",
    "Result",
    "Simulation",
    "SolverWarning",
    "Sweep",
    "UnreachableError",
    "connect",
    "records",
    "start",
    "sweep",
]
