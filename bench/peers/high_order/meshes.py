"""Curved meshes, from Netgen's spline mesher: it starts sooner than OpenCascade's."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import ngsolve
from netgen.geom2d import SplineGeometry
from netgen.meshing import MeshingParameters

Point = tuple[float, float]


@dataclass(frozen=True)
class Resolution:
    order: int
    largest: float
    """The longest edge anywhere."""
    on_bodies: float
    grading: float


def curved(
    geometry: Any, resolution: Resolution, limits: Iterable[tuple[Point, float]] = ()
) -> Any:
    settings = MeshingParameters(
        maxh=resolution.largest, grading=resolution.grading, curvaturesafety=0.5
    )
    for point, edge in limits:
        settings.RestrictH(*point, 0, edge)
    mesh = ngsolve.Mesh(geometry.GenerateMesh(settings))
    mesh.Curve(resolution.order)
    return mesh


def cut_disc(geometry: Any, center: Point, radius: float, resolution: Resolution) -> None:
    geometry.AddCircle(
        center, radius, leftdomain=0, rightdomain=1, bc="body", maxh=resolution.on_bodies
    )


def channel(
    corners: tuple[Point, Point],
    center: Point,
    radius: float,
    resolution: Resolution,
    limits: Iterable[tuple[Point, float]] = (),
) -> Any:
    """Each of `limits` is the longest edge at a point."""
    geometry = SplineGeometry()
    geometry.AddRectangle(*corners, bcs=("wall", "outlet", "wall", "inlet"))
    cut_disc(geometry, center, radius, resolution)
    return curved(geometry, resolution, limits)


def periodic_cell(side: float, centers: Iterable[Point], resolution: Resolution) -> Any:
    """The discs have radius 1, and none crosses an edge."""
    geometry = SplineGeometry()
    origin, right, far, top = (
        geometry.AppendPoint(side * x, side * y) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))
    )
    floor = geometry.Append(["line", origin, right], bc="seam")
    east = geometry.Append(["line", right, far], bc="seam")
    for start, end, twin in ((top, far, floor), (origin, top, east)):
        geometry.Append(["line", start, end], leftdomain=0, rightdomain=1, copy=twin, bc="seam")
    for center in centers:
        cut_disc(geometry, center, 1, resolution)
    return curved(geometry, resolution)
