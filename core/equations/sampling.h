#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/equations/forcing.h"

// Puts a Drive on a grid.
namespace ibse {

// Needs no prepared operator, so bad input costs little. Throws Error(invalid) for a value that is
// not finite, samples of the wrong length, or a drive that cannot balance.
Forcing sample(const Discretisation& discretisation, const Drive& drive, double time = 0);

// A vector in the fluid, laid out as Forcing::force is.
std::array<Field, 2> sample_field(const Discretisation& discretisation,
                                  const VectorProfile& profiles,
                                  std::vector<std::string>& warnings);

// Samples again what varies in time. It leaves no warnings, and checks the flux only on request.
void resample(const Discretisation& discretisation, const Drive& drive, double time, bool with_flux,
              Forcing& forcing);

}  // namespace ibse
