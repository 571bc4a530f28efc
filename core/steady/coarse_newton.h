#pragma once

#include <array>
#include <memory>
#include <span>

#include "core/base/gmres.h"
#include "core/steady/fixed_point.h"

namespace ibse {

// Preconditions the Newton steps of a FixedPoint. Their matrix I + K differs from I in long waves
// only, so with R and P the maps to a coarse grid and back, its inverse is about
//     I + P ((I + K on the coarse grid)^-1 - I) R.
// That need not be accurate, so the coarse grid takes plain IB, which is quick to prepare.
class CoarseNewton {
 public:
  // Null if no grid is both much coarser and fit for this flow, whose Stokes solution is
  // `velocity`.
  static std::unique_ptr<CoarseNewton> make(const FixedPoint& fine,
                                            const FixedPoint::Vector& velocity,
                                            const Monitor& monitor);

  CoarseNewton(const FixedPoint& fine, Discretisation coarse, const Monitor& monitor);

  void move_to(const FixedPoint::Vector& velocity, double share);
  void precondition(std::span<double> vector);

 private:
  // By component. That along x is the right-hand factor.
  using Transfer = std::array<std::array<Matrix, 2>, 2>;

  // target += transfer of source, with both packed.
  void add(const Transfer& transfer, std::span<const double> source, std::span<double> target);

  const Monitor& monitor_;
  const Discretisation& fine_;
  FlowOperator flow_operator_;
  SteadyProblem problem_;
  FixedPoint map_;
  Gmres gmres_;
  Transfer to_coarse_;
  Transfer to_fine_;
  Matrix partial_;
};

}  // namespace ibse
