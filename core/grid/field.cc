#include "core/grid/field.h"

#include <algorithm>

#include "core/base/vectorise.h"

namespace ibse {
namespace {

IBSE_VECTORISED void add_scaled(std::span<const double> source, double factor, double* target) {
  for (std::size_t index = 0; index < source.size(); ++index) {
    target[index] += factor * source[index];
  }
}

IBSE_VECTORISED void scale_by(std::span<double> values, const double* __restrict weights) {
  for (std::size_t index = 0; index < values.size(); ++index) values[index] *= weights[index];
}

// Sets `sum`, or adds to it.
IBSE_VECTORISED void sum_three(std::array<const double*, 3> sources, std::array<double, 3> factors,
                               bool keep, std::span<double> sum) {
  double* __restrict target = sum.data();
  for (std::size_t index = 0; index < sum.size(); ++index) {
    target[index] = (keep ? target[index] : 0) + factors[0] * sources[0][index] +
                    factors[1] * sources[1][index] + factors[2] * sources[2][index];
  }
}

}  // namespace

void Field::reshape(const Window& points, int layers) {
  window_ = points;
  layers_ = layers;
  if (values_.size() < offset(rows(), 0)) values_.resize(offset(rows(), 0));
}

void Field::reset(const Window& points, int layers) {
  reshape(points, layers);
  std::fill_n(values_.begin(), offset(rows(), 0), 0.0);
}

void Field::assign(const Field& source, const Window& points) {
  reshape(points, source.layers());
  const int left = points[0].first - source.window()[0].first;
  const int below = points[1].first - source.window()[1].first;
  for (int y = 0; y < rows(); ++y) {
    for (int layer = 0; layer < layers_; ++layer) {
      std::copy_n(source.row(y + below, layer) + left, columns(), row(y, layer));
    }
  }
}

void Field::set_layer(int layer, const Field& source) {
  for (int y = 0; y < rows(); ++y) std::copy_n(source.row(y), columns(), row(y, layer));
}

void Field::add(const Field& other, double factor) {
  if (other.empty()) return;
  if (empty()) reset(other.window(), other.layers());
  add_scaled(other.values(), factor, row(0));
}

void Field::add_to_layer(int layer, const Field& other, double factor) {
  for (int y = 0; y < rows(); ++y)
    add_scaled(std::span(other.row(y), columns()), factor, row(y, layer));
}

void Field::combine(std::span<const Term> terms) {
  reshape(terms[0].field->window(), terms[0].field->layers());
  for (std::size_t first = 0; first < terms.size(); first += 3) {
    std::array<const double*, 3> sources{};
    std::array<double, 3> factors{};
    for (std::size_t index = 0; index < 3; ++index) {
      const bool present = first + index < terms.size();
      sources[index] = terms[present ? first + index : first].field->row(0);
      factors[index] = present ? terms[first + index].factor : 0;
    }
    sum_three(sources, factors, first > 0, values());
  }
}

void Field::weight_by(const Field& weights, const Window& cells) {
  Window part;  // From the corner.
  for (const int direction : {0, 1}) {
    const Range own = window_[direction];
    const int first = std::clamp(cells[direction].first - own.first, 0, own.count);
    part[direction] = {
        first, std::clamp(cells[direction].end() + 1 - own.first, first, own.count) - first};
  }
  for (int y = part[1].first; y < part[1].end(); ++y) {
    for (int layer = 0; layer < layers_; ++layer)
      scale_by(std::span(row(y, layer) + part[0].first, part[0].count),
               weights.row(y) + part[0].first);
  }
}

void Field::scale(double factor) {
  for (double& value : values()) value *= factor;
}

}  // namespace ibse
