"""Generates ibse.v1 and ibse.records from the schema, whenever the package is built."""

import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
)
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NOTICE = "# Generated from proto/ibse/v1 by hatch_build.py. Do not edit.\n"

# protoc's own modules refuse any runtime older than itself. These hold the same descriptor, and
# load it by the calls that every protobuf since 3.20 has.
MODULE = """\
from google.protobuf import descriptor_pool
from google.protobuf.internal import builder
{imports}

DESCRIPTOR = descriptor_pool.Default().AddSerializedFile({descriptor!r})
builder.BuildMessageAndEnumDescriptors(DESCRIPTOR, globals())
builder.BuildTopDescriptorsAndMessages(DESCRIPTOR, __name__, globals())
"""

RECORDS = '''\
"""The server's replies as plain data. What a reply leaves out is None."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ibse._record import Array, Named, Record
'''

# These become records, with all that they hold.
REPLIES = [
    "BoundaryNodes",
    "CheckResponse",
    "Convergence",
    "EvictCacheResponse",
    "Job",
    "ListCacheResponse",
    "Progress",
    "Surface",
]
# Message fields that the server always sends, so that their type need not admit None.
ALWAYS_SENT = {"used", "timing", "fx", "fy", "torque", "u", "v", "p", "at", "low", "high"}
SCALARS = {
    FieldDescriptorProto.TYPE_BOOL: "bool",
    FieldDescriptorProto.TYPE_BYTES: "bytes",
    FieldDescriptorProto.TYPE_DOUBLE: "float",
    FieldDescriptorProto.TYPE_INT32: "int",
    FieldDescriptorProto.TYPE_INT64: "int",
    FieldDescriptorProto.TYPE_STRING: "str",
    FieldDescriptorProto.TYPE_UINT32: "int",
    FieldDescriptorProto.TYPE_UINT64: "int",
}


def message_type(field: FieldDescriptorProto) -> str:
    return field.type_name.rpartition(".")[2]


class RecordWriter:
    """Writes a dataclass for a message, after those of its fields."""

    def __init__(self, files: list[FileDescriptorProto]) -> None:
        self.messages: dict[str, DescriptorProto] = {}
        self.comments: dict[str, str] = {}
        self.classes: dict[str, str] = {}
        for file in files:
            notes = {tuple(at.path): at.leading_comments for at in file.source_code_info.location}
            for index, message in enumerate(file.message_type):
                self.messages[message.name] = message
                path = (FileDescriptorProto.MESSAGE_TYPE_FIELD_NUMBER, index)
                self.comments[message.name] = notes[path]
                for place, field in enumerate(message.field):
                    note = notes[(*path, DescriptorProto.FIELD_FIELD_NUMBER, place)]
                    self.comments[f"{message.name}.{field.name}"] = note

    def add(self, name: str) -> None:
        if name in self.classes:
            return
        lines = ["@dataclass(frozen=True, eq=False, repr=False)", f"class {name}(Record):"]
        lines += self.docstring(name)
        values = []
        for field in self.messages[name].field:
            if message_type(field) == "Case":  # The caller has it already.
                continue
            annotation, value = self.convert(field)
            lines += [f"    {field.name}: {annotation}", *self.docstring(f"{name}.{field.name}")]
            values.append(f"            {field.name}={value},")
        lines += [
            "",
            "    @classmethod",
            "    def from_message(cls, message: Any, **more: Any) -> Self:",
            "        record = cls.__new__(cls)  # A frozen class's own __init__ is far slower.",
            "        record.__dict__.update(",
            *values,
            "            **more,",
            "        )",
            "        return record",
        ]
        self.classes[name] = "\n".join(lines)

    def docstring(self, key: str) -> Iterator[str]:
        if text := " ".join(self.comments[key].split()):
            yield from (f"    {line}" for line in textwrap.wrap(f'r"""{text} """', 96))

    def convert(self, field: FieldDescriptorProto) -> tuple[str, str]:
        """The field's annotation, and the expression for its value."""
        value = f"message.{field.name}"
        repeated = field.label == FieldDescriptorProto.LABEL_REPEATED
        if kind := message_type(field):
            self.add(kind)
            if repeated:
                items = f"map({kind}.from_message, {value})"
                if any(inner.name == "name" for inner in self.messages[kind].field):
                    return f"Named[{kind}]", f"Named({items})"
                return f"tuple[{kind}, ...]", f"tuple({items})"
            value, optional = f"{kind}.from_message({value})", field.name not in ALWAYS_SENT
        else:
            kind, optional = SCALARS[field.type], field.HasField("oneof_index")
            if repeated and kind == "float":
                return "Array", f"np.array({value}[:], float)"
            if repeated:
                return f"tuple[{kind}, ...]", f"tuple({value}[:])"
        if optional:
            return f"{kind} | None", f'{value} if message.HasField("{field.name}") else None'
        return kind, value


def module_name(proto: str) -> str:
    return proto.removesuffix(".proto").replace("/", ".") + "_pb2"


def generate(schema: Path, source: Path) -> None:
    folder = source / "ibse" / "v1"
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*_pb2.py*"):
        stale.unlink()
    with tempfile.TemporaryDirectory() as scratch:
        compiled = Path(scratch, "schema")
        outputs = [f"--pyi_out={source}", f"--descriptor_set_out={compiled}"]
        protos = sorted(path.relative_to(schema).as_posix() for path in schema.rglob("*.proto"))
        protoc = [sys.executable, "-m", "grpc_tools.protoc", "-I.", "--include_source_info"]
        subprocess.run([*protoc, *outputs, *protos], cwd=schema, check=True)
        files = list(FileDescriptorSet.FromString(compiled.read_bytes()).file)

    def write(path: Path, text: str) -> None:
        path.write_text(NOTICE + text, encoding="utf-8")

    writer = RecordWriter(files)
    for name in REPLIES:
        writer.add(name)
    write(folder.with_name("records.py"), "\n\n".join([RECORDS, *writer.classes.values()]) + "\n")
    write(folder / "__init__.py", '"""The protobuf messages of the gRPC API."""\n')
    for file in files:
        file.ClearField("source_code_info")
        imports = "\n".join(f"import {module_name(name)}" for name in file.dependency)
        text = MODULE.format(imports=imports, descriptor=file.SerializeToString())
        write(folder / f"{Path(file.name).stem}_pb2.py", text)


class SchemaHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root).resolve()
        if (root / "PKG-INFO").exists():  # A source distribution comes with the modules.
            return
        schema = root.parent.parent / "proto"
        if not (schema / "ibse").is_dir():
            raise FileNotFoundError(
                f"{schema} is missing; build in a checkout of the whole project"
            )
        generate(schema, root / "src")
