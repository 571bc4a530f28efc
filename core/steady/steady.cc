#include "core/steady/steady.h"

#include <algorithm>

#include <fmt/core.h>
#include "core/base/error.h"
#include "core/readout/hydrostatics.h"
#include "core/readout/resolution.h"

namespace ibse {
namespace {

// Then only the solution can tell how fast the flow is.
bool needs_speed(const SteadyProblem& problem) {
  return problem.outputs.reference && !problem.fluid.convects &&
         !(problem.forcing.force[kU].empty() && problem.forcing.force[kV].empty());
}

double fastest_fluid(const Discretisation& discretisation, const Fields& fields, int layer) {
  double speed = 0;
  for (const Component component : kVelocities) {
    const Field& field = fields[component];
    for (int y = 0; y < field.rows(); ++y) {
      for (const Range& run : discretisation.solids[component].fluid_in_row(y, field.columns())) {
        speed = std::max(speed,
                         largest_magnitude(std::span(field.row(y, layer) + run.first, run.count)));
      }
    }
  }
  return speed;
}

void add_warnings_at(double speed, const Discretisation& discretisation,
                     const SteadyProblem& problem, Observation& result) {
  result.warnings = problem.forcing.warnings;
  std::vector<Coarseness> coarseness;
  for (int body = 0; body < std::ssize(result.bodies); ++body) {
    coarseness.push_back(
        measure_coarseness(discretisation, problem.fluid, body, result.bodies[body]));
    warn_of_disagreement(result.bodies[body].disagreement, problem.outputs.body_names[body],
                         discretisation, result.warnings);
  }
  warn_of_coarseness(discretisation, coarseness, problem.outputs.body_names, result.warnings);
  if (const auto& reference = problem.outputs.reference; reference && !problem.outputs.exact)
    warn_of_inertia(discretisation, problem.fluid, speed, *reference, result.warnings);
}

}  // namespace

void check_resistance(const FlowOperator& flow_operator, const Fluid& fluid) {
  const double alpha = flow_operator.discretisation().alpha;
  if (alpha >= (1 - 1e-9) * fluid.steady_alpha()) return;
  refuse("fluid.resistance", fmt::format("is {:g} times the viscosity, but the operator's alpha is "
                                         "{:g}; plan with regime_of this fluid",
                                         fluid.steady_alpha(), alpha));
}

std::vector<Observation> solve_stokes(const FlowOperator& flow_operator,
                                      std::span<const SteadyProblem> problems,
                                      ImmersedSolution& workspace, const Monitor& monitor) {
  const int layers = static_cast<int>(problems.size());
  Fields force;
  std::vector<SideValues> sides;
  std::vector<BodyVelocities> bodies;
  std::array<std::vector<std::optional<double>>, 2> flow_rates;
  Reading reading{.last = true};
  for (int layer = 0; layer < layers; ++layer) {
    const SteadyProblem& problem = problems[layer];
    check_resistance(flow_operator, problem.fluid);
    sides.push_back(problem.forcing.sides);
    bodies.push_back(problem.forcing.bodies);
    const Reading own_reading = reading_for(flow_operator.discretisation(), problem.outputs);
    reading.velocity = hull(reading.velocity, own_reading.velocity);
    if (needs_speed(problem)) reading.velocity = flow_operator.discretisation().grid.whole();
    reading.pressure = hull(reading.pressure, own_reading.pressure);
    for (const int direction : {0, 1})
      flow_rates[direction].push_back(flow_rate_along(problem.forcing, direction));
    const Fields sources = driving_sources(flow_operator, problem.forcing, problem.fluid.viscosity);
    for (const Component component : kComponents) {
      const Field& own = sources[component];
      if (own.empty()) continue;
      if (force[component].empty()) force[component].reset(own.window(), layers);
      force[component].set_layer(layer, own);
    }
  }
  const ImmersedProblem immersed{layers,  &force,        sides,         bodies,
                                 reading, flow_rates[0], flow_rates[1], {&monitor}};
  flow_operator.solver().solve(immersed, workspace);

  std::vector<Observation> results(layers);
  for (int layer = 0; layer < layers; ++layer) {
    results[layer] = observe_steady(flow_operator, immersed, workspace, layer, problems[layer]);
    results[layer].iterations = (workspace.iterations + layers - 1) / layers;
  }
  return results;
}

Observation observe_steady(const FlowOperator& flow_operator, const ImmersedProblem& immersed,
                           const ImmersedSolution& solution, int layer,
                           const SteadyProblem& problem) {
  const Discretisation& discretisation = flow_operator.discretisation();
  const SolvedLayer solved{discretisation, flow_operator.solver(), immersed, solution,
                           layer,          problem.fluid.viscosity};
  Observation result = observe_forced(flow_operator, solved, problem.forcing, problem.outputs);
  double speed = given_speed(discretisation, problem.forcing);
  if (needs_speed(problem) &&
      solution.fields[kU].window() == Grid::points(kU, discretisation.grid.whole()))
    speed = std::max(speed, fastest_fluid(discretisation, solution.fields, layer));
  add_warnings_at(speed, discretisation, problem, result);
  return result;
}

void add_steady_warnings(const Discretisation& discretisation, const SteadyProblem& problem,
                         Observation& result) {
  add_warnings_at(given_speed(discretisation, problem.forcing), discretisation, problem, result);
}

}  // namespace ibse
