"""cases.py NAME ORDER LARGEST ON_BODIES GRADING [STEPS]

Solves one benchmark, and prints its values as JSON. `cpu_s` runs from the geometry to the forces.
"""

import json
import math
import sys
from time import process_time
from typing import Any

import ngsolve
from ngsolve import InnerProduct, y

from bench.peers.high_order import meshes
from bench.peers.high_order.elements import Elements
from bench.peers.high_order.meshes import Resolution
from bench.speed.packing import random_discs

DFG = ((0, 0), (2.2, 0.41)), (0.2, 0.2), 0.05
DFG_INFLOW = 4 * y * (0.41 - y) / 0.41**2
CELL = random_discs(60, 0.3)


def cylinder(resolution: Resolution) -> dict[str, Any]:
    mesh = meshes.channel(((-20, -2), (20, 2)), (0, 0), 1, resolution)
    flow = Elements(mesh, resolution.order, 1)
    flow.set_inflow(3 * (4 - y * y) / 8)
    inverse, form = flow.stokes_inverse(), flow.form(flow.stokes, nonassemble=True)
    flow.improve(inverse, form)
    drag = flow.forces(form)[0]
    finished = process_time()
    given, found = flow.residual(form), flow.state.vec.CreateVector()
    for _ in range(50):
        found.data = inverse * given
    return {"drag": drag, "finished": finished, "resolve_s": (process_time() - finished) / 50}


def wake(resolution: Resolution) -> dict[str, Any]:
    """Newton's method keeps its factors once its steps are small, and stops early."""
    flow = Elements(meshes.channel(*DFG, resolution), resolution.order, 1e-3)
    flow.set_inflow(0.3 * DFG_INFLOW)
    flow.improve(flow.stokes_inverse(), flow.form(flow.stokes, nonassemble=True))
    form = flow.form(flow.stokes + flow.convection, nonassemble=True)
    jacobian = flow.form(flow.stokes + flow.linear_convection, condense=True)
    change = 1.0
    for _ in range(30):
        if change > 0.2:
            inverse = flow.factored(jacobian, "umfpack")
        if (change := flow.improve(inverse, form)) < 1e-4:
            break
    drag, lift = flow.forces(form)
    front, back = (flow.pressure(flow.mesh(x, 0.2)) for x in (0.15, 0.25))
    return {"cd": 500 * drag, "cl": 500 * lift, "dp": front - back}


def largest(series: list[float]) -> float:
    """Between the samples, on a parabola."""
    at = series.index(max(series))
    before, top, after = series[at - 1 : at + 2]
    return top - (after - before) ** 2 / (8 * (before + after - 2 * top))


def gust(resolution: Resolution, steps: int) -> dict[str, Any]:
    """BDF3. Each step is one Newton step from the extrapolated state, on factors that are renewed
    when the flow has changed much: explicit convection would need five times the steps."""
    near_wake = [((0.1 + i / 40, 0.1 + j / 40), 0.04) for i in range(21) for j in range(9)]
    flow = Elements(meshes.channel(*DFG, resolution, near_wake), resolution.order, 1e-3)
    flow.set_inflow(1.5 * DFG_INFLOW)
    inertia = flow.trial * flow.test * (steps / 8)
    implicit = flow.stokes + 11 / 6 * inertia
    stiffness, mass = (
        flow.form(part).Assemble().mat.DeleteZeroElements(1e-14) for part in (implicit, inertia)
    )
    convection = flow.form(flow.convection, nonassemble=True).mat
    jacobian = flow.form(implicit + flow.linear_convection, condense=True)
    motions = [(one, (stiffness * one).Evaluate()) for one in flow.body_motions()]

    state, interior = flow.state.vec, ngsolve.Projector(flow.space.FreeDofs(), True)
    boundary = state.Copy()
    state[:] = 0
    past = [state.Copy() for _ in range(3)]
    source, spare = state.Copy(), state.Copy()
    speeds = state.FV().NumPy()[: flow.velocity.space.ndof].reshape(2, -1)[:, : flow.mesh.nv]
    factored_at = speeds + math.inf
    loads: list[list[float]] = [[], []]
    for step in range(1, steps + 1):
        spare.data = 3 * past[0] - 3 * past[1] + past[2]
        state.data = interior * spare + math.sin(math.pi * step / steps) * boundary
        if abs(speeds - factored_at).max() > 0.5:
            inverse, factored_at = flow.factored(jacobian, "umfpack"), speeds.copy()
        spare.data = 3 * past[0] - 3 / 2 * past[1] + 1 / 3 * past[2]
        source.data = mass * spare - convection * state
        spare.data = source - stiffness * state
        state.data += inverse * spare
        past.insert(0, past.pop())
        past[0].data = state
        for series, (motion, pushed) in zip(loads, motions, strict=True):
            series.append(20 * (InnerProduct(motion, source) - InnerProduct(pushed, state)))
    return {"cd_max": largest(loads[0]), "cl_max": largest(loads[1])}


def discs(resolution: Resolution) -> dict[str, Any]:
    """A unit force drives the flow, so the mean velocity is the permeability."""
    side, centers = CELL
    mesh = meshes.periodic_cell(side, centers, resolution)
    flow = Elements(mesh, resolution.order, 1, periodic=True)
    force = ngsolve.LinearForm(flow.test[0] * ngsolve.dx).Assemble().vec
    flow.state.vec.data = flow.stokes_inverse() * force
    return {"permeability": InnerProduct(force, flow.state.vec) / side**2}


def main(
    name: str, order: str, largest: str, on_bodies: str, grading: str, steps: str = ""
) -> None:
    ngsolve.SetNumThreads(1)
    ngsolve.SetHeapSize(10**8)
    ngsolve.ngsglobals.msg_level = 0
    resolution = Resolution(int(order), float(largest), float(on_bodies), float(grading))
    steady = {case.__name__: case for case in (cylinder, wake, discs)}
    started = process_time()
    values = steady[name](resolution) if name in steady else gust(resolution, int(steps))
    values["cpu_s"] = values.pop("finished", process_time()) - started
    print(json.dumps(values))


if __name__ == "__main__":
    main(*sys.argv[1:])
