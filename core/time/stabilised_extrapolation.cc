#include "core/time/stabilised_extrapolation.h"

#include <algorithm>

#include "core/base/vectorise.h"

namespace ibse {
namespace {

// Beyond a side it holds zeros, which keeps A skew.
constexpr int kMargin = 2;

IBSE_VECTORISED void weigh_levels(int count, std::array<const double*, 4> levels,
                                  std::array<double*, 3> terms) {
#pragma omp simd
  for (int x = 0; x < count; ++x) {
    const double newest = levels[0][x];
    const double second = levels[1][x];
    const double third = levels[2][x];
    const double oldest = levels[3][x];
#pragma GCC unroll 3
    for (int term = 0; term < 3; ++term) {
      const auto& weights = StabilisedExtrapolation::kWeights[term];
      terms[term][x] =
          weights[0] * newest + weights[1] * second + weights[2] * third + weights[3] * oldest;
    }
  }
}

// The mean of two neighbours in each of two rows, or with no `shift` of one row given twice.
IBSE_VECTORISED void paced_mean(int count, const double* low, const double* high, int shift,
                                const double* paces, bool paces_vary, double* __restrict result) {
  const double uniform = paces[0];
  for (int x = 0; x < count; ++x) {
    result[x] = (paces_vary ? paces[x] : uniform) *
                ((low[x] + high[x]) + (low[x + shift] + high[x + shift])) / 4;
  }
}

IBSE_VECTORISED void advect_row(int count, const double* along, const double* across,
                                const double* values, std::ptrdiff_t stride,
                                double* __restrict target) {
  for (int x = 0; x < count; ++x) {
    const auto slope = [at = values + x](std::ptrdiff_t apart) {
      return StabilisedExtrapolation::kSlope[0] * (at[apart] - at[-apart]) +
             StabilisedExtrapolation::kSlope[1] * (at[2 * apart] - at[-2 * apart]);
    };
    target[x] -= along[x] * slope(1) + across[x] * slope(stride);
  }
}

}  // namespace

StabilisedExtrapolation::StabilisedExtrapolation(const Grid& grid, double step) : grid_(grid) {
  for (const int direction : {0, 1}) {
    const Axis& axis = grid.axes[direction];
    for (int point = 0; point <= axis.cells(); ++point) {
      const double before = axis.width(std::max(point - 1, 0));
      const double after = axis.width(std::min(point, axis.cells() - 1));
      step_over_width_[direction][0].push_back(step / after);
      step_over_width_[direction][1].push_back(2 * step / (before + after));
    }
  }
}

void StabilisedExtrapolation::measure_courant_numbers(const Fields& velocity, Component component) {
  const Field& own = velocity[component];
  const Field& other = velocity[1 - component];
  Field& along = courant_numbers_[component];
  Field& across = courant_numbers_[1 - component];
  along.reshape(own.window(), 1);
  across.reshape(own.window(), 1);
  const Axis& axis = grid_.axes[component];
  const int cells = axis.cells();
  const auto cell = [&](int index) { return std::clamp(axis.wrapped(index), 0, cells - 1); };
  const double* own_paces = step_over_width_[component][1].data();
  const double* other_paces = step_over_width_[1 - component][0].data();
  for (int y = 0; y < own.rows(); ++y) {
    const bool is_u = component == kU;
    paced_mean(own.columns(), own.row(y), own.row(y), 0, own_paces + (is_u ? 0 : y), is_u,
               along.row(y));
    if (!is_u) {
      paced_mean(own.columns(), other.row(cell(y - 1)), other.row(cell(y)), 1, other_paces, true,
                 across.row(y));
      continue;
    }
    const double* low = other.row(y);
    const double* high = other.row(y + 1);
    paced_mean(cells - 1, low, high, 1, other_paces + y, false, across.row(y) + 1);
    for (const int face : {0, cells}) {
      const int left = cell(face - 1);
      paced_mean(1, low + left, high + left, cell(face) - left, other_paces + y, false,
                 across.row(y) + face);
    }
  }
}

void StabilisedExtrapolation::wrap_round(Field& padded) const {
  if (const int period = grid_.axes[0].cells(); grid_.axes[0].periodic()) {
    for (int y = 0; y < padded.rows(); ++y) {
      double* row = padded.row(y);
      std::copy_n(row + period, kMargin, row);
      std::copy_n(row + kMargin, padded.columns() - period - kMargin, row + period + kMargin);
    }
  }
  if (const int period = grid_.axes[1].cells(); grid_.axes[1].periodic()) {
    std::copy(padded.row(period), padded.row(period + kMargin), padded.row(0));
    std::copy(padded.row(kMargin), padded.row(padded.rows() - period),
              padded.row(period + kMargin));
  }
}

void StabilisedExtrapolation::subtract_advection(const Field& padded, int margin,
                                                 Field& target) const {
  const auto& [along, across] = courant_numbers_;
  for (int y = 0; y < along.rows(); ++y) {
    advect_row(along.columns(), along.row(y), across.row(y), padded.row(y + kMargin) + kMargin,
               padded.columns(), target.row(y + margin) + margin);
  }
}

void StabilisedExtrapolation::form(const std::deque<Fields>& levels, Component component,
                                   Field& convecting) {
  const Window& points = levels[0][component].window();
  convecting.reshape(points, 1);
  auto& [once, twice] = terms_[component];
  if (once.empty()) {
    once.reset({{{0, points[0].count + 2 * kMargin}, {0, points[1].count + 2 * kMargin}}}, 1);
    twice = once;
  }
  for (int y = 0; y < convecting.rows(); ++y) {
    const auto row = [&](int level) { return levels[level][component].row(y); };
    weigh_levels(
        convecting.columns(), {row(0), row(1), row(2), row(3)},
        {convecting.row(y), once.row(y + kMargin) + kMargin, twice.row(y + kMargin) + kMargin});
  }
  measure_courant_numbers(levels[0], component);
  wrap_round(twice);
  subtract_advection(twice, kMargin, once);
  wrap_round(once);
  subtract_advection(once, 0, convecting);
}

}  // namespace ibse
