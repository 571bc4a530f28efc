#include "core/grid/stencil.h"

#include <algorithm>
#include <cstddef>

#include "core/base/vectorise.h"

namespace ibse {
namespace {

// Two sources at a time. The weights vary along the row.
IBSE_VECTORISED void add_pairs_along_row(int count, double scale, const double* first_weight,
                                         const double* second_weight, const double* source,
                                         double* __restrict target) {
  for (int index = 0; index < count; ++index) {
    target[index] +=
        scale * (first_weight[index] * source[index] + second_weight[index] * source[index + 1]);
  }
}

IBSE_VECTORISED void add_pair_of_rows(int count, double first_weight, double second_weight,
                                      const double* source, double* __restrict target) {
  for (int index = 0; index < count; ++index) {
    target[index] += first_weight * source[index] + second_weight * source[index + count];
  }
}

}  // namespace

Stencil::Stencil(std::span<const double> sources, std::span<const double> targets, int width,
                 int derivative)
    : source_count_(static_cast<int>(sources.size())),
      weights_(width, static_cast<int>(targets.size())) {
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
    for (int point = 0; point < weights_.rows(); ++point) {
      result(target, first_[target] + point) = weights_(point, target);
    }
  }
  return result;
}

void Stencil::apply(int direction, const Field& source, Field& target, double scale,
                    double keep) const {
  if (keep == 0) std::fill(target.values().begin(), target.values().end(), 0.0);
  const Range from = source.window()[direction];
  int low = target.window()[direction].first;
  int high = target.window()[direction].end();
  while (low < high && first_[low] < from.first) ++low;
  while (low < high && first_[high - 1] + weights_.rows() > from.end()) --high;
  if (direction == 0) {
    apply_along_x(source, {low, high - low}, scale, target);
  } else {
    apply_along_y(source, {low, high - low}, scale, target);
  }
}

void Stencil::apply_along_x(const Field& source, Range covered, double scale, Field& target) const {
  const int low = std::clamp(regular_.first, covered.first, covered.end());
  const int high = std::clamp(regular_.end(), low, covered.end());
  const int source_origin = source.window()[0].first;
  const int target_origin = target.window()[0].first;
  for (int y = 0; y < target.rows(); ++y) {
    for (int layer = 0; layer < target.layers(); ++layer) {
      const auto add = [&](int first, int count) {
        for (int point = 0; point < weights_.rows(); point += 2) {
          add_pairs_along_row(count, scale, weights_.row(point) + first,
                              weights_.row(point + 1) + first,
                              source.row(y, layer) + (first_[first] + point - source_origin),
                              target.row(y, layer) + (first - target_origin));
        }
      };
      for (int x = covered.first; x < low; ++x) add(x, 1);
      if (low < high) add(low, high - low);
      for (int x = high; x < covered.end(); ++x) add(x, 1);
    }
  }
}

void Stencil::apply_along_y(const Field& source, Range covered, double scale, Field& target) const {
  for (int y = covered.first; y < covered.end(); ++y) {
    for (int point = 0; point < weights_.rows(); point += 2) {
      add_pair_of_rows(target.layers() * target.columns(), scale * weights_(point, y),
                       scale * weights_(point + 1, y),
                       source.row(first_[y] + point - source.window()[1].first),
                       target.row(y - target.window()[1].first));
    }
  }
}

}  // namespace ibse
