#pragma once

#include "core/equations/forcing.h"

namespace ibse {

// Compares the flux through each boundary, as given, with what the grid sees of it, and warns where
// they differ. Throws Error(invalid) if the box is closed and the fluxes do not balance.
void check_flux(const Discretisation& discretisation, const Drive& drive, Forcing& forcing);

// Throws Error(invalid) unless the boundaries of a closed box carry away the integral of the
// divergence, to within `tolerance` of all the fluxes.
void check_divergence(const Forcing& forcing, double integral, double magnitude, double tolerance);

// Throws Error(invalid) if a steady flow is pushed along a direction in which nothing holds it.
void check_net_force(const Discretisation& discretisation, const Drive& drive,
                     const Forcing& forcing);

// The integrals of a sampled field and of its magnitude. They are of first order at a wall.
std::array<double, 2> rough_integrals(const Grid& grid, const Field& field, Component component);

}  // namespace ibse
