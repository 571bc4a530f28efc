"""cmake/forwarding.cmake, on a small project whose released headers have moved."""

import subprocess
from pathlib import Path

import pytest

MODULE = Path(__file__).parents[2] / "cmake" / "forwarding.cmake"
# plan.h included grid.h, and so axis.h. It is now two headers, and grid.h has moved too.
FILES = {
    "released.txt": "old/plan.h <cstddef> old/grid.h\nold/grid.h old/axis.h\nold/axis.h\n",
    "old/axis.h": "#pragma once\nstruct Axis {};\n",
    "new/grid.h": "#pragma once\nstruct Grid {};\n",
    "new/plan.h": "#pragma once\nstruct Plan {};\n",
    "new/options.h": "#pragma once\nstruct Options {};\n",
    "caller.cc": '#include "old/plan.h"\nPlan a; Options b; Grid c; Axis d; std::size_t e;\n',
    "CMakeLists.txt": f"""
        cmake_minimum_required(VERSION 3.25)
        project(moved LANGUAGES CXX)
        include("{MODULE}")
        set(folder ${{PROJECT_BINARY_DIR}}/forwarding)
        ibse_write_forwarding_headers(${{PROJECT_SOURCE_DIR}}/moved.txt
                                      ${{PROJECT_SOURCE_DIR}}/released.txt ${{folder}})
        add_library(library INTERFACE)
        target_include_directories(library INTERFACE .)
        ibse_offer_forwarding_headers(library ${{folder}})
        foreach(name outside own)
          add_library(${{name}} OBJECT caller.cc)
          target_link_libraries(${{name}} PRIVATE library)
        endforeach()
        set_target_properties(own PROPERTIES IBSE_OWN ON)
    """,
}
MOVED = (
    "# A comment; with a semicolon.\nold/plan.h  new/plan.h new/options.h\nold/grid.h new/grid.h\n"
)


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """Gives the errors, or nothing."""
    folder = tmp_path_factory.mktemp("project")
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)

    def build(table, target="outside"):
        (folder / "moved.txt").write_text(table)
        for words in (["-B", "build", "-G", "Ninja"], ["--build", "build", "--target", target]):
            done = subprocess.run(["cmake", *words], cwd=folder, capture_output=True, text=True)
            if done.returncode != 0:
                return " ".join((done.stdout + done.stderr).split())
        return ""

    return build


def test_an_outside_program_gets_all_that_the_old_path_gave(build):
    assert build(MOVED) == ""


def test_the_project_itself_must_use_the_new_paths(build):
    assert "old/plan.h" in build(MOVED, "own")


def test_a_row_that_is_taken_out_leaves_no_header_behind(build):
    assert build(MOVED) == ""
    assert "old/grid.h" in build("old/plan.h new/plan.h new/options.h\n")


@pytest.mark.parametrize(
    ("row", "rule"),
    [
        ("old/plain.h new/plan.h", "is not a released header"),
        ("old/plan.h new/plain.h", "does not exist"),
        ("old/plan.h", "needs the headers that replace it"),
        ("old/axis.h new/grid.h", "is still there"),
        ("old/grid.h new/grid.h\nold/grid.h new/plan.h", "has two rows"),
    ],
)
def test_a_wrong_row_is_refused(build, row, rule):
    assert rule in build(row + "\n")
