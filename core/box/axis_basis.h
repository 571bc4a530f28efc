#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/base/matrix.h"
#include "core/box/axis_operators.h"
#include "core/grid/grid.h"

namespace ibse {

// Along x a transform is the right-hand factor of a product, so there it is kept transposed.
struct Transform {
  Matrix to_points;  // [point][mode]
  Matrix to_modes;   // [mode][point]
  bool transposed = false;

  void transpose();
  // The parts that concern some of the points.
  Block<const double> to(Range points) const;
  Block<const double> from(Range points) const;
  std::vector<double> modes_of(std::span<const double> values) const;
};

// The basis in which one axis of the staggered Stokes operator is diagonal: the fast
// diagonalisation of Lynch, Rice and Thomas, Numer. Math. 6 (1964).
//
// With D the derivative from faces to centres and G from centres to the faces that are free,
// D G = V diag(-s^2) V^-1. V is the basis on centres and U = G V / s the one on faces, so that
// G V = U s and D U = -V s. If s = 0 occurs it is mode 0, and lives in only one of the two bases:
// on centres between two closed ends, on faces between two outflows. On a periodic axis it is in
// both.
struct AxisBasis {
  // Throws Error(invalid) if the cells vary too roughly for real eigenvalues.
  AxisBasis(const Axis& axis, int order, std::array<SideKind, 2> kinds);

  int modes() const { return static_cast<int>(wavenumbers.size()); }
  std::size_t bytes() const;

  std::vector<double> wavenumbers;  // s, rising.
  Transform centres;
  Transform faces;
  int first_centre_mode = 0;
  int first_face_mode = 0;
  std::array<EndCondition, 2> ends;  // In modes.

 private:
  void make_periodic(const Axis& axis, int order);
};

}  // namespace ibse
