#include "core/readout/named_outputs.h"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>

#include "core/immersed/walls.h"

namespace ibse {
namespace {

constexpr std::array kBodyOutputs{
    BodyOutput{"fx", Dimension::force,
               [](BodyLoads& loads) -> double& { return loads.exchange.force.x; }},
    BodyOutput{"fy", Dimension::force,
               [](BodyLoads& loads) -> double& { return loads.exchange.force.y; }},
    BodyOutput{"torque", Dimension::torque,
               [](BodyLoads& loads) -> double& { return loads.exchange.torque; }},
    BodyOutput{"flux", Dimension::flux, [](BodyLoads& loads) -> double& { return loads.flux; }},
    BodyOutput{"lost_flux", Dimension::flux,
               [](BodyLoads& loads) -> double& { return loads.lost_flux; }},
};

constexpr std::array kProbeOutputs{
    ProbeOutput{"u", Dimension::velocity,
                [](FlowState& state) -> double& { return state.velocity.x; }},
    ProbeOutput{"v", Dimension::velocity,
                [](FlowState& state) -> double& { return state.velocity.y; }},
    ProbeOutput{"p", Dimension::pressure,
                [](FlowState& state) -> double& { return state.pressure; }},
};

template <typename Output>
std::vector<Output> outputs_named(std::span<const Output> all,
                                  std::span<const std::string_view> names) {
  std::vector<Output> chosen;
  chosen.reserve(names.size());
  for (const std::string_view name : names) {
    const auto found = std::ranges::find(all, name, &Output::name);
    if (found == all.end()) throw std::logic_error("no output is named " + std::string(name));
    chosen.push_back(*found);
  }
  return chosen;
}

}  // namespace

std::span<const BodyOutput> all_body_outputs() { return kBodyOutputs; }
std::span<const ProbeOutput> all_probe_outputs() { return kProbeOutputs; }

std::vector<BodyOutput> body_outputs(const Equation& equation) {
  return outputs_named(all_body_outputs(), equation.body_outputs);
}

std::vector<ProbeOutput> probe_outputs(const Equation& equation) {
  return outputs_named(all_probe_outputs(), equation.probe_outputs);
}

std::vector<BodyLoads> loads_by_body(const Discretisation& discretisation,
                                     std::span<const BodyLoads> patches) {
  std::vector<BodyLoads> bodies;
  for (const Wall& wall : walls_of(discretisation)) {
    if (wall.body >= std::ssize(bodies)) bodies.resize(wall.body + 1);
    if (wall.nodes.first > 0) continue;  // A patch's load is that of all its walls.
    for (const BodyOutput& output : kBodyOutputs)
      output.place(bodies[wall.body]) += output.of(patches[wall.patch]);
  }
  return bodies;
}

}  // namespace ibse
