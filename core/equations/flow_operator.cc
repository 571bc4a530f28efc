#include "core/equations/flow_operator.h"

#include <utility>

#include <fmt/core.h>
#include "core/box/box_check.h"
#include "core/equations/flux.h"
#include "core/grid/wrap.h"
#include "core/immersed/make_box.h"

namespace ibse {
namespace {

std::shared_ptr<const BlockSystem> make_system(Discretisation discretisation,
                                               const Monitor& monitor) {
  const auto shared = std::make_shared<const Discretisation>(std::move(discretisation));
  std::unique_ptr<const BoxSolver> box = make_box_solver(*shared, monitor);
  return std::make_shared<BlockSystem>(std::move(box),
                                       std::make_shared<PlacedWalls>(shared, monitor));
}

}  // namespace

FlowOperator::FlowOperator(Discretisation discretisation, const Monitor& monitor,
                           std::optional<Lu> stored)
    : FlowOperator(std::move(discretisation), SchurRoute::direct, monitor, std::move(stored)) {}

FlowOperator::FlowOperator(Discretisation discretisation, SchurRoute route, const Monitor& monitor,
                           std::optional<Lu> stored)
    : solver_(make_system(std::move(discretisation), monitor), route, monitor, std::move(stored)) {
  if (this->discretisation().method.box == BoxKind::staggered)
    residual_ = box_residual(solver_.box(), calculus(), this->discretisation().equation());
}

FlowOperator::FlowOperator(const FlowOperator& other, SchurRoute route, const Monitor& monitor)
    : solver_(other.solver_.system(), route, monitor), residual_(other.residual_) {}

std::size_t FlowOperator::bytes() const {
  std::size_t total = solver_.bytes();
  for (const Curve& curve : discretisation().curves)
    total += 5 * sizeof(double) * curve.knots().size();
  return total;
}

std::vector<std::string> FlowOperator::warnings() const {
  constexpr double kPoorResidual = 1e-6;
  constexpr double kPoorFactors = 1e-4;
  std::vector<std::string> warnings;
  if (residual_ > kPoorResidual) {
    warnings.push_back(
        fmt::format("a trial solve left a residual of {:.1g} of the velocity, so results may be "
                    "wrong by that share. It is "
                    "round-off, from cells of very different sizes; use a shorter domain, or a "
                    "smaller grid.max_spacing",
                    residual_));
  }
  if (solver_.round_off() > kPoorFactors) {
    warnings.push_back(
        fmt::format("a trial solve on the factors missed the walls' velocity by {:.1g} of it, so "
                    "results may be wrong by as much. It is "
                    "round-off; use a shorter method.decay",
                    solver_.round_off()));
  }
  return warnings;
}

Field FlowOperator::continued(const Field& force, Component component) const {
  const Window cells = discretisation().grid.whole();
  const bool at_centres = force.window() == cells;
  Field result = force;
  for (const Patch& patch : solver_.patches()) {
    patch.extrapolation(at_centres ? kP : component).apply(result, 0);
  }
  close_seams(discretisation().grid, result);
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
    result.scale(discretisation().equation().source_scale(viscosity));
  } else if (forcing.inflow && discretisation().method.smoothness > 0) {
    check_divergence(forcing, solver_.integral_over_fluid(result, kP, 0),
                     rough_integrals(discretisation().grid, given, kP)[1], kImbalance);
  }
  return result;
}

}  // namespace ibse
