#include "core/flow/flow_operator.h"

#include <utility>

#include "core/box/staggered_solver.h"

namespace ibse {

FlowOperator::FlowOperator(Discretisation discretisation, const Monitor& monitor,
                           std::optional<Lu> stored)
    : discretisation_(std::move(discretisation)),
      calculus_(discretisation_.grid, discretisation_.method.order),
      solver_(discretisation_,
              std::make_unique<StaggeredSolver>(discretisation_.grid, discretisation_.sides,
                                                discretisation_.method.order, discretisation_.alpha,
                                                monitor),
              monitor, std::move(stored)) {}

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
  if (!at_centres) return result;
  Field at_faces(Grid::points(component, cells));
  calculus_.value_at_faces[component].apply(component, result, at_faces);
  return at_faces;
}

}  // namespace ibse
