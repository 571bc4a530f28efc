#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/base/lu.h"
#include "core/immersed/placed_walls.h"

namespace ibse {

// Unknowns in which the Schur complement is well conditioned: in place of the multipliers z, the
// extension's value and normal derivatives at the nodes, its Cauchy data d = C z. With T the
// spreading of multipliers and E the extension, C = T* E. It belongs to one field of one body,
// needs no box solve, and holds all the bad conditioning.
//
// Cauchy data are laid out as multipliers are, in cell units, with pressures times the spacing.
// Plain IB keeps its multipliers. Immutable.
class CauchyBasis {
 public:
  CauchyBasis(const PlacedWalls& walls, const Monitor& monitor);

  std::size_t bytes() const;

  // Replaces Cauchy data by multipliers that have nearly those data. Any later values stay.
  void to_multipliers(std::span<double> values) const;

 private:
  // Bodies that are copies of one another. C hardly depends on where a body stands on the grid.
  struct Shape {
    std::vector<std::size_t> bodies;
    std::array<Lu, 2> factors;  // For a velocity component, and for the pressure.
  };

  const PlacedWalls& walls_;
  std::vector<Shape> shapes_;
};

}  // namespace ibse
