"""Feedback control of vortex shedding, by spinning a cylinder in a channel at Re 60.

Two probes read the cross-stream velocity in the wake. Their weighted sum has the phase at which
spin opposes the next vortex. The grid is coarse, for speed, and the server warns of that. An
argument gives another spacing, such as 0.06.
"""

import sys

import numpy as np

import ibse

GAINS = {"near": -1.2, "far": 0.4}
STEPS_BETWEEN_READINGS = 5
SWITCH_ON, END = 25, 50
PERIOD = 4  # Of the shedding, rounded up.

case = ibse.Case(
    domain={
        "x": [-2, 10],
        "y": [-2, 2],
        "left": {"type": "inflow", "u": "1.5*(1 - y^2/4)"},
        "right": {"type": "outflow"},
    },
    fluid={"viscosity": 1 / 60},
    solve={"equations": "navier-stokes"},
    time={"end": END},
    # A brief spin breaks the symmetry, so that shedding starts at once.
    body=[{"name": "cylinder", "shape": "circle", "radius": 0.5, "spin": "3*exp(-4*(t - 1.5)^2)"}],
    probe=[{"name": "near", "at": [1, 0]}, {"name": "far", "at": [2, 0]}],
    grid={"spacing": float(sys.argv[1]) if len(sys.argv) > 1 else 0.1},
)

with ibse.connect() as client, client.simulate(case) as flow:
    for state in flow.every(STEPS_BETWEEN_READINGS):
        if flow.time >= SWITCH_ON:
            spin = sum(gain * state.probes[name].v for name, gain in GAINS.items())
            flow.set({"body.cylinder.spin": spin})

time, lift = flow.history.t, flow.history["cylinder.fy"]
for label, until in [("free", SWITCH_ON), ("controlled", END)]:
    last_period = lift[(time > until - PERIOD) & (time <= until)]
    print(f"lift amplitude, {label}: {np.ptp(last_period) / 2:.4f}")
