"""The resistance matrix of a bean in a closed box, from one batch of three solves.

In Stokes flow (fx, fy, torque) = -R (u, v, spin), and the reciprocal theorem makes R symmetric.
Nothing in the solver imposes that, so the asymmetry measures its error.
"""

import numpy as np

import ibse

angle = np.linspace(0, 2 * np.pi, 200, endpoint=False)
radius = 0.6 + 0.15 * np.cos(2 * angle) + 0.08 * np.sin(3 * angle)
points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

case = ibse.Case(
    domain={"x": [-2, 2], "y": [-1.5, 1.5]},
    fluid={"viscosity": 1},
    body=[
        {"name": "bean", "shape": "outline", "points": points, "center": [0.4, 0.1], "angle": 30}
    ],
    grid={"spacing": 0.025},
)

with ibse.connect() as client:
    operator = client.prepare(case)
    results = operator.solve_many({f"body.bean.{motion}": 1} for motion in ("u", "v", "spin"))

beans = [result.bodies["bean"] for result in results]
resistance = -np.array([[bean.fx, bean.fy, bean.torque] for bean in beans]).T
scale = np.sqrt(np.outer(resistance.diagonal(), resistance.diagonal()))

print(np.array2string(resistance, precision=5))
print(f"asymmetry {np.max(np.abs(resistance - resistance.T) / scale):.1e}")
