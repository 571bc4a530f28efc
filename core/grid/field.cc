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
  for (int y = 0; y < rows(); ++y) {  // A row stays in the cache while it is summed.
    std::fill_n(row(y), width(), 0.0);
    for (const Term& term : terms)
      add_scaled(std::span(term.field->row(y), width()), term.factor, row(y));
  }
}

void Field::weight_by(const Field& weights) {
  for (int y = 0; y < rows(); ++y) {
    const double* weight = weights.row(y);
    for (int layer = 0; layer < layers_; ++layer) {
      double* value = row(y, layer);
      for (int x = 0; x < columns(); ++x) value[x] *= weight[x];
    }
  }
}

void Field::scale(double factor) {
  for (double& value : values()) value *= factor;
}

}  // namespace ibse
