#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/geometry/curve.h"
#include "core/grid/field.h"
#include "core/immersed/kernel.h"

namespace ibse {

struct Trace {
  double value;
  Vector2 gradient;
};

// Ties one component's points in a uniform window to a set of boundary nodes.
//
// Boundary data is laid out as [derivative][node], and holds spacing^j times the j-th normal
// derivative for j below `derivatives`. `spread` is the transpose of `interpolate`.
class Coupling {
 public:
  static constexpr int kMostDerivatives = 4;

  // Every kernel must lie within the window.
  Coupling(const Kernel& kernel, const Grid& grid, Component component, const Window& cells,
           std::span<const BoundaryNode> nodes, int derivatives, double spacing);

  int nodes() const { return static_cast<int>(footprints_.size()); }
  int size() const { return derivatives_ * nodes(); }
  std::size_t bytes() const { return weights_.bytes() + footprints_.size() * sizeof(Footprint); }

  void interpolate(const Field& field, int layer, double* boundary) const;
  // Adds to `target`, whose corner is the window's.
  void spread(const double* boundary, Block<double> target) const;
  Trace trace(const Field& field, int layer, int node) const;

 private:
  using Table = std::array<std::array<double, kMostDerivatives>, kMostDerivatives>;

  struct Footprint {
    std::array<int, 2> first;  // From the window's corner.
    Table normal;              // The share of d^a/dx^a d^b/dy^b in normal derivative a + b.
  };

  Table partial_derivatives(const Field& field, int layer, int node) const;
  // [point][derivative]
  const double* weights(int node, int direction) const {
    return weights_.row(2 * node + direction);
  }

  int width_;
  int derivatives_;
  double spacing_;
  std::vector<Footprint> footprints_;
  Matrix weights_;
};

}  // namespace ibse
