"""write_header_checks.py RELEASE OUTPUT

Writes a source file for each released header. It includes that header alone, uses everything that
the header declared, and names everything that came with it through its includes. The checks are
ordinary calls, so an alias, an overload, a new default argument or a new last member all pass.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from clang.cindex import (
    AccessSpecifier,
    AvailabilityKind,
    Cursor,
    CursorKind,
    Diagnostic,
    Index,
    TranslationUnit,
    Type,
    TypeKind,
)

CLASSES = (CursorKind.CLASS_DECL, CursorKind.STRUCT_DECL)
ALIASES = (CursorKind.TYPE_ALIAS_DECL, CursorKind.TYPEDEF_DECL)
FUNCTIONS = (CursorKind.FUNCTION_DECL, CursorKind.CXX_METHOD, CursorKind.CONSTRUCTOR)
REFERENCES = (TypeKind.LVALUEREFERENCE, TypeKind.RVALUEREFERENCE)
TRAITS = ("is_aggregate", "is_default_constructible", "is_copy_constructible", "is_copy_assignable")
TRAITS += ("is_move_constructible", "is_move_assignable")
FLAGS = ["-std=c++20", "-xc++"]


def spell(kind: Type) -> str:
    return kind.get_canonical().spelling.replace(str(2**64 - 1), "std::dynamic_extent")


def full_name(cursor: Cursor) -> str:
    parent = cursor.semantic_parent
    scope = "" if parent.kind == CursorKind.TRANSLATION_UNIT else full_name(parent)
    return f"{scope}::{cursor.spelling}"


def declarations(scope: Cursor) -> Iterator[Cursor]:
    """The public ones, at any depth."""
    hidden = (AccessSpecifier.PRIVATE, AccessSpecifier.PROTECTED)
    for cursor in scope.get_children():
        if cursor.access_specifier in hidden or not cursor.spelling:
            continue
        if cursor.kind == CursorKind.NAMESPACE:
            if full_name(cursor).startswith("::ibse"):
                yield from declarations(cursor)
        elif scope.kind == CursorKind.TRANSLATION_UNIT or not cursor.kind.is_declaration():
            continue
        elif cursor.kind not in CLASSES:
            yield cursor
        elif cursor.is_definition():
            yield cursor
            yield from declarations(cursor)


def parse(release: Path, text: str) -> TranslationUnit:
    unit = Index.create().parse(
        "all.cc",
        [*FLAGS, f"-I{release}", f"-I{release / 'generated'}"],
        unsaved_files=[("all.cc", text)],
        options=TranslationUnit.PARSE_SKIP_FUNCTION_BODIES,
    )
    if errors := [str(one) for one in unit.diagnostics if one.severity >= Diagnostic.Error]:
        sys.exit("\n".join(errors))
    return unit


def true_traits(release: Path, includes: str, classes: list[Cursor]) -> dict[str, list[str]]:
    """The compiler evaluates each as an enumerator, whose value libclang can read."""
    pairs = [(full_name(cursor), trait) for cursor in classes for trait in TRAITS]
    values = [f"k{at} = std::{trait}_v<{name}>" for at, (name, trait) in enumerate(pairs)]
    unit = parse(release, f"{includes}enum Traits {{ {', '.join(values)} }};")
    *_, enumeration = unit.cursor.get_children()
    found = defaultdict(list)
    for (name, trait), value in zip(pairs, enumeration.get_children(), strict=True):
        if value.enum_value:
            found[name].append(trait)
    return found


def same_type(found: str, released: str) -> str:
    bare = "std::remove_cvref_t"
    return f"static_assert(std::is_same_v<{bare}<{found}>, {bare}<{released}>>);"


def calls(function: Cursor) -> Iterator[str]:
    """One with each number of arguments that its defaults allow. Linking finds a lost body."""
    owner = function.semantic_parent
    constructs = function.kind == CursorKind.CONSTRUCTOR
    if function.availability == AvailabilityKind.NOT_AVAILABLE:  # It is deleted.
        return
    if constructs and owner.is_abstract_record():
        return
    arguments = list(function.get_arguments())
    required = sum(all(word.spelling != "=" for word in one.get_tokens()) for one in arguments)
    for count in range(required, len(arguments) + 1):
        kinds = [spell(argument.type) for argument in arguments[:count]]
        parameters = [f"std::type_identity_t<{kind}> a{at}" for at, kind in enumerate(kinds)]
        values = ", ".join(f"static_cast<decltype(a{at})&&>(a{at})" for at in range(count))
        callee, result = full_name(function), spell(function.result_type)
        if constructs:
            callee = result = full_name(owner)
        elif function.kind == CursorKind.CXX_METHOD and not function.is_static_method():
            parameters.append(f"{'const ' * function.is_const_method()}{full_name(owner)}& self")
            callee = f"self.{function.spelling}"
        call = f"{callee}({values})"
        body = f"{same_type(f'decltype({call})', result)} return {call};"
        if result == "void":
            body = f"{call};"
        yield f"auto call({', '.join(parameters)}) -> {result} {{ {body} }}"


def class_checks(cursor: Cursor, traits: list[str]) -> Iterator[str]:
    name, members = full_name(cursor), list(cursor.get_children())
    yield from (f"static_assert(std::{trait}_v<{name}>);" for trait in traits)
    for base in (one for one in members if one.kind == CursorKind.CXX_BASE_SPECIFIER):
        if base.access_specifier == AccessSpecifier.PUBLIC:
            yield f"static_assert(std::is_base_of_v<{spell(base.type)}, {name}>);"
    if "is_aggregate" in traits:  # Callers fill it by position, so new members must come last.
        fields = [one for one in members if one.kind == CursorKind.FIELD_DECL]
        layout = [f"std::type_identity_t<{spell(one.type)}> {one.spelling};" for one in fields]
        order = [
            f"static_assert(offsetof(Now, {one.spelling}) == offsetof(Released, {one.spelling}),"
            f' "{name}::{one.spelling} has moved: add members at the end");'
            for one in fields
            if one.type.kind not in REFERENCES
        ]
        parameters = ", ".join(line.removesuffix(";") for line in layout)
        values = ", ".join(f"static_cast<decltype({f.spelling})&&>({f.spelling})" for f in fields)
        yield f"using Now = {name}; struct Released {{ {' '.join(layout)} }};\n" + "\n".join(order)
        yield f"auto by_position({parameters}) {{ return {name}{{{values}}}; }}"
    if cursor.is_abstract_record():  # A caller's subclass must not be left with a method missing.
        overrides = [
            f"auto {one.spelling}({', '.join(spell(a.type) for a in one.get_arguments())})"
            f"{' const' * one.is_const_method()} -> {spell(one.result_type)} override;"
            for one in members
            if one.kind == CursorKind.CXX_METHOD and one.is_pure_virtual_method()
        ]
        yield (
            f"struct Subclass : {name} {{ {' '.join(overrides)} }};\n"
            f'static_assert(!std::is_abstract_v<Subclass>, "{name} has a new pure method");'
        )


def uses(cursor: Cursor, traits: dict[str, list[str]]) -> Iterator[str]:
    name = full_name(cursor)
    if cursor.kind in CLASSES:
        yield from class_checks(cursor, traits[name])
    elif cursor.kind in FUNCTIONS:
        yield from calls(cursor)
    elif cursor.kind in ALIASES:
        yield same_type(name, spell(cursor.underlying_typedef_type))
    elif cursor.kind in (CursorKind.FIELD_DECL, CursorKind.VAR_DECL):
        yield same_type(f"decltype({name})", spell(cursor.type))
    elif cursor.kind == CursorKind.ENUM_DECL:
        for one in cursor.get_children():
            yield f"static_assert(static_cast<int>({name}::{one.spelling}) == {one.enum_value});"


def mention(cursor: Cursor) -> Iterator[str]:
    """Far cheaper to compile than its uses."""
    if cursor.kind in CLASSES:
        yield f"static_assert(sizeof({full_name(cursor)}) > 0);"
    elif cursor.semantic_parent.kind == CursorKind.NAMESPACE:
        yield f"using {full_name(cursor)};"


def reached(release: Path, header: str) -> set[str]:
    """The header, and the project's headers that it includes at any depth."""
    included = re.findall(r'#include "((?:core|client)/.*)"', (release / header).read_text())
    return {header}.union(*(reached(release, other) for other in included))


def main(release: Path, output: Path) -> None:
    paths = [*release.glob("core/**/*.h"), *release.glob("client/**/*.h")]
    headers = sorted(path.relative_to(release).as_posix() for path in paths)
    includes = "".join(f'#include "{header}"\n' for header in headers)
    declared = defaultdict(list)
    for cursor in declarations(parse(release, includes).cursor):
        header = Path(cursor.location.file.name).relative_to(release).as_posix()
        if header in headers:
            declared[header].append(cursor)
    classes = [one for cursors in declared.values() for one in cursors if one.kind in CLASSES]
    traits = true_traits(release, includes, classes)

    output.mkdir(parents=True, exist_ok=True)
    for header in headers:
        assert declared[header], f"found nothing in {header}"
        stem = header.removesuffix(".h").replace("/", "_")
        lines = [f'#include "{header}"', "#include <cstddef>", "#include <type_traits>"]
        checks = [check for cursor in declared[header] for check in uses(cursor, traits)]
        for other in sorted(reached(release, header)):
            checks += [check for cursor in declared[other] for check in mention(cursor)]
            for macro in sorted({*re.findall(r"#define (\w+)", (release / other).read_text())}):
                lines += [f"#ifndef {macro}", f"#error {macro} is gone", "#endif"]
        lines += [f"namespace {stem}_{at} {{ {check} }}" for at, check in enumerate(checks)]
        (output / f"{stem}.cc").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
