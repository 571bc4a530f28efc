"""The client's files, as VTK's own readers see them."""

import os
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkPNGReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLRectilinearGridReader

PROGRAMS = Path(__file__).parents[2] / "build" / "bin"
NAME = '=<a> & "b" \u00b5'
SOLID = (180, 180, 180)

# u = (sin x cos y, -cos x sin y) and p = x y, on a stretched grid round an off-centre disc.
U, V = "sin(x)*cos(y)", "-cos(x)*sin(y)"
VELOCITY = f'u = "{U}", v = "{V}"'
CASE = f"""
[domain]
x = [-2, 3]
y = [-1.5, 2]
left = {{ {VELOCITY} }}
right = {{ {VELOCITY} }}
bottom = {{ {VELOCITY} }}
top = {{ {VELOCITY} }}
[fluid]
viscosity = 1
force = ["2*{U} + y", "2*({V}) + x"]
[[body]]
name = '{NAME}'
shape = "circle"
center = [0.3, 0.2]
radius = 0.5
u = "{U}"
v = "{V}"
"""


@pytest.fixture
def ibse(tmp_path):
    (tmp_path / "case.toml").write_text(CASE, encoding="utf-8")
    variables = {key: value for key, value in os.environ.items() if not key.startswith("IBSE_")}

    def run(*flags, command="run", status=0):
        done = subprocess.run(
            [PROGRAMS / "ibse", command, "case.toml", *flags],
            cwd=tmp_path,
            env={**variables, "IBSE_DATA_DIR": str(tmp_path / "data"), "IBSE_THREADS": "1"},
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == status, done.stderr
        return done

    return run


def read(reader, path):
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetErrorCode() == 0
    return reader.GetOutput()


def pixels(path):
    image = read(vtkPNGReader(), path)
    width, height, _ = image.GetDimensions()
    return vtk_to_numpy(image.GetPointData().GetScalars()).reshape(height, width, 3)[::-1]


def test_an_exact_solution_is_at_the_right_coordinates(ibse, tmp_path):
    ibse("--fields", "flow.vtr")
    grid = read(vtkXMLRectilinearGridReader(), tmp_path / "flow.vtr")
    x, y, _ = np.array([grid.GetPoint(index) for index in range(grid.GetNumberOfPoints())]).T
    velocity, pressure, vorticity, mask = (
        vtk_to_numpy(grid.GetPointData().GetArray(name))
        for name in ("velocity", "pressure", "vorticity", "mask")
    )
    depth = 0.5 - np.hypot(x - 0.3, y - 0.2)
    assert np.all(mask[depth > 1e-4] == 1) and np.all(mask[depth < -1e-4] == 0)
    fluid = mask == 0
    # Half of the finest cell would be an error of 0.012.
    exact = np.stack([np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), 0 * x], axis=1)
    assert np.abs(velocity - exact)[fluid].max() < 3e-4
    assert np.abs(vorticity - 2 * np.sin(x) * np.sin(y))[fluid].max() < 5e-3
    assert np.ptp((pressure - x * y)[fluid & (depth > -1)]) < 5e-3
    for values in (velocity, pressure, vorticity):
        assert np.isnan(values[~fluid]).all()
    wet = fluid.reshape(grid.GetDimensions()[1], -1)
    whole = wet[1:, 1:] & wet[1:, :-1] & wet[:-1, 1:] & wet[:-1, :-1]
    visible = [bool(grid.IsCellVisible(cell)) for cell in range(grid.GetNumberOfCells())]
    assert visible == whole.ravel().tolist()

    bodies = read(vtkXMLPolyDataReader(), tmp_path / "flow_bodies.vtp")
    points = vtk_to_numpy(bodies.GetPoints().GetData())
    assert np.hypot(points[:, 0] - 0.3, points[:, 1] - 0.2) == pytest.approx(0.5, abs=1e-6)
    assert bodies.GetCell(0).GetNumberOfPoints() == len(points) + 1
    assert bodies.GetCellData().GetAbstractArray("name").GetValue(0) == NAME


def test_a_series_lists_each_moment(ibse, tmp_path):
    changes = ["time.end=0.1", "time.step=0.01", "time.fields_every=0.04", "grid.spacing=0.05"]
    ibse("--fields", 'a&"b".pvd', *(f"--set={change}" for change in changes))
    entries = ET.parse(tmp_path / 'a&"b".pvd').findall("Collection/DataSet")
    fields = [entry for entry in entries if entry.get("name") == "fields"]
    assert [float(entry.get("timestep")) for entry in fields] == [0.04, 0.08, 0.1]
    for entry in fields:
        grid = read(vtkXMLRectilinearGridReader(), tmp_path / entry.get("file"))
        time = grid.GetFieldData().GetArray("TimeValue").GetValue(0)
        assert time == pytest.approx(float(entry.get("timestep")))
    assert len(entries) == 6
    assert all(ET.parse(tmp_path / entry.get("file")) is not None for entry in entries)


def test_a_picture_shows_the_body_and_the_values_where_they_are(ibse, tmp_path):
    view = "--view=-1,1,-1,1"
    ibse("--picture", "spin.png", "--show", "vorticity", view, "--range=-1,1")
    picture = pixels(tmp_path / "spin.png").astype(int)
    rows, columns = np.nonzero((picture == SOLID).all(axis=2))
    # The disc gives the picture's scale and origin.
    scale = np.sqrt(len(rows) / (np.pi * 0.25))
    assert scale == pytest.approx(400, rel=0.01)

    def colour(x, y):
        row = round(np.median(rows) - scale * (y - 0.2))
        column = round(np.median(columns) + scale * (x - 0.3))
        return np.median(picture[row - 5 : row + 6, column - 5 : column + 6], axis=(0, 1))

    red, _, blue = colour(-0.7, -0.7)
    assert red > blue + 50
    red, _, blue = colour(-0.7, 0.7)
    assert blue > red + 50
    assert colour(-0.7, 0).min() > 235


@pytest.mark.parametrize("width", [2e-3, 2e-5])
@pytest.mark.parametrize(("distance", "solid_share"), [(0.2, 1), (0.5, 0.5), (0.6, 0)])
def test_a_very_close_view_shows_the_solid_where_it_is(
    ibse, tmp_path, width, distance, solid_share
):
    x, y = 0.3 + distance * np.cos(1), 0.2 + distance * np.sin(1)
    view = f"--view={x - width / 2},{x + width / 2},{y - width / 2},{y + width / 2}"
    ibse("--picture", "close.png", view, "--set=grid.spacing=0.06")
    solid = (pixels(tmp_path / "close.png") == SOLID).all(axis=2)
    assert solid.sum() / 800**2 == pytest.approx(solid_share, abs=0.02)


def test_check_draws_the_geometry_and_prints_no_drawing(ibse, tmp_path):
    done = ibse("--picture", "grid.png", "--json", command="check")
    assert "x_faces" not in done.stdout
    picture = pixels(tmp_path / "grid.png").astype(int)
    assert np.mean(picture[..., 2] > picture[..., 0] + 20) > 0.02


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--picture", "absent/a.png"], "cannot write"),
        (["--fields", "absent/a.pvd"], "cannot write"),
        (["--picture", "a.jpg"], "must end in .png"),
        (["--fields", "a.vtk"], "must end in .vtr"),
        (["--fields", "a.pvd", "--history", "a_0003.vtr"], "a file of its own"),
        (["--picture", "a.png", "--show", "heat"], "speed, pressure or vorticity"),
        (["--picture", "a.png", "--view", "1,0,0,1"], "LEFT,RIGHT,BOTTOM,TOP"),
        (["--picture", "a.png", "--view", "8,9,0,1"], "outside the domain"),
        (["--range", "0,1"], "needs --picture"),
    ],
)
def test_a_bad_output_is_refused_before_the_solve(ibse, tmp_path, flags, cause):
    done = ibse(*flags, status=2)
    assert cause in done.stderr
    assert done.stdout == ""
    assert {path.name for path in tmp_path.iterdir()} <= {"case.toml", "data"}


def test_a_failed_solve_leaves_old_files_alone(ibse, tmp_path):
    for name in ("a.png", "a.vtr"):
        (tmp_path / name).write_text("old")
    ibse("--picture", "a.png", "--fields", "a.vtr", "--set", "fluid.force.0=sqrt(-1)", status=2)
    assert [(tmp_path / name).read_text() for name in ("a.png", "a.vtr")] == ["old", "old"]
