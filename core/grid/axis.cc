#include "core/grid/axis.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ibse {

Axis::Axis(std::vector<double> faces, bool periodic)
    : faces_(std::move(faces)), periodic_(periodic) {
  for (std::size_t face = 1; face < faces_.size(); ++face) {
    centres_.push_back((faces_[face - 1] + faces_[face]) / 2);
  }
  weights_ =
      periodic ? std::vector(cells(), period() / cells()) : quadrature_weights(centres_, faces_);
}

std::vector<double> quadrature_weights(std::span<const double> nodes,
                                       std::span<const double> faces) {
  const int count = static_cast<int>(nodes.size());
  const int points = std::min(5, count);
  std::vector<double> weights(count);
  for (int cell = 0; cell + 1 < std::ssize(faces); ++cell) {
    const int first = std::clamp(cell - points / 2, 0, count - points);
    const double width = faces[cell + 1] - faces[cell];
    for (const double side : {-1.0, 1.0}) {
      const double gauss = faces[cell] + width / 2 + side * width / std::sqrt(12.0);
      const auto shares = polynomial_weights(nodes.subspan(first, points), gauss, 0);
      for (int point = 0; point < points; ++point)
        weights[first + point] += shares[point] * width / 2;
    }
  }
  return weights;
}

double Axis::largest_width() const {
  double largest = 0;
  for (int cell = 0; cell < cells(); ++cell) largest = std::max(largest, width(cell));
  return largest;
}

double Axis::largest_growth() const {
  double largest = 1;
  for (int cell = 1; cell < cells(); ++cell) {
    largest = std::max({largest, width(cell) / width(cell - 1), width(cell - 1) / width(cell)});
  }
  return largest;
}

int Axis::cell_at(double position) const {
  return periodic_ ? static_cast<int>(std::floor((position - faces_[0]) / width(0)))
                   : first_of_nearest(faces_, position, 2);
}

std::vector<double> polynomial_weights(std::span<const double> nodes, double at, int derivative) {
  std::vector<double> weights(nodes.size());
  for (std::size_t own = 0; own < nodes.size(); ++own) {
    double value = 1;
    double slope = 0;
    for (std::size_t other = 0; other < nodes.size(); ++other) {
      if (other == own) continue;
      const double apart = nodes[own] - nodes[other];
      slope = (slope * (at - nodes[other]) + value) / apart;
      value *= (at - nodes[other]) / apart;
    }
    weights[own] = derivative == 0 ? value : slope;
  }
  return weights;
}

int first_of_nearest(std::span<const double> nodes, double at, int count) {
  const auto above = std::lower_bound(nodes.begin(), nodes.end(), at) - nodes.begin();
  return std::clamp(static_cast<int>(above) - count / 2, 0, static_cast<int>(nodes.size()) - count);
}

}  // namespace ibse
