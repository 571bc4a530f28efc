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
    : target_count_(static_cast<int>(targets.size())),
      source_count_(static_cast<int>(sources.size())),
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

Stencil::Stencil(const Axis& axis, bool to_faces, int width, int derivative) {
  const std::vector<double>& sources = to_faces ? axis.centres() : axis.faces();
  const std::vector<double>& targets = to_faces ? axis.faces() : axis.centres();
  if (!axis.periodic()) {
    *this = Stencil(sources, targets, width, derivative);
    return;
  }
  *this = Stencil(std::span(sources).first(width),
                  std::span(targets).subspan(width / 2 - (to_faces ? 0 : 1), 1), width, derivative);
  first_ = {(to_faces ? 0 : 1) - width / 2};
  period_ = axis.cells();
  source_count_ = static_cast<int>(sources.size());
  target_count_ = static_cast<int>(targets.size());
}

Matrix Stencil::dense() const {
  Matrix result(target_count_, source_count_);
  for (int target = 0; target < result.rows(); ++target) {
    for (int point = 0; point < width_; ++point) {
      if (period_ == 0) {
        result(target, first_[target] + point) = weights_(point, target);
      } else {
        result(target, (target + first_[0] + point + period_) % period_) += weights_(point, 0);
      }
    }
  }
  return result;
}

void Stencil::apply(int direction, const Field& source, Field& target, double scale,
                    double keep) const {
  if (period_ > 0) return apply_periodic(direction, source, target, scale, keep != 0);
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

void Stencil::apply_periodic(int direction, const Field& source, Field& target, double scale,
                             bool keep) const {
  const Range from = source.window()[direction];
  const Range to = target.window()[direction];
  const bool wraps = from.first == 0 && from.count == source_count_;
  // Counted from the windows' corners. It is negative for a source that is missing.
  const auto source_of = [&](int index, int point) {
    const int at = to.first + index + first_[0] + point % width_ - from.first;
    return wraps ? (at + period_) % period_ : at < from.count ? at : -1;
  };
  std::array<double, 4> weights{};
  for (int point = 0; point < 4; ++point) weights[point] = scale * weights_(point, 0);
  if (!keep) std::ranges::fill(target.values(), 0.0);
  const auto add = [&](int index, int count, const double* given, std::ptrdiff_t stride,
                       double* result) {
    if (source_of(index, 0) < 0 || source_of(index, width_ - 1) < 0) return;
    Four sources;
    for (int point = 0; point < 4; ++point)
      sources[point] = given + stride * source_of(index, point);
    apply_across_rows(count, true, weights, sources, result + stride * index);
  };
  if (direction == 1) {
    const int width = target.layers() * target.columns();
    for (int y = 0; y < to.count; ++y) add(y, width, source.row(0), width, target.row(0));
    return;
  }
  const int low = std::clamp(from.first - to.first - first_[0], 0, to.count);
  const int high = std::clamp(from.end() - width_ + 1 - to.first - first_[0], low, to.count);
  for (int row = 0; row < target.rows() * target.layers(); ++row) {
    const double* given = source.along_x().part(row, 0, 1, 1).data;
    double* result = target.along_x().part(row, 0, 1, 1).data;
    for (int x = 0; x < to.count;) {
      const int count = x == low ? std::max(1, high - low) : 1;
      add(x, count, given, 1, result);
      x += count;
    }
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
