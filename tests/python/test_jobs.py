import threading

import numpy as np
import pytest
from support import disc_in_box, loads, stirred, wait_for

import ibse


def test_a_job_outlives_its_client(serve, client):
    address = serve().address
    with ibse.connect(address) as first:
        job_id = first.submit(stirred(), name="stirred").id
    with ibse.connect(address) as second:
        job = second.job(job_id)
        result = job.result(fields=True, surface=True)
        assert [(each.id, each.name) for each in second.jobs()] == [(job_id, "stirred")]
        assert job.status().state == "done"
        direct = client.solve(stirred(), fields=True, surface=True)
        assert result.history.table == pytest.approx(direct.history.table)
        assert np.abs(result.fields.u - direct.fields.u).max() < 1e-12
        assert result.surfaces["disc"].shear == pytest.approx(direct.surfaces["disc"].shear)

        job.extend(0.3)
        assert loads(job.result()) == pytest.approx(loads(client.solve(stirred(0.3))), abs=1e-6)
        job.delete()
        assert second.jobs() == []
        with pytest.raises(ibse.InputError):
            job.status()


def test_a_job_goes_by_its_name_and_gives_its_case_back(serve, tmp_path):
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    outline = tmp_path / "ring.dat"
    np.savetxt(outline, 0.4 * np.column_stack([np.cos(angles), np.sin(angles)]))
    case = disc_in_box().override(body=[{"name": "disc", "shape": "outline", "file": outline}])
    with ibse.connect(serve().address) as client:
        job_id = client.submit(case, name="first try").id
        job = client.job("first try")
        assert job.id == job_id
        wanted = loads(job.result())
        outline.unlink()
        for fetched in (job.case(), job.save_case(tmp_path / "back")):
            assert loads(client.solve(fetched)) == pytest.approx(wanted)
        (tmp_path / "back" / "ring.dat").write_text("mine")
        with pytest.raises(ibse.InputError, match="exists and differs"):
            job.save_case(tmp_path / "back")
        twin = client.submit(case, name="first try")
        with pytest.raises(ibse.InputError, match=twin.id):
            client.job("first try")


def test_a_damaged_history_spares_the_result(serve, tmp_path):
    with ibse.connect(serve().address) as client:
        job = client.submit(stirred())
        whole = job.result()
        (replies,) = tmp_path.rglob("replies")
        replies.unlink()
        with pytest.raises(ibse.Error, match="lacks history") as caught:
            job.result()
        assert loads(caught.value.partial) == pytest.approx(loads(whole))
        with pytest.raises(ibse.Error, match="lacks history"):
            job.history()
        with pytest.warns(ibse.SolverWarning, match="lacks history"):
            assert loads(job.result(history=False)) == pytest.approx(loads(whole))
        job.extend()
        with pytest.warns(ibse.SolverWarning, match="computed again"):
            assert job.result().history.table == pytest.approx(whole.history.table)


def test_a_cancelled_job_keeps_its_history(serve):
    with ibse.connect(serve().address) as client:
        job = client.submit(stirred(1e5))
        wait_for(lambda: job.status().time)
        assert job.cancel().state == "cancelled"
        with pytest.raises(ibse.Error, match="is cancelled at t = ") as caught:
            job.result()
        assert caught.value.exit_status == 1
        assert len(caught.value.partial) == len(job.history()) > 0


@pytest.mark.filterwarnings("ignore::ibse.SolverWarning")
def test_a_failed_job_raises_what_a_solve_would(serve):
    wild = stirred(5).override({"body.disc.spin": "300*t^2", "fluid.viscosity": 0.01})
    with ibse.connect(serve().address) as client:
        job = client.submit(wild)
        with pytest.raises(ibse.NotConvergedError, match=f"job {job.id} failed"):
            job.result()


def test_waiting_goes_on_through_a_restart(serve):
    server = serve("--checkpoint-every", "0.05")
    restart = threading.Thread(target=server.start)

    def kill_once(progress):
        if restart.ident is None and job.status().time:
            server.kill()
            restart.start()

    with ibse.connect(server.address) as client:
        job = client.submit(stirred(15))
        result = job.result(progress=kill_once)
    restart.join()
    assert result.history.t == pytest.approx(np.arange(1, 1501) / 100)


def test_a_private_server_takes_no_jobs(client):
    with pytest.raises(ibse.InputError, match="private"):
        client.submit(disc_in_box())
    with pytest.raises(ibse.InputError, match="not a job's id"):
        client.job("two words")
