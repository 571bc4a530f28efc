#pragma once

#include <array>
#include <vector>

#include "core/equations/flow_operator.h"

namespace ibse {

// The convective term div(u u), as differences of fluxes, so that it conserves momentum.
//
// - Where a cell's Reynolds number passes kResolvedReynolds, the flux gains the dissipation of a
//   fifth-order upwind scheme. It removes the sawtooth that an eddy leaves on entering wider cells.
// - Fluid that comes back in through an outflow brings only half its momentum, and so no energy:
//   the directional do-nothing condition (Braack and Mucha, J. Comput. Math. 32, 2014). It brings
//   all of it if the side is really an inlet, where most of the flux is inwards, or if it leaves
//   again through an outflow straight opposite, as in a channel whose flow reverses. The change is
//   gradual, for the sake of Newton's method.
//
// It holds scratch space: use it on one thread at a time.
class Convection {
 public:
  static constexpr double kResolvedReynolds = 4;

  Convection(const FlowOperator& flow_operator, double kinematic_viscosity);

  // Adds `scale` times the term to `sum`. Both have one layer, on the whole grid. If `sum` has a
  // divergence, the term is u . grad u.
  void add(const Fields& velocity, const SideValues& sides, double scale, Fields& sum);

 private:
  void add_unwrapped(const Fields& velocity, const SideValues& sides, double scale, bool expands,
                     Fields& sum);
  void subtract_expansion(const Fields& velocity, double scale, Fields& sum);
  void add_along(Component component, const Field& velocity, double scale, Field& sum);
  void interpolate_to_corners(Component component, const Field& velocity, const SideValues& sides);
  void add_across(Component component, const Field& velocity, double scale, Field& sum);
  void find_inlets(const Fields& velocity);
  void restrain_backflow(int direction, const Field& convecting, const Field& nearest);

  const Grid& grid_;
  Grid unwrapped_;  // With ghost cells at the ends of a periodic axis. All below is on it.
  SideKinds kinds_;
  StaggeredCalculus calculus_;
  // By direction. Stations are the cell centres and the two ends.
  std::array<Stencil, 2> value_at_stations_;
  std::array<Stencil, 2> slope_from_stations_;
  // The speed from which there is dissipation.
  std::array<std::vector<double>, 2> onset_at_stations_;
  std::array<std::vector<double>, 2> onset_at_faces_;
  std::array<Field, 2> corners_;
  Field stations_;
  Field flux_;
  Fields padded_velocity_;
  Fields padded_sum_;
  std::array<double, 4> inlet_shares_{};  // By Side: 0 for an outlet, 1 for an inlet.
};

// The largest |u| / dx + |v| / dy in the fluid: a step times it is the Courant number.
struct CourantRate {
  double rate = 0;   // Infinite if a velocity is not finite.
  double speed = 0;  // The largest |u| + |v|.
  Vector2 where;     // Of the rate.
};

CourantRate measure_courant_rate(const Discretisation& discretisation, const Fields& velocity);

}  // namespace ibse
