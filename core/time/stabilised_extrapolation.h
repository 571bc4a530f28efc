#pragma once

#include <array>
#include <deque>
#include <vector>

#include "core/grid/field.h"

namespace ibse {

// The convecting velocity that lets IMEX-BDF3 take a step about twice as long. With d2 and d3 the
// second and third backward differences of the velocity in time, and A = step * u . grad, it is
//     the usual extrapolation - d3 / 3 - A (d2 - d3 / 6 - A d2 / 4).
// Each new term is of third order in the step, and zero in a steady flow, so A may be rough. The
// weights come from a search for the longest stable step over a range of cell Reynolds numbers.
//
// It holds scratch space: use it on one thread at a time.
class StabilisedExtrapolation {
 public:
  static constexpr int kLevels = 4;
  // Of the latest levels, the newest first: what is multiplied by 1, by -A and by A^2.
  static constexpr std::array<std::array<double, kLevels>, 3> kWeights{
      {{8.0 / 3, -2, 0, 1.0 / 3}, {5.0 / 6, -1.5, 0.5, 1.0 / 6}, {0.25, -0.5, 0.25, 0}}};
  // A's centred difference, at one point's distance and at two.
  static constexpr std::array kSlope{2.0 / 3, -1.0 / 12};

  // The grid must outlive it.
  StabilisedExtrapolation(const Grid& grid, double step);

  void form(const std::deque<Fields>& levels, Component component, Field& convecting);

 private:
  void measure_courant_numbers(const Fields& velocity, Component component);
  void wrap_round(Field& padded) const;
  // target -= A padded, with the target's corner `margin` points in.
  void subtract_advection(const Field& padded, int margin, Field& target) const;

  const Grid& grid_;
  // The step over the distance between points, as [direction][on faces][point].
  std::array<std::array<std::vector<double>, 2>, 2> step_over_width_;
  std::array<Field, 2> courant_numbers_;       // By direction.
  std::array<std::array<Field, 2>, 2> terms_;  // By component: those of -A and A^2, with margins.
};

}  // namespace ibse
