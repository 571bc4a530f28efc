#pragma once

#include <array>
#include <optional>

#include "core/problem/drive.h"
#include "core/readout/loads.h"

namespace ibse {

// Of the error in any one component.
struct Norms {
  double max = 0;   // Over the grid's own points in the fluid.
  double l2 = 0;    // The root of the mean square there.
  double wall = 0;  // The largest at the bodies' nodes.
};

struct Errors {
  std::optional<Norms> velocity;
  std::optional<Norms> pressure;  // In a closed box, once the mean error is taken away.
  std::optional<Norms> gradient;
  double condition_number = 1;  // Of the factors, or 0 if there are none.
};

// By Component. One that is zero() is not compared.
using ExactSolution = std::array<Profile, 3>;

// Needs the solution on the whole grid. Throws Error(invalid) if a formula is not finite.
Errors measure_errors(const SolvedLayer& solved, const ExactSolution& exact);

}  // namespace ibse
