#pragma once

#include <array>
#include <cstddef>

#include "core/base/matrix.h"
#include "core/grid/field.h"

namespace ibse {

// Multiplies the spectrum of a block, set in a larger periodic rectangle, by a symbol that is even
// along each axis. On a small block that is quicker by matrix products than by FFT, most of all
// when few values are not zero.
//
// The block is split into its even and odd parts about its middle, along each axis. Each of the
// four then needs only cosines or only sines, on half the points. Threads may share one.
class EvenFilter {
 public:
  using Scratch = std::array<Field, 3>;

  // Both pairs are x, then y. `symbol` is laid out as a PlaneFft's spectrum.
  EvenFilter(std::array<int, 2> points, std::array<int, 2> periods, const Matrix& symbol);

  std::size_t bytes() const;
  void apply(Block<double> values, Scratch& scratch) const;

 private:
  struct Waves {
    Matrix by_point;  // [point][mode]
    Matrix by_mode;
  };

  std::array<std::array<Waves, 2>, 2> waves_;  // By direction: cosines, then sines.
  Matrix gains_;                               // [y mode][x mode]
};

}  // namespace ibse
