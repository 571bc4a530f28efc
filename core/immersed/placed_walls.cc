#include "core/immersed/placed_walls.h"

#include <algorithm>
#include <utility>

#include "core/grid/wrap.h"

namespace ibse {

PlacedWalls::PlacedWalls(std::shared_ptr<const Discretisation> discretisation,
                         const Monitor& monitor)
    : discretisation_(std::move(discretisation)),
      calculus_(discretisation_->grid, discretisation_->method.order) {
  Extension::Library library;
  patches_.reserve(discretisation_->bodies.size());
  for (int body = 0; body < std::ssize(discretisation_->bodies); ++body) {
    monitor.poll();
    const Patch& patch = patches_.emplace_back(discretisation_, body, calculus_, library);
    offsets_.push_back(offsets_.back() + patch.size());
    hull_ = ibse::hull(hull_, discretisation_->grid.inside(patch.cells()));
  }
  weigh_fluid();
}

void PlacedWalls::weigh_fluid() {
  const Grid& grid = discretisation_->grid;
  for (const Component component : kComponents) {
    Field& share = fluid_shares_[component];
    Field& weights = fluid_weights_[component];
    share.reset(grid.distinct_points(component), 1);
    std::ranges::fill(share.values(), 1.0);
    weights = share;
    for (const Patch& patch : patches_) {
      fold(grid, patch.mask(component), -1, share);
      fold(grid, patch.solid(component), -1, weights);
    }
    const std::array along{grid.quadrature(component, 0), grid.quadrature(component, 1)};
    for (int y = 0; y < weights.rows(); ++y) {
      for (int x = 0; x < weights.columns(); ++x) weights.row(y)[x] *= along[0][x] * along[1][y];
    }
  }
  for (const double weight : fluid_weights_[kP].values()) fluid_area_ += weight;
}

double PlacedWalls::integral_over_fluid(const Field& field, Component component, int layer) const {
  const Field& weights = fluid_weights_[component];
  double sum = 0;
  for (int y = 0; y < weights.rows(); ++y) {
    const double* values = field.row(y, layer);
    const double* weight = weights.row(y);
#pragma omp simd reduction(+ : sum)
    for (int x = 0; x < weights.columns(); ++x) sum += weight[x] * values[x];
  }
  return sum;
}

std::size_t PlacedWalls::bytes() const {
  std::size_t total = 0;
  for (const Patch& patch : patches_) total += patch.bytes();
  for (const Field& share : fluid_shares_) total += 2 * share.bytes();
  return total;
}

}  // namespace ibse
