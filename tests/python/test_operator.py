import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import disc_in_box, loads, rotlet, rotlet_torque, wait_for

import ibse


def test_the_grid_and_nodes_describe_the_case(operator):
    grid, nodes = operator.grid, operator.grid.bodies["disc"]
    assert grid.shape == tuple(reversed(operator.used.cells))
    assert grid.areas.sum() == pytest.approx(4.5 * 3)
    assert np.hypot(nodes.x - 0.1, nodes.y + 0.2) == pytest.approx(0.5)
    assert nodes.weight.sum() == pytest.approx(np.pi)


def test_fields_match_an_exact_flow(client):
    result = client.prepare(rotlet()).solve(fields=True)
    fields = result.fields
    x, y = np.meshgrid(fields.x, fields.y)
    radius = np.hypot(x, y)
    turning = 0.25 / radius**2
    assert result.bodies["disc"].torque == pytest.approx(rotlet_torque(), rel=1e-3)
    assert np.array_equal(fields.u.mask, radius < 0.5)
    assert np.abs(fields.u + y * turning).max() < 2e-3
    assert np.abs(fields.v - x * turning).max() < 2e-3


@pytest.mark.parametrize(
    ("key", "points"),
    [
        ("body.disc.u", lambda grid: (grid.bodies[0].x, grid.bodies[0].y)),
        ("body[0].spin", lambda grid: (grid.bodies[0].x, grid.bodies[0].y)),
        ("domain.top.u", lambda grid: grid.side("top")),
        ("domain.left.v", lambda grid: grid.side("left")),
    ],
)
def test_a_formula_a_function_and_an_array_agree(operator, key, points):
    # On a body it carries no net flux.
    expected = loads(operator.solve({key: "1 + sin(y) + (x - 0.1)^2"}))

    def vectorised(x, y):
        return 1 + np.sin(y) + (x - 0.1) ** 2

    def pointwise(x, y):
        return 1 + math.sin(y) + (x - 0.1) ** 2

    assert np.abs(expected).max() > 1
    for value in (vectorised, pointwise, vectorised(*points(operator.grid))):
        assert loads(operator.solve({key: value})) == pytest.approx(expected, abs=1e-3)


def test_a_force_in_each_of_its_forms(operator):
    expected = loads(operator.solve({"fluid.force": ("y", "x^2")}))
    x, y = operator.grid.mesh()
    for force in (
        (y, x**2),
        np.array([y, x**2]),
        ("y", x**2),
        (lambda x, y: y, "x^2"),
        lambda x, y: (y, x**2),
        lambda x, y: (y, math.pow(x, 2)),
    ):
        assert loads(operator.solve(fluid={"force": force})) == pytest.approx(expected, abs=2e-3)


def test_any_float_type_and_memory_order(operator):
    x, y = operator.grid.mesh()
    force = y + x / 3
    expected = np.array(loads(operator.solve({"fluid.force": (force, 0)})))
    for array, tolerance in [
        (np.asfortranarray(force), 0),
        (force.astype(">f8"), 0),
        (force.astype(np.longdouble), 0),
        (np.repeat(force[::-1], 2, axis=1)[::-1, ::2], 0),
        (force.tolist(), 0),
        (force.astype(np.float32), 1e-6),
        (force.astype(np.float16), 1e-2),
    ]:
        found = loads(operator.solve({"fluid.force": (array, 0)}))
        assert np.abs(found - expected).max() <= tolerance


def test_values_inside_a_solid_may_be_masked_or_singular(operator):
    solid = operator.solve(fields=True).fields.solid
    x, y = operator.grid.mesh()
    expected = loads(operator.solve({"fluid.force": (y, 0)}))
    for force in (np.ma.array(y, mask=solid), lambda x, y: np.where(solid, np.inf, y)):
        assert loads(operator.solve({"fluid.force": (force, 0)})) == expected
    for force in (np.ma.array(y, mask=x > 1), lambda x, y: np.where(x > 1, np.nan, y)):
        with pytest.raises(ibse.InputError, match=r"^fluid.force\[0\]: .*NaN"):
            operator.solve({"fluid.force": (force, 0)})


def with_nan(shape):
    array = np.zeros(shape)
    array.flat[3] = np.nan
    return array


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("fluid.force", lambda grid: (grid.areas.T, 0), r"^fluid.force\[0\]: .*shape.*\(ny, nx\)"),
        ("fluid.force", lambda grid: (0, grid.x), r"^fluid.force\[1\]: .*shape"),
        ("fluid.force", lambda grid: grid.areas, r"^fluid.force: has the shape"),
        ("fluid.force", lambda grid: "x", r"^fluid.force: is not a pair"),
        ("fluid.force", lambda grid: (0, with_nan(grid.shape)), r"\[1\]: is nan at index \[0, 3\]"),
        ("fluid.force", lambda grid: (grid.areas * 1j, 0), r"\[0\]: is an array of complex"),
        ("fluid.force[0]", lambda grid: 1, r"give fluid.force whole"),
        ("body.disc.u", lambda grid: np.ones(3), r"^body.disc.u: the array's shape is \(3,\)"),
        ("body.disc.u", lambda grid: with_nan(grid.bodies[0].x.shape), r"^body.disc.u: is nan"),
        ("body.disc.u", lambda grid: math.inf, r"^body.disc.u: is inf"),
        ("body.disc.u", lambda grid: None, r"^body.disc.u: is None"),
        ("body.disc.u", lambda grid: "1 +", r"^body\[0\].u: "),
        ("body.ring.u", lambda grid: 1, r"^body.ring.u: no body is named 'ring'.*disc"),
        ("body.disc.radius", lambda grid: 1, r"^body.disc.radius: cannot change.*Case.override"),
        ("parameters.lidd", lambda grid: 1, r'^parameters.lidd: .*did you mean "lid"'),
        ("fluid.viscosity", lambda grid: grid.x, r"^fluid.viscosity: .*must be one number"),
    ],
)
def test_bad_input_is_refused_by_name_and_costs_nothing(operator, key, value, message):
    before = loads(operator.solve({"body.disc.u": 1}))
    with pytest.raises(ibse.InputError, match=message):
        operator.solve({key: value(operator.grid)})
    assert loads(operator.solve({"body.disc.u": 1})) == before


def test_changes_last_for_one_solve(operator):
    unit = np.array(loads(operator.solve(parameters={"lid": 1})))
    both = operator.solve({"parameters.lid": np.float32(2), "fluid.viscosity": 3})
    assert loads(both) == pytest.approx(6 * unit)
    assert loads(operator.solve()) == [0, 0, 0]


def test_a_long_batch_keeps_its_order_though_its_buffer_is_reused(operator):
    unit = operator.solve({"body.disc.u": 1}).bodies[0].fx
    speeds = np.random.default_rng(1).normal(size=300)
    buffer = np.empty_like(operator.grid.bodies[0].x)

    def batch():
        for speed in speeds:
            buffer[:] = speed
            yield {"body.disc.u": buffer}

    drags = [result.bodies[0].fx for result in operator.solve_many(batch())]
    assert drags == pytest.approx(unit * speeds)
    assert operator.solve_many([]) == []


def test_each_result_of_a_batch_has_its_own_fields(operator):
    one, two = operator.solve_many([{"body.disc.u": 1}, {"body.disc.u": 2}], fields=True)
    assert np.abs(two.fields.u - 2 * one.fields.u).max() < 1e-9 < one.fields.u.max()


@pytest.mark.parametrize("bad", ["1 +", math.nan])
def test_a_bad_entry_of_a_batch_keeps_those_before_it(operator, bad):
    unit = operator.solve({"body.disc.u": 1}).bodies[0].fx
    with pytest.raises(ibse.InputError, match=r"^right-hand side 2: body") as caught:
        operator.solve_many({"body.disc.u": speed} for speed in (1, 2, bad, 4))
    assert [each.bodies[0].fx for each in caught.value.partial] == pytest.approx([unit, 2 * unit])


def test_threads_may_share_an_operator(operator):
    def drag(speed):
        return operator.solve({"body.disc.u": speed}).bodies[0].fx

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(drag, range(20))) == pytest.approx(drag(1) * np.arange(20))


def test_an_evicted_operator_is_prepared_again(client, operator):
    before = operator.solve({"body.disc.u": 1})
    assert client.evict(operator.id).evicted == 1
    after = operator.solve({"body.disc.u": 1})
    assert after.cache == "miss"
    assert loads(after) == pytest.approx(loads(before))


def test_an_idle_operator_does_not_pin_the_servers_memory(client, operator):
    before = loads(operator.solve({"body.disc.u": 1}))
    wait_for(lambda: not any(entry.users for entry in client.cache().entries))
    assert loads(operator.solve({"body.disc.u": 1})) == before


def test_an_operator_outlives_a_restart_of_the_server(serve):
    server = serve()
    with ibse.connect(server.address) as client:
        operator = client.prepare(disc_in_box())
        speeds = np.ones_like(operator.grid.bodies[0].x)
        before = loads(operator.solve({"body.disc.u": speeds}))
        server.kill()
        server.start()
        assert loads(operator.solve({"body.disc.u": speeds})) == pytest.approx(before)
        server.kill()
        with pytest.raises(ibse.UnreachableError):
            operator.solve()


def test_a_1024_square_force_goes_in_and_the_fields_come_back(client):
    # The flow u = sin(x)^2 sin(2 y), v = -sin(2 x) sin(y)^2 is at rest on the walls, with p = 0.
    box = {"x": [0, np.pi], "y": [0, np.pi]}
    grid = {"spacing": np.pi / 1024, "growth": 1}
    with client.prepare({"domain": box, "fluid": {"viscosity": 1}, "grid": grid}) as operator:
        x, y = operator.grid.mesh()
        force = (2 - 4 * np.cos(2 * x)) * np.sin(2 * y), (4 * np.cos(2 * y) - 2) * np.sin(2 * x)
        fields = operator.solve({"fluid.force": force}, fields=True).fields
    assert fields.u.shape == (1024, 1024)
    assert np.abs(fields.u - np.sin(x) ** 2 * np.sin(2 * y)).max() < 1e-7
    assert np.abs(fields.v + np.sin(2 * x) * np.sin(y) ** 2).max() < 1e-7
