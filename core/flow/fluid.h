#pragma once

namespace ibse {

// density (du/dt + u . grad u) - viscosity Lap u + grad p = f.
struct Fluid {
  double viscosity = 1;
  double density = 1;
  bool convects = false;  // Navier-Stokes, as opposed to Stokes.

  double kinematic_viscosity() const { return viscosity / density; }
};

}  // namespace ibse
