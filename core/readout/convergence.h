#pragma once

#include <optional>
#include <span>

namespace ibse {

struct ErrorEstimate {
  double error = 0;             // Of the last value.
  std::optional<double> order;  // Absent when the values agree to within the noise.
  bool converging = true;
};

// From three or more values, each on a grid `ratio` times finer than the last. No order above
// `nominal_order` is relied on. Differences below `noise` are round-off.
ErrorEstimate estimate_error(std::span<const double> values, double ratio, double nominal_order,
                             double noise);

}  // namespace ibse
