import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from support import CYLINDER, disc_in_box, rotlet, rotlet_torque, stirred

import ibse


@pytest.fixture(scope="module")
def result(client):
    return client.solve(stirred().override({"probe.above.name": "<b>"}), fields=True, surface=True)


def test_it_has_the_numbers_of_the_command_line(client):
    printed = subprocess.run(["ibse", "run", CYLINDER, "--json"], capture_output=True, check=True)
    expected = json.loads(printed.stdout)
    found = json.loads(json.dumps(client.solve(CYLINDER).to_dict()))
    assert found.keys() == expected.keys()
    assert found["used"] == expected["used"]
    assert found["bodies"][0]["fx"] == pytest.approx(expected["bodies"][0]["fx"], rel=1e-12)


def test_what_is_absent_is_never_a_zero(client):
    result = client.solve(disc_in_box())
    assert result.bodies[0].cd is None and result.bodies[0].series is None and result.time is None
    for name, advice in [("fields", "fields=True"), ("surfaces", "surface="), ("history", "time")]:
        with pytest.raises(AttributeError, match=advice):
            getattr(result, name)
    with pytest.raises(KeyError, match="disc"):
        result.bodies["dics"]


def test_warnings_point_at_the_callers_line(client):
    with pytest.warns(ibse.SolverWarning, match="the grid is coarse") as caught:
        result = client.solve(disc_in_box().override(grid={"spacing": 0.1}))
    assert caught[0].filename == __file__
    assert [str(each.message) for each in caught] == list(result.warnings)


@pytest.mark.filterwarnings("ignore:not yet converging")  # Of the forces, which are zero.
def test_converge_brackets_the_exact_torque(client):
    study = client.converge(rotlet(), levels=3, ratio=1.25)
    torque = study.estimates["disc.torque"]
    assert len(study.levels) == len(torque.values) == 3
    assert abs(torque.value - rotlet_torque()) <= torque.error < 0.02
    assert "disc.torque" in study._repr_html_()


def test_display_shows_the_numbers_and_escapes_names(result):
    torque = f"{result.bodies[0].torque:.9g}"
    assert torque in repr(result) and torque in result._repr_html_()
    for shown in (result, result.probes, result.history):
        assert "&lt;b&gt;" in shown._repr_html_()
    for shown in (result, result.fields, result.history, result.surfaces, result.used):
        assert len(repr(shown)) < 2000 and "<table>" in shown._repr_html_()


def test_it_survives_pickling(result):
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert np.array_equal(copy.fields.p.mask, result.fields.solid)


def test_xarray(result):
    pytest.importorskip("xarray")
    dataset = result.fields.to_xarray()
    assert np.isnan(dataset.u.sel(x=0.1, y=-0.2, method="nearest"))
    assert dataset.u.isel(x=3, y=5) == result.fields.u[5, 3]
    assert dataset.time == result.time


def test_pandas(result):
    pytest.importorskip("pandas")
    assert result.bodies.to_pandas().loc["disc", "torque"] == result.bodies[0].torque
    assert result.history.to_pandas()["disc.fx"].iloc[-1] == result.bodies[0].fx
    assert list(result.surfaces.to_pandas().loc["disc", "p"]) == list(result.surfaces["disc"].p)


def test_plots(result):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    axes = result.plot("vorticity")
    assert np.ma.allequal(axes.collections[0].get_array().ravel(), result.fields.vorticity.ravel())
    assert len(axes.patches) == 1 and axes.get_xlim() == pytest.approx((-2, 2.5))
    (line,) = result.history.plot("disc.torque").lines
    assert np.array_equal(line.get_ydata(), result.history["disc.torque"])
    pyplot.close("all")


def test_progress_goes_to_a_function_or_a_bar(client, capsys):
    seen = []
    client.evict()
    client.prepare(rotlet(), progress=seen.append)
    assert seen and all(0 <= progress.fraction <= 1 for progress in seen)
    pytest.importorskip("tqdm")
    client.evict()
    client.prepare(rotlet(), progress=True)
    assert seen[0].phase in capsys.readouterr().err


def test_a_missing_extra_is_named(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ModuleNotFoundError, match=r"ibse\[xarray\]"):
        result.fields.to_xarray()


def test_importing_loads_no_extra():
    extras = "{'distributed', 'matplotlib', 'pandas', 'tqdm', 'xarray'}"
    script = f"import sys, ibse; assert not {extras} & sys.modules.keys()"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
