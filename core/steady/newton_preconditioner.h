#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/steady/fixed_point.h"
#include "core/steady/stream_function_model.h"

namespace ibse {

// Preconditions the Newton steps of a FixedPoint. Their matrix is I + A^-1 J, with A the Stokes
// operator and J the convection, and its inverse is I - (A + J)^-1 J. The last term matters in long
// waves only, so it comes from a StreamFunctionModel on a coarser grid.
// The fixed point must outlive it. Use it on one thread at a time.
class NewtonPreconditioner {
 public:
  // The widest cells that suit a flow about as fast as `velocity`.
  static double width_for(const FixedPoint& fine, const FixedPoint::Vector& velocity);
  // The fine grid, with the cells that are narrower than `width` merged.
  static Grid coarse_grid(const Grid& fine, double width);
  static double estimate_bytes(const Grid& coarse);

  NewtonPreconditioner(const FixedPoint& fine, const Grid& coarse);

  // With `share` of the convection. If that fails, it returns false and goes on as the identity.
  bool move_to(const FixedPoint::Vector& velocity, double share);
  void precondition(std::span<double> vector);

 private:
  // One fine point's part in the mean over a coarse one.
  struct Overlap {
    int coarse;
    int fine;
    double weight;
  };

  // Along x and y.
  struct Transfer {
    std::array<std::vector<Overlap>, 2> to_coarse;
    std::array<Stencil, 2> to_fine;
  };

  static std::array<Transfer, 2> transfers_between(const Grid& fine, const Grid& coarse);
  Fields coarse_means(std::span<const double> packed);
  Fields coarse_fluid();

  const FixedPoint& fine_;
  Grid coarse_;
  std::array<Transfer, 2> transfers_;  // By component.
  Field partial_;
  Field change_;
  StreamFunctionModel model_;
  bool factored_ = false;
};

}  // namespace ibse
