"""Holds the source to the layout of docs/architecture.md, whose table is the order of folders."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = re.findall(
    r"^\| `((?:core|server|client)[\w/]*)` \|", (ROOT / "docs/architecture.md").read_text(), re.M
)
SOURCES = {
    path.relative_to(ROOT): path.read_text()
    for top in ("core", "server", "client/cpp", "client/cli")
    for path in (ROOT / top).rglob("*")
    if path.suffix in (".cc", ".h")
}
INCLUDES = {
    path: [Path(name) for name in re.findall(r'#include "((?:core|server|client)/.*)"', text)]
    for path, text in SOURCES.items()
}


def test_each_folder_is_listed():
    assert {str(path.parent) for path in SOURCES} <= set(FOLDERS)


def test_a_folder_uses_only_those_above_it():
    rank = {Path(folder): index for index, folder in enumerate(FOLDERS)}
    upwards = [
        f"{path} includes {header}"
        for path, headers in INCLUDES.items()
        for header in headers
        if rank[header.parent] > rank[path.parent]
        or (path.parts[0] == "client" and header.parts[0] != "client")
    ]
    assert not upwards


def test_no_modules_include_each_other():
    uses = {}
    for path, headers in INCLUDES.items():
        module = path.with_suffix("")
        uses.setdefault(module, set()).update({name.with_suffix("") for name in headers} - {module})
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        pytest.fail(" <- ".join(map(str, error.args[1])))


def test_the_core_knows_nothing_of_the_service():
    foreign = re.compile(r"#include.*(grpc|protobuf|\.pb\.h|toml|muParser|fstream|filesystem)")
    assert not [p for p, text in SOURCES.items() if p.parts[0] == "core" and foreign.search(text)]


def test_no_folder_holds_a_fifth_of_the_core():
    lines = {}
    for path, text in SOURCES.items():
        if path.parts[0] == "core":
            lines[path.parent] = lines.get(path.parent, 0) + text.count("\n")
    assert max(lines.values()) <= sum(lines.values()) / 5


def test_the_released_flags_are_read_in_one_place():
    flag = re.compile(r"(\.|->|::)(scalar|enclosure|encloses_fluid|is_band|is_island)\b")
    readers = {str(path) for path, text in SOURCES.items() if flag.search(text)}
    assert readers == {"core/problem/released_flags.h"}


def test_the_released_names_are_for_outside_programs_alone():
    assert not [p for p, names in INCLUDES.items() if Path("core/released/names.h") in names]
