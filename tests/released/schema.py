"""Compares two protobuf schemas."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorSet


def compile_schema(folder: Path) -> FileDescriptorSet:
    names = sorted(path.relative_to(folder) for path in folder.rglob("*.proto"))
    with tempfile.NamedTemporaryFile() as output:
        command = ["protoc", "-I.", f"--descriptor_set_out={output.name}", *names]
        subprocess.run(command, cwd=folder, check=True)
        return FileDescriptorSet.FromString(output.read())


def describe_field(field: FieldDescriptorProto, oneofs: Any = ()) -> str:
    words = [
        FieldDescriptorProto.Label.Name(field.label),
        FieldDescriptorProto.Type.Name(field.type),
    ]
    words += [field.type_name, field.name, "=", str(field.number), f"JSON {field.json_name}"]
    if field.HasField("oneof_index"):
        words.append("with presence" if field.proto3_optional else oneofs[field.oneof_index].name)
    return " ".join(filter(None, words))


def type_facts(scope: str, messages: Any, enums: Any) -> Iterator[str]:
    for enum in enums:
        yield from (f"{scope}.{enum.name}: {one.name} = {one.number}" for one in enum.value)
    for message in messages:
        name = f"{scope}.{message.name}"
        yield name
        yield from (f"{name}: {describe_field(one, message.oneof_decl)}" for one in message.field)
        yield from type_facts(name, message.nested_type, message.enum_type)


def facts(schema: FileDescriptorSet) -> set[str]:
    """All that the wire, JSON and generated code depend on. A compatible schema only adds to it.

    Each fact names its file, since that is the C++ header and the Python module that a caller
    names. What moves to another file is kept by `import public`.
    """
    files = {file.name: file for file in schema.file}

    def of_file(name: str) -> Iterator[str]:
        file = files[name]
        yield from type_facts(file.package, file.message_type, file.enum_type)
        yield from (f"{one.extendee}: {describe_field(one)}" for one in file.extension)
        for service in file.service:
            for call in service.method:
                request = "stream " * call.client_streaming + call.input_type
                response = "stream " * call.server_streaming + call.output_type
                yield f"{file.package}.{service.name}/{call.name}({request}) returns ({response})"
        for index in file.public_dependency:
            yield from of_file(file.dependency[index])

    return {f"{name}: {fact}" for name in files for fact in of_file(name)}


def lost_facts(released: Path, current: Path) -> list[str]:
    return sorted(facts(compile_schema(released)) - facts(compile_schema(current)))
