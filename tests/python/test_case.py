import codecs
import pickle
from fractions import Fraction

import numpy as np
import pytest
from support import CYLINDER, CYLINDER_DRAG, disc_in_box, loads

import ibse

OUTLINE_CASE = """\
# file = "private.txt"
[domain]
x = [-2, 2]
y = [-2, 2]
[fluid]
viscosity = 1
[grid]
spacing = 0.05
[[body]]
name = "oval"
shape = "outline"
file = "shapes/ovalé.txt"
u = 1
"""


def oval(count=200):
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([0.6 * np.cos(angle), 0.4 * np.sin(angle)])


def moving(**body):
    return ibse.Case(
        domain={"x": (-2, 2), "y": np.array([-2, 2])},
        fluid={"viscosity": 1},
        grid={"spacing": 0.05},
        body=[{"name": "oval", "u": 1, **body}],
    )


@pytest.fixture
def outline_case(tmp_path):
    (tmp_path / "shapes").mkdir()
    np.savetxt(tmp_path / "shapes" / "ovalé.txt", oval())
    (tmp_path / "private.txt").write_text("not for the server")
    (tmp_path / "case.toml").write_text(OUTLINE_CASE, encoding="utf-8")
    return tmp_path / "case.toml"


def test_a_file_and_a_dict_give_the_same_drag(client):
    tables = {
        "domain": {
            "x": [-20, 20],
            "y": [-2, 2],
            "left": {"type": "inflow", "u": "3*(4 - y^2)/8"},
            "right": {"type": "outflow"},
        },
        "fluid": {"viscosity": Fraction(1), "density": None},
        "body": [{"name": "cylinder", "shape": "circle", "radius": np.float32(1), "angle": None}],
    }
    from_file, from_dict = client.solve(CYLINDER), client.solve(tables)
    assert from_file.bodies["cylinder"].fx == pytest.approx(CYLINDER_DRAG, rel=1e-4)
    assert from_dict.operator_id == from_file.operator_id
    assert loads(from_dict) == loads(from_file)


def test_an_override_makes_a_copy(client):
    case = ibse.Case.from_file(CYLINDER)
    thicker = case.override({"fluid.viscosity": 3}, domain={"left": {"u": "3*(4 - y^2)/4"}})
    drag = client.solve(case).bodies[0].fx
    assert client.solve(thicker).bodies[0].fx == pytest.approx(6 * drag, rel=1e-9)


def test_an_outline_from_an_array_matches_the_exact_shape(client):
    exact = client.solve(moving(shape="ellipse", semi_axes=[0.6, 0.4])).bodies[0].fx
    for points in (oval(), np.asfortranarray(oval(), np.float32), oval().tolist()):
        result = client.solve(moving(shape="outline", points=points))
        assert result.bodies[0].fx == pytest.approx(exact, rel=1e-3)
        assert result.outlines["oval"].points == 200


def test_an_outline_may_be_larger_than_a_case_file(client):
    assert client.check(moving(shape="outline", points=oval(30000))).outlines[0].points == 30000


def test_a_formula_may_have_hundreds_of_terms(client):
    series = " + ".join(["0.0025"] * 400)
    expected = client.solve(disc_in_box().override({"body.disc.u": 1}))
    result = client.solve(disc_in_box().override({"body.disc.u": series}))
    assert loads(result) == pytest.approx(loads(expected))


@pytest.mark.parametrize("name", ['a "b" \\ c', "x = 1.5, y", "翼 🌀", "'''", "1e3"])
def test_text_stays_text(client, name):
    operator = client.prepare(disc_in_box().override({"body.disc.name": name}))
    assert operator.solve(body={name: {"u": 1}}).bodies[name].fx < 0


@pytest.mark.filterwarnings("ignore:.*not Unicode")
@pytest.mark.parametrize(
    "content",
    [
        OUTLINE_CASE.encode(),
        OUTLINE_CASE.replace("\n", "\r\n").encode("utf-8-sig"),
        OUTLINE_CASE.replace("\n", "\r").encode("cp1252"),
        OUTLINE_CASE.encode("utf-16"),
        OUTLINE_CASE.encode("utf-16be"),
        codecs.BOM_UTF32_BE + OUTLINE_CASE.encode("utf-32be"),
    ],
    ids=["plain", "windows", "code-page", "utf-16", "unmarked", "utf-32"],
)
def test_a_case_brings_its_files_however_it_was_saved(client, outline_case, content):
    outline_case.write_bytes(content)
    assert client.check(outline_case).outlines["oval"].points == 200


def test_a_case_holds_the_files_that_it_names_and_no_other(client, outline_case):
    pickled = pickle.dumps(ibse.Case.from_file(outline_case))
    (outline_case.parent / "shapes" / "ovalé.txt").unlink()
    assert b"not for the server" not in pickled
    assert client.check(pickle.loads(pickled)).outlines[0].points == 200


def test_a_missing_outline_is_named_unless_it_is_overridden(client, outline_case, monkeypatch):
    folder = outline_case.parent
    (folder / "shapes" / "ovalé.txt").rename(folder / "other.txt")
    case = ibse.Case.from_file(outline_case)
    with pytest.raises(ibse.InputError, match=r"ovalé\.txt.*No such file"):
        client.check(case)
    assert client.check(case.override({"body.oval.file": "other.txt"})).outlines[0].points == 200
    monkeypatch.chdir(folder)
    assert client.check(moving(shape="outline", file="other.txt")).outlines[0].points == 200


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fluid.viscosty": 1}, r'^fluid.viscosty: unknown key; did you mean "viscosity"'),
        ({"fluid.viscosity": -1}, r"^fluid.viscosity: is -1; it must be positive"),
        ({"fluid.viscosity": True}, r"^fluid.viscosity: is true"),
        ({"fluid.viscosity": None}, r"^fluid.viscosity: is None"),
        ({"fluid.viscosity": 1j}, r"^fluid.viscosity: is a complex"),
        ({"grid.spacing": float("nan")}, r"^grid.spacing: is nan"),
        ({"body.dics.radius": 1}, r'finds no "dics" in body; did you mean "disc"'),
        ({"body.disc.u": lambda x, y: x}, r"^body.disc.u: is a Python function.*Operator.solve"),
        ({"body.disc.points": np.ones((2, 9))}, r"^body.disc.points:.*\(2, 9\).*\(n, 2\)"),
        (
            {"body.disc.points": np.array([[0, 1], [np.nan, 0]])},
            r"points: is nan at index \[1, 0\]",
        ),
        ({"body.disc.name": "\udc80"}, "not valid Unicode"),
    ],
)
def test_bad_values_are_refused_by_name(client, changes, message):
    with pytest.raises(ibse.InputError, match=message) as caught:
        client.solve(disc_in_box().override(changes))
    assert caught.value.exit_status == 2


def test_a_files_fault_has_its_line(client, tmp_path):
    path = tmp_path / "case.toml"
    with pytest.raises(ibse.InputError, match=r"case\.toml: cannot read the case file: No such"):
        client.solve(path)
    path.write_text("[fluid]\nviscosity = one\n")
    with pytest.raises(ibse.InputError, match=r"case\.toml:2: cannot read"):
        client.solve(path)


def test_numeric_keys_take_formulas_and_a_name_may_have_dots(client):
    case = moving(name="v1.2", shape="Circle", radius="d/2").override(
        parameters={"d": 1, "Re": 4}, fluid={"viscosity": "1/Re", "density": 1e-3}
    )
    plain = client.solve(moving(shape="circle", radius=0.5)).bodies[0].fx
    assert client.solve(case).bodies[0].fx == pytest.approx(plain / 4)
    faster = case.override({"body.v1.2.u": 2}, parameters={"Re": 8})
    assert client.solve(faster).bodies[0].fx == pytest.approx(plain / 4)
    with client.prepare(case) as operator:
        assert operator.solve({"parameters.Re": 2}).bodies[0].fx == pytest.approx(plain / 2)
        changes = {"fluid.viscosity": "Re/2", 'body."v1.2".u': 3}
        assert operator.solve(changes).bodies[0].fx == pytest.approx(6 * plain)
        with pytest.raises(ibse.InputError, match=r"parameters.d: body\[0\].radius"):
            operator.solve({"parameters.d": 1.1})
