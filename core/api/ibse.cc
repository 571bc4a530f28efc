#include "core/api/ibse.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "core/equations/sampling.h"
#include "core/steady/newton.h"

namespace ibse {
namespace {

void require_positive(const char* key, double value) {
  if (!(value > 0 && std::isfinite(value)))
    refuse(key, fmt::format("is {}; it must be positive", value));
}

void list_every_body(const Geometry& geometry, Drive& drive) {
  if (drive.bodies.size() > geometry.bodies.size()) {
    refuse("drive.bodies",
           fmt::format("has {} entries; it must have at most one for each of the {} bodies",
                       drive.bodies.size(), geometry.bodies.size()));
  }
  drive.bodies.resize(geometry.bodies.size());
}

// Fills in the model's defaults, and returns its plan and its scales.
std::pair<Plan, FlowScales> plan_model(Model& model, std::optional<double> end) {
  require_positive("fluid.viscosity", model.fluid.viscosity);
  require_positive("fluid.density", model.fluid.density);
  require_positive("geometry.domain.x", model.geometry.domain.x.length());
  require_positive("geometry.domain.y", model.geometry.domain.y.length());
  list_every_body(model.geometry, model.drive);
  while (model.names.size() < model.geometry.bodies.size())
    model.names.push_back(fmt::format("body{}", model.names.size() + 1));
  model.names.resize(model.geometry.bodies.size());
  const FlowScales scales = estimate_scales(model.geometry, model.fluid, model.drive, {}, end);
  model.options.regime = regime_of(model.geometry.domain, model.fluid, scales, end);
  Plan plan = make_plan(model.geometry, model.options, model.names);
  for (std::size_t index = 0; index < model.probes.size(); ++index)
    check_probe(plan.discretisation, model.probes[index], fmt::format("probes[{}]", index),
                model.names);
  return {std::move(plan), scales};
}

}  // namespace

SteadySolver::SteadySolver(Model model, SchurRoute route, const Monitor& monitor)
    : model_(std::move(model)) {
  model_.options.may_iterate = route == SchurRoute::iterative;
  Plan plan = plan_model(model_, std::nullopt).first;
  warnings_ = plan_warnings(plan, model_.options.regime, model_.names);
  flow_operator_ = std::make_shared<FlowOperator>(std::move(plan.discretisation), route, monitor);
  for (std::string& warning : flow_operator_->warnings()) warnings_.push_back(std::move(warning));
}

Observation SteadySolver::solve(Drive drive, const Monitor& monitor) const {
  list_every_body(model_.geometry, drive);
  const SteadyProblem problem{
      model_.fluid,
      sample(discretisation(), drive),
      {.body_names = model_.names,
       .probes = model_.probes,
       .means = discretisation().grid.periodic() && discretisation().equation().incompressible()}};
  ImmersedSolution workspace;
  Observation result =
      model_.fluid.convects
          ? solve_navier_stokes(*flow_operator_, problem, monitor)
          : std::move(solve_stokes(*flow_operator_, {&problem, 1}, workspace, monitor)[0]);
  result.warnings.insert(result.warnings.begin(), warnings_.begin(), warnings_.end());
  return result;
}

Simulation simulate(Model model, double end) {
  require_positive("end", end);
  auto [plan, scales] = plan_model(model, end);
  Schedule schedule{.end = end, .may_retreat = true};
  schedule.step =
      default_step(model.fluid, scales, plan.discretisation.spacing, end, schedule.order);
  return {
      {model.fluid, schedule, model.drive, {}, {.body_names = model.names, .probes = model.probes}},
      [discretisation = std::move(plan.discretisation)](double alpha) {
        return std::make_shared<const FlowOperator>(discretisation.with_alpha(alpha));
      }};
}

}  // namespace ibse
