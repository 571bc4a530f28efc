#pragma once

#include "core/flow/forcing.h"

namespace ibse {

// Compares the flux through each boundary, as given, with what the grid sees of it, and warns where
// they differ. Throws Error(invalid) if the box is closed and the fluxes do not balance.
void check_flux(const Discretisation& discretisation, const Drive& drive, Forcing& forcing);

}  // namespace ibse
