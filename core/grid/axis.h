#pragma once

#include <span>
#include <vector>

#include "core/geometry/plane.h"

namespace ibse {

// The cells along one direction. Cell i lies between faces i and i + 1.
class Axis {
 public:
  Axis() = default;
  // A periodic axis is uniform, and its last face repeats the first.
  explicit Axis(std::vector<double> faces, bool periodic = false);

  bool periodic() const { return periodic_; }
  // Zero if it is not periodic.
  double period() const { return periodic_ ? extent().length() : 0; }
  // On a periodic axis, any whole number is the index of a cell or a face.
  int wrapped(int index) const { return periodic_ ? (index % cells() + cells()) % cells() : index; }

  int cells() const { return static_cast<int>(centres_.size()); }
  const std::vector<double>& faces() const { return faces_; }
  const std::vector<double>& centres() const { return centres_; }
  // Quadrature on the centres, exact for cubics.
  const std::vector<double>& weights() const { return weights_; }
  Interval extent() const { return {faces_.front(), faces_.back()}; }
  double width(int cell) const { return faces_[wrapped(cell) + 1] - faces_[wrapped(cell)]; }
  double largest_width() const;
  // The largest ratio of two neighbouring cells' widths.
  double largest_growth() const;
  // For a position outside: the nearest cell, or on a periodic axis an index that is not wrapped.
  int cell_at(double position) const;

 private:
  std::vector<double> faces_;
  std::vector<double> centres_;
  std::vector<double> weights_;
  bool periodic_ = false;
};

// Weights that give the value (derivative 0) or slope (1) at `at` of the polynomial through
// `nodes`.
std::vector<double> polynomial_weights(std::span<const double> nodes, double at, int derivative);

// Over the cells between `faces`, from values at their centres or at the faces themselves.
std::vector<double> quadrature_weights(std::span<const double> nodes,
                                       std::span<const double> faces);

// The first of the `count` consecutive sorted nodes that best surround `at`.
int first_of_nearest(std::span<const double> nodes, double at, int count);

}  // namespace ibse
