import os
import shutil
import signal

import numpy as np
import pytest
from support import children, is_running, rotlet, rotlet_torque, stirred, wait_for

import ibse

distributed = pytest.importorskip("distributed")


@pytest.fixture(autouse=True)
def no_disk_cache(monkeypatch):
    """So that a hit shows that the same server had the case's geometry before."""
    monkeypatch.setenv("IBSE_CACHE_DISK", "0")


@pytest.fixture
def two_workers():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as dask,
    ):
        yield dask


def test_a_grid_of_values_prepares_each_geometry_once():
    viscosities, radii = np.array([1, 2, 5]), np.array([0.5, 0.6])
    vary = {"fluid.viscosity": viscosities, "parameters.radius": radii}
    seen = []
    swept = ibse.sweep(rotlet(), vary, workers=2, fields=True, progress=seen.append)
    exact = rotlet_torque(radii, viscosities[:, np.newaxis])
    assert swept.values("disc.torque") == pytest.approx(exact, rel=1e-3)
    assert swept.points[3] == {"fluid.viscosity": 2, "parameters.radius": 0.6}
    assert [result.cache for result in swept] == ["miss"] * 2 + ["memory"] * 4
    assert swept.values(lambda result: result.fields.speed.max()) == pytest.approx(
        np.tile(radii, (3, 1)), abs=0.05
    )
    assert seen[-1].fraction == 1


@pytest.mark.filterwarnings("ignore::ibse.SolverWarning")
def test_failed_cases_do_not_lose_the_rest(tmp_path):
    wild = stirred(5).override({"body.disc.spin": "300*t^2", "fluid.viscosity": 0.01})
    cases = [tmp_path / "absent.toml", rotlet().override({"fluid.viscosity": -1}), wild, rotlet()]
    with pytest.warns(ibse.SolverWarning, match="case 1 of the sweep: it failed: fluid.viscosity"):
        swept = ibse.sweep(cases, workers=2)
    kinds = {index: type(error) for index, error in swept.failures.items()}
    assert kinds == {0: ibse.InputError, 1: ibse.InputError, 2: ibse.NotConvergedError}
    assert len(swept[2].partial) > 0
    expected = [np.nan] * 3 + [rotlet_torque()]
    assert swept.values("disc.torque") == pytest.approx(expected, rel=1e-3, nan_ok=True)
    assert "3 failed" in repr(swept) and "must be positive" in swept._repr_html_()
    pytest.importorskip("pandas")
    assert swept.to_pandas()["error"].notna().tolist() == [True, True, True, False]


def test_a_named_server_takes_every_case(serve):
    address = serve().address
    swept = ibse.sweep(rotlet(), [{"fluid.viscosity": each} for each in (1, 2, 3)], address=address)
    assert swept.values("disc.torque") == pytest.approx(rotlet_torque(0.5, np.arange(1, 4)), 1e-3)
    with ibse.connect(address) as client:
        assert client.cache().builds == 1


def test_having_no_server_is_one_error(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ibse.UnreachableError, match="no ibse-server on the PATH"):
        ibse.sweep(rotlet(), {"fluid.viscosity": [1, 2]})


def test_a_single_value_is_no_list():
    with pytest.raises(ibse.InputError, match=r"^fluid.viscosity: is 2; .*list"):
        ibse.sweep(rotlet(), {"fluid.viscosity": 2})


def solving(dask):
    """The workers that are on a task of solves."""
    running = dask.run(lambda dask_worker: [task.key for task in dask_worker.state.executing])
    return [worker for worker, keys in running.items() if any("solve" in key for key in keys)]


def test_a_worker_killed_midway_loses_nothing(two_workers):
    process_ids = two_workers.run(os.getpid)
    radii, viscosities = np.linspace(0.5, 0.7, 10), np.array([1, 2])
    killed = {}

    def kill_once(progress):
        if not killed and progress.fraction >= 0.2:
            worker = process_ids[wait_for(lambda: solving(two_workers))[0]]
            killed.update(worker=worker, servers=children(worker))
            os.kill(worker, signal.SIGKILL)

    vary = {"parameters.radius": radii, "fluid.viscosity": viscosities}
    swept = ibse.sweep(rotlet(), vary, cluster=two_workers, progress=kill_once)
    exact = rotlet_torque(radii[:, np.newaxis], viscosities)
    assert swept.values("disc.torque") == pytest.approx(exact, rel=1e-3)
    wait_for(lambda: not any(map(is_running, [killed["worker"], *killed["servers"]])))


def test_the_cases_of_a_lost_server_get_another(tmp_path, monkeypatch):
    # The first server sorts the cases. The second, which should solve them, is gone at once.
    program = tmp_path / "ibse-server"
    program.write_text(f"""#!/bin/sh
echo >>{tmp_path}/starts
[ "$(wc -l <{tmp_path}/starts)" = 2 ] || exec {shutil.which("ibse-server")} "$@"
echo listening on unix:{tmp_path}/gone
""")
    program.chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    swept = ibse.sweep(rotlet(), {"fluid.viscosity": [1, 2]}, workers=1)
    assert swept.values("disc.torque") == pytest.approx(rotlet_torque(0.5, np.array([1, 2])), 1e-3)
    assert (tmp_path / "starts").read_text() == "\n" * 4


def test_an_interrupt_stops_the_work_on_the_users_cluster(serve):
    address = serve().address

    def interrupt(progress):
        wait_for(lambda: observer.cache().builds >= 2)
        raise KeyboardInterrupt

    local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with (
        ibse.connect(address) as observer,
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            processes=False,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            **local,
        ) as cluster,
    ):
        with pytest.raises(KeyboardInterrupt):
            cases = [rotlet(), stirred(1e6)]
            ibse.sweep(cases, cluster=cluster, address=address, progress=interrupt)
        wait_for(lambda: not any(entry.users for entry in observer.cache().entries))
