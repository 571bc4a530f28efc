#pragma once

#include <cstddef>
#include <vector>

#include "core/grid/field.h"
#include "core/grid/solid_map.h"

namespace ibse {

// Continues data that is known only in the fluid into the outer cells of one body, where the
// smooth mask still gives it weight. Each such point takes the value of a cubic fitted by least
// squares to the fluid nearby.
class Extrapolation {
 public:
  Extrapolation() = default;
  // `depth` is the body's depth_field for the component that `solids` describes. Only points in
  // `owned` are filled.
  Extrapolation(const Grid& grid, const Field& depth, const Window& owned, const SolidMap& solids);

  std::size_t bytes() const { return terms_.size() * sizeof(Term); }

  // `field` covers the whole grid, and is zero in the body.
  void apply(Field& field, int layer) const;

 private:
  struct Point {
    int x;
    int y;
  };
  struct Term {
    Point target;
    Point source;
    double weight;
  };

  void fit(Point target, const std::vector<Point>& sources, double reach);

  std::vector<Term> terms_;
};

}  // namespace ibse
