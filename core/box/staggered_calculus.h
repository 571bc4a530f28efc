#pragma once

#include <array>

#include "core/grid/field.h"
#include "core/grid/stencil.h"

namespace ibse {

// Derivatives and interpolation between the faces and centres of a staggered grid. They use no
// boundary conditions: near the sides they are one-sided.
struct StaggeredCalculus {
  StaggeredCalculus(const Grid& grid, int order);

  // Each is indexed by direction.
  std::array<Stencil, 2> slope_at_centres;
  std::array<Stencil, 2> slope_at_faces;
  std::array<Stencil, 2> value_at_centres;
  std::array<Stencil, 2> value_at_faces;
};

}  // namespace ibse
