#pragma once

#include <array>

#include "core/grid/field.h"
#include "core/grid/stencil.h"

namespace ibse {

// Derivatives and interpolation between the faces and centres of a staggered grid. They use no
// boundary conditions: near the sides they are one-sided.
struct StaggeredCalculus {
  StaggeredCalculus(const Grid& grid, int order);

  // The forcing that would give `fields` in the Stokes equations, in a window of cells. It is wrong
  // within three cells of the window's edge. Without `coupled`, the divergence is left out.
  void apply_stokes(double alpha, bool coupled, const Fields& fields, const Window& cells,
                    Fields& forcing, Field& slope) const;

  // Each is indexed by direction.
  std::array<Stencil, 2> slope_at_centres;
  std::array<Stencil, 2> slope_at_faces;
  std::array<Stencil, 2> value_at_centres;
  std::array<Stencil, 2> value_at_faces;
};

}  // namespace ibse
