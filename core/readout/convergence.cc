#include "core/readout/convergence.h"

#include <algorithm>
#include <cmath>

namespace ibse {
namespace {

constexpr double kSlowestOrder = 0.5;
constexpr double kSafety = 1.5;
constexpr std::size_t kMostValues = 5;

// The least-squares slope of the logarithms of the successive differences.
double observed_order(std::span<const double> values, double ratio, double noise) {
  const double middle = (static_cast<double>(values.size()) - 2) / 2;
  double covariance = 0;
  double variance = 0;
  for (std::size_t index = 0; index + 1 < values.size(); ++index) {
    const double offset = static_cast<double>(index) - middle;
    covariance +=
        offset * std::log(std::max(std::abs(values[index + 1] - values[index]), noise / 10));
    variance += offset * offset;
  }
  return -covariance / variance / std::log(ratio);
}

}  // namespace

// Errors scatter as the grid shifts under a wall, so one difference may be small by luck. Each
// coarser value therefore gives its own Richardson estimate, and the largest counts.
ErrorEstimate estimate_error(std::span<const double> values, double ratio, double nominal_order,
                             double noise) {
  values = values.last(std::min(values.size(), kMostValues));
  const auto range = std::minmax_element(values.begin(), values.end());
  const double spread = *range.second - *range.first;
  if (spread <= noise) return {noise};
  const double order = observed_order(values, ratio, noise);
  if (order < kSlowestOrder) return {spread, order, spread < 30 * noise};
  double error = noise;
  for (std::size_t back = 1; back < values.size(); ++back) {
    const double gain = std::pow(ratio, std::min(order, nominal_order) * static_cast<double>(back));
    error = std::max(
        error, kSafety * std::abs(values[values.size() - 1 - back] - values.back()) / (gain - 1));
  }
  return {error, order};
}

}  // namespace ibse
