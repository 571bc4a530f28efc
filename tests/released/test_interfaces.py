"""The released schema, flags, case keys, JSON fields and Python names. More may be added."""

import json
import shutil
import tarfile
import tomllib
from pathlib import Path

import observe
import pytest
from observe import CASES, measure, servers
from schema import compile_schema, lost_facts

HERE = Path(__file__).parent
RECORDED = json.loads((HERE / "interfaces.json").read_text())
CHOICES = {
    "exact": [
        *(f"method.boundary={name}" for name in ("auto", "ibse-1", "ibse-3")),
        'method={boundary = "ib", kernel = "peskin-4"}',
        *(f"method.kernel={name}" for name in ("auto", "spline-16")),
        *(f"method.mask={name}" for name in ("auto", "sharp")),
        "method.box=auto",
        "method.order=2",
        "probe[0].at=[1, 0]",
        "domain.left.u=np.where(y > 0 && x ~= 3, sind(30)**2, max(y, e)) + (y < 1 ? erf(y) : 0)",
    ],
    "unsteady": [f"time.order={order}" for order in (1, 3, 4)],
    "shapes": ["body[2].layout=auto"],
}


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(HERE / "0.1.0.tar.gz") as archive:
        for member in archive:
            if member.name.endswith(".proto"):
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder / "proto"


def lost(recorded, found):
    gone = [name for name in recorded if name not in found]
    kept = [name for name in recorded if name in found]
    return gone + [
        f"{name}: {one}" for name in kept for one in recorded[name] if one not in found[name]
    ]


def test_the_schema_has_only_grown(schema):
    assert lost_facts(schema, measure.ROOT / "proto") == []


@pytest.mark.parametrize(
    ("file", "old", "new", "breaks"),
    [
        ("result", "double fx = 2;", "double fx = 22;", True),
        ("result", "double fx = 2;", "float fx = 2;", True),
        ("result", "double fx = 2;", "double drag = 2;", True),
        ("result", "double fx = 2;", 'double fx = 2 [json_name = "drag"];', True),
        ("result", "optional double cd = 6;", "double cd = 6;", True),
        ("solver", "returns (stream ", "returns (", True),
        ("result", "double fx = 2;", "double fx = 2; double added = 99;", False),
    ],
)
def test_a_break_of_the_schema_is_found(schema, tmp_path, file, old, new, breaks):
    changed = shutil.copytree(schema, tmp_path / "proto")
    path = changed / "ibse" / "v1" / f"{file}.proto"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    assert bool(lost_facts(schema, changed)) == breaks


def test_every_flag_and_variable_is_still_offered():
    assert lost(RECORDED["flags"], observe.flags()) == []


def test_a_session_gives_the_same_json_fields_files_and_statuses(tmp_path):
    assert lost(RECORDED["session"], observe.session(tmp_path)) == []


def test_the_python_package_has_only_grown():
    assert lost(RECORDED["python"], observe.python_names()) == []


def test_the_cases_of_that_session_use_every_released_key(schema):
    files = compile_schema(schema).file
    messages = {f".ibse.v1.{one.name}": one for file in files for one in file.message_type}
    (case_file,) = (file for file in files if file.name.endswith("/case.proto"))
    unused = {(one.name, field.name) for one in case_file.message_type for field in one.field}

    def use(message, table):
        for field in (field for field in message.field if field.name in table):
            unused.discard((message.name, field.name))
            value = table[field.name]
            for inner in value if isinstance(value, list) else [value]:
                if isinstance(inner, dict) and field.type_name in messages:
                    use(messages[field.type_name], inner)

    for path in CASES.glob("*.toml"):
        use(messages[".ibse.v1.Case"], tomllib.loads(path.read_text()))
    assert unused == set()


def test_the_other_released_choices_are_accepted(tmp_path):
    with servers.server(tmp_path / "data") as server:
        client = servers.Client(server.address())
        for name, changes in CHOICES.items():
            for change in changes:
                assert client.call("check", CASES / f"{name}.toml", "--set", change)["used"]
        cell = ["domain={x = [-2, 2], y = [-2, 2], periodic = ['x', 'y']}", "method.box=fourier"]
        case = servers.changed([CASES / "unsteady.toml"], *cell)
        assert client.call("check", *case)["used"]["box"] == "fourier"
        for layout, text in {
            "selig": "square\n10 0\n10 10\n0 10\n0 0\n",
            "lednicer": "square\n3. 3.\n\n0 5\n5 10\n10 5\n\n0 5\n5 0\n10 5\n",
            "airfoiltools": "Airfoil surface,\nX(mm),Y(mm)\n10,0\n10,10\n0,10\n0,0\n",
            "petibm": "4\n0 0\n10 0\n10 10\n0 10\n",
            "ibamr": "4\n0 0\n10 0\n10 10\n0 10\n",
        }.items():
            (tmp_path / "square.csv").write_text(text)
            case = shutil.copy(CASES / "shapes.toml", tmp_path)
            reply = client.call("check", case, "--set", f"body[2].layout={layout}")
            assert reply["outlines"][1]["layout"] == layout
