#include "core/flow/flow_operator.h"

#include <utility>

#include "core/box/box_check.h"
#include "core/box/fourier_solver.h"
#include "core/box/staggered_solver.h"
#include "core/flow/flux.h"
#include "core/grid/wrap.h"

namespace ibse {
namespace {

std::unique_ptr<const BoxSolver> make_box(const Discretisation& discretisation,
                                          const Monitor& monitor) {
  const Method& method = discretisation.method;
  if (method.box == BoxKind::fourier)
    return std::make_unique<FourierSolver>(discretisation.grid, discretisation.alpha,
                                           method.scalar);
  return std::make_unique<StaggeredSolver>(discretisation.grid, discretisation.sides, method.order,
                                           discretisation.alpha, monitor, method.scalar);
}

}  // namespace

FlowOperator::FlowOperator(Discretisation discretisation, const Monitor& monitor,
                           std::optional<Lu> stored)
    : discretisation_(std::move(discretisation)),
      solver_(discretisation_, make_box(discretisation_, monitor), monitor, std::move(stored)) {
  if (discretisation_.method.box == BoxKind::staggered)
    residual_ = box_residual(solver_.box(), calculus(), discretisation_.method.scalar);
}

std::size_t FlowOperator::bytes() const {
  std::size_t total = solver_.bytes();
  for (const Curve& curve : discretisation_.curves)
    total += 5 * sizeof(double) * curve.knots().size();
  return total;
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
