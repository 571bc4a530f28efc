#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/base/matrix.h"
#include "core/box/strip.h"

namespace ibse {

// The LU factors of shift - M, for a strip of shifts. M is a second difference: it reaches three
// points from its diagonal, and four in its first and last rows. It needs no pivoting.
class ShiftedBand {
 public:
  ShiftedBand() = default;
  // If M is `singular`, then with a shift of zero the last unknown is set to zero.
  ShiftedBand(Block<const double> matrix, std::span<const double> shifts, bool singular);

  bool empty() const { return lower_.empty(); }
  std::size_t bytes() const { return 7 * lower_.size() * sizeof(Strip); }

  // `right(row)` gives the right-hand side, and may read that row of `solution`, which is a run of
  // strips.
  template <typename Right>
  IBSE_INLINE void solve(const Right& right, double* solution) const {
    const int size = static_cast<int>(lower_.size());
    const auto at = [&](int row) { return solution + Strip::kModes * row; };
    Strip near{};
    Strip middle{};
    Strip far{};
    const auto advance = [&](const Strip& value, int row) __attribute__((always_inline)) {
      value.put(at(row));
      far = middle;
      middle = near;
      near = value;
    };
    const auto* lower = lower_.data();
    for (int row = 0; row < size; ++row) {
      const auto& factors = lower[row];
      advance(factors[0] * right(row) - factors[3] * far - factors[2] * middle - factors[1] * near,
              row);
    }
    near = near - last_corner_ * Strip::at(at(size - 5));
    near.put(at(size - 1));
    middle = far = Strip{};
    const auto* upper = upper_.data();
    for (int row = size - 2; row >= 0; --row) {
      const auto& factors = upper[row];
      advance(Strip::at(at(row)) - factors[2] * far - factors[1] * middle - factors[0] * near, row);
    }
    (near - first_corner_ * Strip::at(at(4))).put(at(0));
  }

 private:
  // All are divided by their row's pivot, and go outwards from the diagonal. `lower_` starts with
  // the pivot's inverse.
  std::vector<std::array<Strip, 4>> lower_;
  std::vector<std::array<Strip, 3>> upper_;
  Strip first_corner_{};
  Strip last_corner_{};
};

}  // namespace ibse
