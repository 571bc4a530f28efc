#include "core/batch/linear_outputs.h"
#include "core/readout/named_outputs.h"

namespace ibse {
namespace {

// Visits every number of a result that is linear in the boundary values.
template <typename Visit>
void for_each_output(Observation& observation, const Visit& visit) {
  const auto visit_vector = [&](auto& vector) {
    visit(vector.x);
    visit(vector.y);
  };
  for (auto& body : observation.bodies) {
    for (const BodyOutput& output : all_body_outputs()) visit(output.place(body));
    visit_vector(body.stress.force);
    visit(body.stress.torque);
    for (auto& point : body.wall) {
      visit_vector(point.traction);
      visit(point.pressure);
    }
  }
  for (auto& state : observation.probes) {
    for (const ProbeOutput& output : all_probe_outputs()) visit(output.place(state));
  }
  if (observation.flux) visit_vector(*observation.flux);
  if (observation.driving_gradient) visit(*observation.driving_gradient);
  if (observation.driving_gradient_y) visit(*observation.driving_gradient_y);
}

}  // namespace

std::size_t linear_output_bound(const Discretisation& discretisation, const Outputs& outputs) {
  std::size_t count = all_probe_outputs().size() * outputs.probes.size() + 4;
  for (const BodyLayout& body : discretisation.bodies)
    count += 3 * body.nodes.size() + all_body_outputs().size() + 3;
  return count;
}

void append_linear_outputs(const Observation& observation, std::vector<double>& values) {
  Observation copy = observation;
  for_each_output(copy, [&](double value) { values.push_back(value); });
}

Observation with_linear_outputs(Observation shape, std::span<const double> values) {
  auto next = values.begin();
  for_each_output(shape, [&](double& value) { value = *next++; });
  return shape;
}

}  // namespace ibse
