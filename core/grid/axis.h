#pragma once

#include <span>
#include <vector>

#include "core/geometry/plane.h"

namespace ibse {

// The cells along one direction. Cell i lies between faces i and i + 1.
class Axis {
 public:
  Axis() = default;
  explicit Axis(std::vector<double> faces);

  int cells() const { return static_cast<int>(centres_.size()); }
  const std::vector<double>& faces() const { return faces_; }
  const std::vector<double>& centres() const { return centres_; }
  // Quadrature on the centres, exact for cubics.
  const std::vector<double>& weights() const { return weights_; }
  Interval extent() const { return {faces_.front(), faces_.back()}; }
  double width(int cell) const { return faces_[cell + 1] - faces_[cell]; }
  double largest_width() const;
  // The largest ratio of two neighbouring cells' widths.
  double largest_growth() const;
  // The nearest cell, for a position outside.
  int cell_at(double position) const;

 private:
  std::vector<double> faces_;
  std::vector<double> centres_;
  std::vector<double> weights_;
};

// Weights that give the value (derivative 0) or slope (1) at `at` of the polynomial through
// `nodes`.
std::vector<double> polynomial_weights(std::span<const double> nodes, double at, int derivative);

// The first of the `count` consecutive sorted nodes that best surround `at`.
int first_of_nearest(std::span<const double> nodes, double at, int count);

}  // namespace ibse
