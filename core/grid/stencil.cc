#include "core/grid/stencil.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "core/base/vectorise.h"

namespace ibse {
namespace {

using Four = std::array<const double*, 4>;

// The weights vary along the row.
IBSE_VECTORISED void apply_in_row(int count, double scale, bool keep, Four weights, Four sources,
                                  double* __restrict target) {
  for (int index = 0; index < count; ++index) {
    const double sum =
        weights[0][index] * sources[0][index] + weights[1][index] * sources[1][index] +
        weights[2][index] * sources[2][index] + weights[3][index] * sources[3][index];
    target[index] = scale * sum + (keep ? target[index] : 0);
  }
}

IBSE_VECTORISED void apply_across_rows(int count, bool keep, std::array<double, 4> weights,
                                       Four sources, double* __restrict target) {
  for (int index = 0; index < count; ++index) {
    target[index] = weights[0] * sources[0][index] + weights[1] * sources[1][index] +
                    weights[2] * sources[2][index] + weights[3] * sources[3][index] +
                    (keep ? target[index] : 0);
  }
}

}  // namespace

Stencil::Stencil(std::span<const double> sources, std::span<const double> targets, int width,
                 int derivative)
    : source_count_(static_cast<int>(sources.size())),
      width_(width),
      weights_(4, static_cast<int>(targets.size())) {
  const int count = weights_.columns();
  for (int target = 0; target < count; ++target) {
    first_.push_back(first_of_nearest(sources, targets[target], width));
    const auto weights =
        polynomial_weights(sources.subspan(first_.back(), width), targets[target], derivative);
    for (int point = 0; point < width; ++point) weights_(point, target) = weights[point];
  }
  int low = count / 2;
  int high = low + 1;
  while (low > 0 && first_[low - 1] == first_[low] - 1) --low;
  while (high < count && first_[high] == first_[high - 1] + 1) ++high;
  regular_ = {low, high - low};
}

Matrix Stencil::dense() const {
  Matrix result(weights_.columns(), source_count_);
  for (int target = 0; target < result.rows(); ++target) {
    for (int point = 0; point < width_; ++point) {
      result(target, first_[target] + point) = weights_(point, target);
    }
  }
  return result;
}

void Stencil::apply(int direction, const Field& source, Field& target, double scale,
                    double keep) const {
  const Range from = source.window()[direction];
  int low = target.window()[direction].first;
  int high = target.window()[direction].end();
  while (low < high && first_[low] < from.first) ++low;
  while (low < high && first_[high - 1] + width_ > from.end()) --high;
  if (keep == 0 && high - low < target.window()[direction].count)
    std::ranges::fill(target.values(), 0.0);
  if (direction == 0) {
    apply_along_x(source, {low, high - low}, scale, keep != 0, target);
  } else {
    apply_along_y(source, {low, high - low}, scale, keep != 0, target);
  }
}

void Stencil::apply_along_x(const Field& source, Range covered, double scale, bool keep,
                            Field& target) const {
  const int low = std::clamp(regular_.first, covered.first, covered.end());
  const int high = std::clamp(regular_.end(), low, covered.end());
  const int source_origin = source.window()[0].first;
  const int target_origin = target.window()[0].first;
  for (int row = 0; row < target.rows() * target.layers(); ++row) {
    const double* given = source.along_x().part(row, 0, 1, 1).data;
    double* result = target.along_x().part(row, 0, 1, 1).data;
    for (const Range end :
         {Range{covered.first, low - covered.first}, Range{high, covered.end() - high}}) {
      for (int x = end.first; x < end.end(); ++x) {
        double sum = 0;
        for (int point = 0; point < width_; ++point)
          sum += weights_(point, x) * given[first_[x] + point - source_origin];
        result[x - target_origin] = scale * sum + (keep ? result[x - target_origin] : 0);
      }
    }
    if (low == high) continue;
    Four weights;
    Four sources;
    for (int point = 0; point < 4; ++point) {
      weights[point] = weights_.row(point) + low;
      sources[point] = given + (first_[low] + point % width_ - source_origin);
    }
    apply_in_row(high - low, scale, keep, weights, sources, result + (low - target_origin));
  }
}

Field regridded(Field field, Component component, const Grid& from, const Grid& to) {
  for (const int direction : {0, 1}) {
    const std::vector<double>& sources = from.coordinates(component, direction);
    const std::vector<double>& targets = to.coordinates(component, direction);
    if (sources == targets) continue;
    Window points = field.window();
    points[direction].count = static_cast<int>(targets.size());
    Field result(points, field.layers());
    Stencil(sources, targets, 4, 0).apply(direction, field, result);
    field = std::move(result);
  }
  return field;
}

void Stencil::apply_along_y(const Field& source, Range covered, double scale, bool keep,
                            Field& target) const {
  for (int y = covered.first; y < covered.end(); ++y) {
    std::array<double, 4> weights;
    Four sources;
    for (int point = 0; point < 4; ++point) {
      weights[point] = scale * weights_(point, y);
      sources[point] = source.row(first_[y] + point % width_ - source.window()[1].first);
    }
    apply_across_rows(target.layers() * target.columns(), keep, weights, sources,
                      target.row(y - target.window()[1].first));
  }
}

}  // namespace ibse
