"""What a user's script can see of the programs in IBSE_PROGRAMS, and of the Python package.

Run as a program, it prints that as JSON. interfaces.json is its output for the release.
"""

import dataclasses
import dis
import inspect
import json
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ibse

sys.path.append(str(Path(__file__).parents[2]))
from bench import measure
from bench.deployment import servers

CASES = Path(__file__).with_name("cases")
COMMANDS = ["run", "check", "converge", "submit", "watch", "jobs", "extend", "cancel", "delete"]
COMMANDS += ["cache", "health"]
# Loopback only, and small values. --private is used by every command that names no server.
SERVER_FLAGS = (
    "--threads 1 --cache-memory 200M --cache-disk 100M --job-threads 1 --turn 5 --replica a"
    " --checkpoint-every 5 --memory-limit 1G --memory-total 2G --max-streams 8 --max-jobs 8"
    " --job-disk 1G --stall-timeout 600 --idle-timeout 600 --metrics 127.0.0.1:0"
    " --health 127.0.0.1:0 --log-level info --log-format text"
)


def flags() -> dict[str, list[str]]:
    """The flags and variables in each --help."""
    found = {}
    for command in ("ibse-server", "ibse", *(f"ibse {name}" for name in COMMANDS)):
        program, *words = command.split()
        text = servers.shell(measure.PROGRAMS / program, *words, "--help")
        declared = re.findall(r"^  (-\S+)", text, re.MULTILINE)
        names = {name for spellings in declared for name in spellings.split(",")}
        found[command] = sorted(names | set(re.findall(r"IBSE_\w+", text)))
    return found


def json_fields(value: Any, path: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from json_fields(inner, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path}: list"
        for inner in value if not path.endswith("warnings") else []:  # They come and go.
            yield from json_fields(inner, f"{path}[]")
    else:
        yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"


def session(folder: Path) -> dict[str, list[str]]:
    """Uses each flag once. Gives each command's JSON fields, and the files that they wrote."""
    found: dict[str, list[str]] = {}
    token = servers.make_secrets(folder)
    certificate, out = folder / "tls.crt", folder / "out"
    out.mkdir()
    secure = ["--tls-cert", certificate, "--tls-key", folder / "tls.key"]
    secure += ["--tokens", folder / "tokens", "--preload", CASES / "exact.toml"]
    with servers.server(folder / "data", *SERVER_FLAGS.split(), *secure) as server:
        client = servers.Client("", token)
        connection = ["--server", server.address(), "--ca-file", certificate]

        def call(line: str, **values: object) -> Any:
            words = [word.format(cases=CASES, out=out, **values) for word in line.split()]
            reply = client.call(*words, *connection)
            found[line] = sorted(set(json_fields(reply)))
            return reply

        def status(line: str) -> None:
            words = [word.format(cases=CASES) for word in line.split()]
            found[line] = [f"status {client.attempt(*words, *connection)[0]}"]

        call("health")
        for name in ("exact", "periodic", "poisson", "unsteady"):
            call(f"run {{cases}}/{name}.toml")
        call("check {cases}/shapes.toml --picture {out}/shape.png --view domain")
        call("check {cases}/unsteady.toml")
        call("converge {cases}/exact.toml --levels 3 --ratio 1.1 --set body.disc.u=0")
        call(
            "run {cases}/exact.toml --set solve.equations=navier-stokes --set body.disc.u=0"
            " --history {out}/steady.csv --surface {out}/surface.csv --fields {out}/steady.vtr"
            " --picture {out}/steady.png --show pressure --view=-1,1,-1,1 --range=-2,2"
        )
        job = call("submit {cases}/unsteady.toml --name first --request-id once")["id"]
        call("watch {job} --patience 60 --history {out}/job.csv --fields {out}/job.pvd", job=job)
        call("watch {job} --no-wait --picture {out}/job.png --show vorticity", job=job)
        call("jobs")
        call("extend {job} --end 1e4", job=job)
        call("cancel {job}", job=job)
        call("delete {job}", job=job)
        operator = call("cache")["entries"][0]["operator_id"]
        call("cache --evict {operator}", operator=operator)
        call("cache --clear")
        status("run {cases}/exact.toml --set fluid.viscosity=-1")
        status("run {cases}/exact.toml --no-such-flag")
        client = servers.Client("", "not-the-token")
        status("run {cases}/exact.toml --set fluid.viscosity=2")
        metrics = {name.partition("{")[0] for name in server.metrics()}
        found["metrics"] = sorted(name for name in metrics if name.startswith("ibse_"))

    # A job's other fields depend on how far it has got.
    for line in found:
        if line.split()[0] in ("submit", "extend", "cancel"):
            found[line] = [one for one in found[line] if re.search(r"\.(id|name|state):", one)]
    found["files"] = sorted(path.name for path in out.iterdir())
    for path in sorted(out.glob("*.csv")):
        columns = path.read_text().splitlines()[0].split(",")
        found[path.name] = [f"column {place}: {name}" for place, name in enumerate(columns)]
    return found


def parameters(function: Any) -> Iterator[str]:
    """Each way to pass each one, and how many may be passed."""
    required = 0
    declared = inspect.signature(function).parameters.values()
    for place, one in enumerate(declared):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield "(*)" if one.kind == one.VAR_POSITIONAL else "(**)"
            continue
        if one.kind != one.KEYWORD_ONLY:
            yield f"({one.name} at {place})"
        if one.kind != one.POSITIONAL_ONLY:
            yield f"({one.name}=)"
        if one.default is one.empty:
            required += 1
        elif isinstance(one.default, bool | int | float | str | None):
            yield f"({one.name}={one.default!r})"
    yield from (f"({count} arguments)" for count in range(required, len(declared) + 1))


def members(kind: type) -> Iterator[str]:
    own = [base for base in kind.__mro__ if base.__module__.startswith("ibse")]
    yield from (f"is a {base.__name__}" for base in kind.__mro__[1:] if base.__name__[0] != "_")
    is_record = dataclasses.is_dataclass(kind)
    if is_record:
        yield from (field.name for field in dataclasses.fields(kind) if field.name[0] != "_")
    for base in own:
        for method in filter(inspect.isfunction, vars(base).values()):
            steps = dis.get_instructions(method)  # Attributes that only an instance has.
            stored = (step.argval for step in steps if step.opname == "STORE_ATTR")
            yield from (name for name in stored if name[0] != "_" and method.__name__ == "__init__")
        for name in vars(base):
            member = getattr(kind, name, None)
            is_special = name.endswith("__") and inspect.isfunction(member)
            if name.startswith("_") and (not is_special or is_record):
                continue
            yield name
            # The package makes every object but a Case itself.
            if inspect.isroutine(member) and (name != "__init__" or kind is ibse.Case):
                yield from (name + way for way in parameters(member))


def python_names() -> dict[str, list[str]]:
    exported = {f"ibse.{name}": getattr(ibse, name) for name in ibse.__all__}
    records = vars(ibse.records).items()
    exported |= {
        f"ibse.records.{name}": one for name, one in records if dataclasses.is_dataclass(one)
    }
    found = {}
    for name, value in exported.items():
        if inspect.isclass(value):
            found[name] = sorted(set(members(value)))
        else:
            found[name] = sorted(parameters(value)) if callable(value) else []
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        seen = {"flags": flags(), "session": session(Path(scratch)), "python": python_names()}
    print(json.dumps(seen, indent=1))
