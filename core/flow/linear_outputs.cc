#include "core/flow/linear_outputs.h"

namespace ibse {
namespace {

// Visits every number of a result that is linear in the boundary values.
template <typename Result, typename Visit>
void for_each_output(Result& observation, const Visit& visit) {
  const auto visit_vector = [&](auto& vector) {
    visit(vector.x);
    visit(vector.y);
  };
  for (auto& body : observation.bodies) {
    for (auto* load : {&body.exchange, &body.stress}) {
      visit_vector(load->force);
      visit(load->torque);
    }
    visit(body.lost_flux);
    for (auto& point : body.wall) {
      visit_vector(point.traction);
      visit(point.pressure);
    }
  }
  for (auto& state : observation.probes) {
    visit_vector(state.velocity);
    visit(state.pressure);
  }
  if (observation.flux) visit_vector(*observation.flux);
  if (observation.driving_gradient) visit(*observation.driving_gradient);
  if (observation.driving_gradient_y) visit(*observation.driving_gradient_y);
}

}  // namespace

std::size_t linear_output_bound(const Discretisation& discretisation, const Outputs& outputs) {
  std::size_t count = 3 * outputs.probes.size() + 4;
  for (const BodyLayout& body : discretisation.bodies) count += 3 * body.nodes.size() + 7;
  return count;
}

void append_linear_outputs(const Observation& observation, std::vector<double>& values) {
  for_each_output(observation, [&](double value) { values.push_back(value); });
}

Observation with_linear_outputs(Observation shape, std::span<const double> values) {
  auto next = values.begin();
  for_each_output(shape, [&](double& value) { value = *next++; });
  return shape;
}

}  // namespace ibse
