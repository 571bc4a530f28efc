"""The permeability of a square array of cylinders against its solid fraction, as a sweep.

A unit flux crosses a periodic unit cell. Darcy's law, U = k G / viscosity, then gives the
permeability k from the mean pressure gradient G that drives the flux. It needs the `dask` extra.
"""

import numpy as np

import ibse

fractions = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5])

cell = ibse.Case(
    domain={"x": [0, 1], "y": [0, 1], "periodic": ["x", "y"]},
    fluid={"viscosity": 1, "flow_rate": 1},
    body=[{"name": "fibre", "shape": "circle", "center": [0.5, 0.5]}],
)

results = ibse.sweep(cell, {"body.fibre.radius": np.sqrt(fractions / np.pi)})
gradients = results.values("driving_pressure_gradient")

print("fraction  F/(mu U)  permeability")
for fraction, gradient in zip(fractions, gradients, strict=True):
    print(f"{fraction:8.2f}  {gradient:8.4f}  {1 / gradient:12.6f}")
