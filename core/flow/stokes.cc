#include "core/flow/stokes.h"

namespace ibse {

std::vector<Observation> solve_stokes(const FlowOperator& flow_operator,
                                      std::span<const StokesProblem> problems,
                                      ImmersedSolution& workspace) {
  const Discretisation& discretisation = flow_operator.discretisation();
  const int layers = static_cast<int>(problems.size());
  Fields force;
  std::vector<SideValues> sides;
  std::vector<BodyVelocities> bodies;
  bool whole_grid = false;
  for (int layer = 0; layer < layers; ++layer) {
    const StokesProblem& problem = problems[layer];
    sides.push_back(problem.forcing.sides);
    bodies.push_back(problem.forcing.bodies);
    whole_grid = whole_grid || needs_whole_grid(discretisation, problem.outputs);
    for (const Component component : kVelocities) {
      if (problem.forcing.force[component].empty()) continue;
      Field own = flow_operator.continued(problem.forcing.force[component], component);
      own.scale(1 / problem.viscosity);
      if (force[component].empty()) force[component].reset(own.window(), layers);
      force[component].set_layer(layer, own);
    }
  }
  const ImmersedProblem immersed{layers, &force, sides, bodies, whole_grid};
  flow_operator.solver().solve(immersed, workspace);

  std::vector<Observation> results;
  for (int layer = 0; layer < layers; ++layer) {
    const StokesProblem& problem = problems[layer];
    const SolvedLayer solved{discretisation, flow_operator.solver(), immersed, workspace,
                             layer,          problem.viscosity};
    Observation& result = results.emplace_back(
        observe(flow_operator, solved, problem.forcing.centers, problem.outputs));
    result.warnings.insert(result.warnings.begin(), problem.forcing.warnings.begin(),
                           problem.forcing.warnings.end());
  }
  return results;
}

}  // namespace ibse
