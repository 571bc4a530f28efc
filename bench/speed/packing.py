"""Seeded random discs of radius 1 in a periodic square."""

import math
import random
from pathlib import Path

Cell = tuple[float, list[tuple[float, float]]]


def random_discs(count: int, solid: float, gap: float = 0.25) -> Cell:
    """The square's side, and the centers. No disc crosses an edge, for a mesher's sake."""
    side = math.sqrt(count * math.pi / solid)
    margin = 1 + gap / 2
    chance = random.Random(count)
    centers: list[tuple[float, float]] = []
    while len(centers) < count:
        center = chance.uniform(margin, side - margin), chance.uniform(margin, side - margin)
        if all(math.dist(center, other) >= 2 + gap for other in centers):
            centers.append(center)
    return side, centers


def write_case(cell: Cell, path: Path) -> Path:
    """A unit force drives it, so its mean velocity is the permeability."""
    side, centers = cell
    bodies = "".join(
        f'{{shape = "circle", center = [{x}, {y}], radius = 1}},\n' for x, y in centers
    )
    path.write_text(
        f"body = [\n{bodies}]\n"
        f'domain = {{x = [0, {side}], y = [0, {side}], periodic = ["x", "y"]}}\n'
        "fluid = {viscosity = 1, force = [1, 0]}\n"
    )
    return path
