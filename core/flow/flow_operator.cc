#include "core/flow/flow_operator.h"

#include <utility>

#include <fmt/core.h>
#include "core/box/box_check.h"
#include "core/flow/flux.h"
#include "core/grid/wrap.h"
#include "core/immersed/make_box.h"

namespace ibse {

FlowOperator::FlowOperator(Discretisation discretisation, const Monitor& monitor,
                           std::optional<Lu> stored)
    : discretisation_(std::move(discretisation)),
      solver_(discretisation_, make_box_solver(discretisation_, monitor), monitor,
              std::move(stored)) {
  if (discretisation_.method.box == BoxKind::staggered)
    residual_ = box_residual(solver_.box(), calculus(), discretisation_.method.scalar);
}

std::size_t FlowOperator::bytes() const {
  std::size_t total = solver_.bytes();
  for (const Curve& curve : discretisation_.curves)
    total += 5 * sizeof(double) * curve.knots().size();
  return total;
}

std::vector<std::string> FlowOperator::warnings() const {
  constexpr double kPoorResidual = 1e-6;
  if (residual_ <= kPoorResidual) return {};
  return {
      fmt::format("a trial solve left a residual of {:.1g} of the velocity, so results may be "
                  "wrong by that share. "
                  "It is round-off, from cells of very different sizes; use a shorter domain, or a "
                  "smaller grid.max_spacing",
                  residual_)};
}

Field FlowOperator::continued(const Field& force, Component component) const {
  const Window cells = discretisation_.grid.whole();
  const bool at_centres = force.window() == cells;
  Field result = force;
  for (const Patch& patch : solver_.patches()) {
    patch.extrapolation(at_centres ? kP : component).apply(result, 0);
  }
  close_seams(discretisation_.grid, result);
  if (!at_centres || component == kP) return result;
  Field at_faces(Grid::points(component, cells));
  calculus().value_at_faces[component].apply(component, result, at_faces);
  return at_faces;
}

Field FlowOperator::source(const Forcing& forcing, Component component, double viscosity) const {
  constexpr double kImbalance = 2e-3;
  const Field& given = forcing.force[component];
  if (given.empty()) return {};
  Field result = continued(given, component);
  if (component != kP) {
    result.scale(discretisation_.method.scalar ? -1 : 1 / viscosity);
  } else if (forcing.inflow && discretisation_.method.smoothness > 0) {
    check_divergence(forcing, solver_.integral_over_fluid(result, kP, 0),
                     rough_integrals(discretisation_.grid, given, kP)[1], kImbalance);
  }
  return result;
}

}  // namespace ibse
