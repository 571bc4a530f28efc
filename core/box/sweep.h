#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/box/axis_operators.h"
#include "core/box/shifted_band.h"

namespace ibse {

// Stokes flow along one axis, for each mode of the other, without the end conditions. With u along
// the axis, s the mode's wavenumber, and D and G as in AxisOperators, it solves
//     (s^2 - D G) (p - fp) = s fv - D fu + alpha fp,
//     (alpha + s^2 - G D) u = fu - G p,
//     (alpha + s^2 - D G) v = fv - s p,   or where s is large enough   s v = D u - fp.
// Between closed ends with s = 0, the means of fp and p are dropped. That mode carries the flux,
// and on a long axis takes u from D u = fp: its own equation magnifies the round-off in the
// pressure by the square of the length over the spacing.
class Sweep {
 public:
  // A run of strips for each of u, v and p, one a point, and one more run for scratch.
  using Lines = std::array<double*, 4>;

  // There is a whole number of strips of wavenumbers. `mean` holds the weights of the mean along
  // the axis if both its ends are closed, and is otherwise empty.
  Sweep(const AxisOperators& operators, std::vector<double> wavenumbers, std::vector<double> mean,
        double alpha);

  std::size_t bytes() const;

  // Replaces the forcing by the solution. Outside the `wanted` cells, v is left unspecified.
  void solve(int strip, const Lines& lines, std::span<const Range> wanted) const;

  // One row of D or G.
  struct Difference {
    int first;
    std::array<double, 4> weights;
  };

 private:
  struct Factors {
    ShiftedBand pressure;
    ShiftedBand along;
    ShiftedBand across;  // Empty if v follows from the divergence.
  };

  void drop_mean(double* line) const;
  void integrate_divergence(const ShiftedBand& band, const Lines& lines) const;

  double alpha_;
  Range free_faces_;
  std::vector<double> wavenumbers_;
  std::vector<double> mean_;
  std::vector<Difference> divergence_;
  std::vector<Difference> gradient_;
  std::vector<Factors> factors_;  // By strip.
  bool flux_from_divergence_ = false;
};

}  // namespace ibse
