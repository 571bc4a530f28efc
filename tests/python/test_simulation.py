import numpy as np
import pytest
from support import SIDES, disc_in_box, loads, stirred

import ibse


def test_iterating_gives_the_numbers_of_one_solve(client):
    whole = client.solve(stirred())
    with client.simulate(stirred()) as flow:
        results = list(flow)
    assert [result.time for result in results] == pytest.approx(np.arange(1, 21) / 100)
    assert flow.finished and flow.time == flow.end
    assert flow.history.names == whole.history.names
    assert flow.history.table == pytest.approx(whole.history.table, abs=1e-12)
    assert flow.history["disc.torque"].tolist() == [each.bodies[0].torque for each in results]
    assert flow.history["above.v"].tolist() == [each.probes["above"].v for each in results]


def test_each_result_has_its_own_steps_and_arrays(client):
    with client.simulate(stirred()) as flow:
        results = list(flow.every(8, fields=True, surface=True))
    assert [len(result.history) for result in results] == [8, 8, 4]
    assert [result.history.t[0] for result in results] == pytest.approx([0.01, 0.09, 0.17])
    assert [result.fields.time for result in results] == pytest.approx([0.08, 0.16, 0.2])
    assert "disc" in results[0].surfaces


def test_a_solve_has_a_frame_for_each_interval(client):
    result = client.solve(stirred().override(time={"fields_every": 0.05}), fields=True)
    assert [frame.time for frame in result.frames] == pytest.approx([0.05, 0.1, 0.15, 0.2])
    assert result.fields is result.frames[-1]


def test_changes_hold_until_they_are_changed_again(client):
    def run(change):
        with client.simulate(stirred()) as flow:
            flow.advance(5)
            change(flow)
            return flow.advance(100)

    by_set = run(lambda flow: flow.set(body={"disc": {"spin": 0.1}}))
    by_array = run(lambda flow: flow.advance(3, {"body.disc.spin": lambda x, y: 0.1 + 0 * x}))
    unchanged = run(lambda flow: None)
    assert loads(by_array) == pytest.approx(loads(by_set), abs=1e-12)
    assert by_set.bodies[0].torque > unchanged.bodies[0].torque / 2


def test_the_latest_of_several_changes_wins(client):
    def run(*changes):
        with client.simulate(stirred()) as flow:
            for change in changes:
                flow.set(change)
            return loads(flow.advance(5))

    arrays = {"fluid.force": lambda x, y: (y, x * x), "body.disc.u": lambda x, y: 0 * x + 0.1}
    formulas = {"fluid.force": ("2*y", 0), "body.disc.u": 0.2}
    assert run(arrays, formulas) == run(formulas)
    assert run(formulas, arrays) == run(arrays)
    assert run(*({key: value} for key, value in arrays.items())) == run(arrays)


def test_an_initial_array_decays_as_a_taylor_green_vortex(client):
    case = ibse.Case(
        domain={"x": [0, np.pi], "y": [0, 2 * np.pi]} | {side: {"type": "slip"} for side in SIDES},
        fluid={"viscosity": 0.5},
        time={"end": 0.5, "step": 0.01},
        grid={"spacing": 0.1},
    )
    with client.simulate(case) as flow:
        x, y = flow.grid.mesh()
        flow.set(initial={"u": np.sin(x) * np.cos(y), "v": lambda x, y: -np.cos(x) * np.sin(y)})
        fields = flow.advance(1000, fields=True).fields
    assert np.abs(fields.u - np.exp(-0.5) * np.sin(x) * np.cos(y)).max() < 1e-3
    assert flow.history.t[-1] == pytest.approx(0.5)


def test_a_refused_change_leaves_the_flow_as_it_was(client):
    with client.simulate(stirred()) as flow:
        flow.advance(5)
        for changes in ({"fluid.viscosity": 2}, {"body.disc.u": np.ones(3)}, {"initial.u": 1}):
            with pytest.raises(ibse.InputError, match=next(iter(changes))):
                flow.advance(5, changes)
        with pytest.raises(ibse.InputError, match=r"steps: is 0\.5"):
            flow.advance(0.5)
        assert flow.time == pytest.approx(0.05)
        assert loads(flow.advance(100)) == pytest.approx(loads(client.solve(stirred())))
    with pytest.raises(ibse.Error, match=r"ended at t = 0\.2"):
        flow.advance()


def test_a_steady_case_cannot_be_stepped(client):
    with pytest.raises(ibse.InputError, match=r"^time: "):
        client.simulate(disc_in_box())


@pytest.mark.filterwarnings("ignore::ibse.SolverWarning")
def test_a_diverged_flow_keeps_its_history(client):
    wild = stirred(5).override({"body.disc.spin": "300*t^2", "fluid.viscosity": 0.01})
    with pytest.raises(ibse.NotConvergedError) as solved:
        client.solve(wild)
    with pytest.raises(ibse.NotConvergedError) as stepped, client.simulate(wild) as flow:
        flow.advance(1000)
    assert solved.value.exit_status == 3
    assert 5 < len(solved.value.partial) == len(stepped.value.partial) == len(flow.history)
