#pragma once

namespace ibse {

// density (du/dt + u . grad u) + resistance u - viscosity Lap u + grad p = f.
struct Fluid {
  double viscosity = 1;
  double density = 1;
  bool convects = false;  // Navier-Stokes, as opposed to Stokes.

  double resistance = 0;

  // What the resistance adds to the operator's alpha.
  double steady_alpha() const { return resistance / viscosity; }
  double kinematic_viscosity() const { return viscosity / density; }
};

}  // namespace ibse
