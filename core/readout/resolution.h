#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/problem/fluid.h"
#include "core/readout/loads.h"

// What a solved Navier-Stokes flow shows of whether its grid was fine enough.
namespace ibse {

// Of one body. Each is zero if there is nothing to fear, and grows with the spacing.
struct Coarseness {
  // A cell over the thinnest boundary layer, which is the speed by the wall over the wall's shear
  // rate. It is weighted by the cell's Reynolds number, and scaled so that 1 is just tolerable.
  double layer = 0;
  // The force that the lost flux brings, as a share of the load.
  double leak = 0;
};

// The loads must have their wall stress.
Coarseness measure_coarseness(const Discretisation& discretisation, const Fluid& fluid, int body,
                              const BodyLoads& loads);

// Adds at most one warning, for the worst body, with a spacing that should be fine enough.
void warn_of_coarseness(const Discretisation& discretisation, std::span<const Coarseness> bodies,
                        const std::vector<std::string>& names, std::vector<std::string>& warnings);

}  // namespace ibse
