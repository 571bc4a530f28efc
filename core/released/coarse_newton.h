#pragma once

#include <memory>
#include <span>

#include "core/steady/newton_preconditioner.h"

namespace ibse {

// A NewtonPreconditioner, as release 0.1.0 offered it.
class CoarseNewton {
 public:
  // Null if no grid is both much coarser and fit for this flow, whose Stokes solution is
  // `velocity`.
  static std::unique_ptr<CoarseNewton> make(const FixedPoint& fine,
                                            const FixedPoint::Vector& velocity,
                                            const Monitor& monitor);

  // NOLINTNEXTLINE(performance-unnecessary-value-param): the released signature.
  CoarseNewton(const FixedPoint& fine, Discretisation coarse, const Monitor& /*monitor*/)
      : preconditioner_(fine, coarse.grid) {}

  void move_to(const FixedPoint::Vector& velocity, double share) {
    preconditioner_.move_to(velocity, share);
  }
  void precondition(std::span<double> vector) { preconditioner_.precondition(vector); }

 private:
  NewtonPreconditioner preconditioner_;
};

}  // namespace ibse
