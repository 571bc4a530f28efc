#include "core/flow/steady.h"

namespace ibse {

std::vector<Observation> solve_stokes(const FlowOperator& flow_operator,
                                      std::span<const SteadyProblem> problems,
                                      ImmersedSolution& workspace) {
  const int layers = static_cast<int>(problems.size());
  Fields force;
  std::vector<SideValues> sides;
  std::vector<BodyVelocities> bodies;
  std::vector<std::optional<double>> flow_rates;
  Reading reading{.last = true};
  for (int layer = 0; layer < layers; ++layer) {
    const SteadyProblem& problem = problems[layer];
    sides.push_back(problem.forcing.sides);
    bodies.push_back(problem.forcing.bodies);
    const Reading own_reading = reading_for(flow_operator.discretisation(), problem.outputs);
    reading.velocity = hull(reading.velocity, own_reading.velocity);
    reading.pressure = hull(reading.pressure, own_reading.pressure);
    flow_rates.push_back(problem.forcing.flow_rate);
    for (const Component component : kComponents) {
      const Field own = flow_operator.source(problem.forcing, component, problem.fluid.viscosity);
      if (own.empty()) continue;
      if (force[component].empty()) force[component].reset(own.window(), layers);
      force[component].set_layer(layer, own);
    }
  }
  const ImmersedProblem immersed{layers, &force, sides, bodies, reading, flow_rates};
  flow_operator.solver().solve(immersed, workspace);

  std::vector<Observation> results(layers);
  for (int layer = 0; layer < layers; ++layer) {
    results[layer] = observe_steady(flow_operator, immersed, workspace, layer, problems[layer]);
  }
  return results;
}

Observation observe_steady(const FlowOperator& flow_operator, const ImmersedProblem& immersed,
                           const ImmersedSolution& solution, int layer,
                           const SteadyProblem& problem) {
  const Discretisation& discretisation = flow_operator.discretisation();
  const SolvedLayer solved{discretisation, flow_operator.solver(), immersed, solution,
                           layer,          problem.fluid.viscosity};
  Observation result = observe(flow_operator, solved, problem.forcing.centers, problem.outputs);
  add_steady_warnings(discretisation, problem, result);
  return result;
}

void add_steady_warnings(const Discretisation& discretisation, const SteadyProblem& problem,
                         Observation& result) {
  result.warnings = problem.forcing.warnings;
  for (std::size_t body = 0; body < result.bodies.size(); ++body) {
    warn_of_disagreement(result.bodies[body].disagreement, problem.outputs.body_names[body],
                         discretisation, result.warnings);
  }
}

}  // namespace ibse
