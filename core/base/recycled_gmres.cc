#include "core/base/recycled_gmres.h"

#include <algorithm>
#include <utility>

#include "core/base/gmres.h"
#include "core/base/vectorise.h"

namespace ibse {
namespace {

// Takes a unit vector's share out of `vector`, and returns that share.
IBSE_VECTORISED double remove_share(std::span<const double> unit, double* __restrict vector) {
  const double* __restrict along = unit.data();
  const std::size_t size = unit.size();
  double share = 0;
#pragma omp simd reduction(+ : share)
  for (std::size_t index = 0; index < size; ++index) share += along[index] * vector[index];
#pragma omp simd
  for (std::size_t index = 0; index < size; ++index) vector[index] -= share * along[index];
  return share;
}

}  // namespace

bool RecycledGmres::add_direction(const Operator& apply, std::span<const double> direction) {
  const double length = euclidean_norm(direction);
  std::vector<float> rounded(direction.size());
  std::ranges::transform(direction, rounded.begin(), [&](double value) { return value / length; });
  std::vector<double> product(direction.size());
  apply(std::vector<double>(rounded.begin(), rounded.end()), product);

  std::vector<double> column(basis_.size() + 1);
  const double whole = euclidean_norm(product);
  double rest = whole;
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t index = 0; index < basis_.size(); ++index)
      column[index] += remove_share(basis_[index], product.data());
    const double before = std::exchange(rest, euclidean_norm(product));
    if (rest > 0.1 * before) break;  // Little cancelled, so little was lost.
  }
  if (!(rest > 1e-12 * whole)) return false;
  for (double& value : product) value /= rest;
  column.back() = rest;
  directions_.push_back(std::move(rounded));
  basis_.push_back(std::move(product));
  triangle_.push_back(std::move(column));
  return true;
}

void RecycledGmres::add_solution(std::vector<double> weights, std::span<double> solution) const {
  for (std::size_t column = weights.size(); column-- > 0;) {
    const double weight = weights[column] / triangle_[column][column];
    for (std::size_t row = 0; row < column; ++row) weights[row] -= weight * triangle_[column][row];
    const float* direction = directions_[column].data();
    for (std::size_t index = 0; index < solution.size(); ++index)
      solution[index] += weight * direction[index];
  }
}

double RecycledGmres::solve(const Operator& apply, std::span<double> vector, double target,
                            const Watcher& watch) {
  // The residual is the better direction while it falls. When it stalls it nearly repeats the last
  // one, and the newest basis vector takes its place.
  constexpr double kStalled = 0.9;
  std::vector<double> residual(vector.begin(), vector.end());
  std::ranges::fill(vector, 0.0);
  std::vector<double> weights;
  weights.reserve(basis_.size());
  for (const std::vector<double>& unit : basis_)
    weights.push_back(remove_share(unit, residual.data()));
  double size = euclidean_norm(residual);
  bool falling = true;
  while (size > target && watch(size)) {
    if (std::ssize(basis_) >= capacity_) {
      add_solution(std::exchange(weights, {}), vector);
      *this = RecycledGmres(capacity_);
      falling = true;
    }
    if (!add_direction(apply, falling ? residual : basis_.back())) {
      if (!falling || basis_.empty()) break;
      falling = false;
      continue;
    }
    weights.push_back(remove_share(basis_.back(), residual.data()));
    const double before = std::exchange(size, euclidean_norm(residual));
    falling = size < kStalled * before;
  }
  add_solution(std::move(weights), vector);
  return size;
}

}  // namespace ibse
