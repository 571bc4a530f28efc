#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "core/readout/loads.h"
#include "core/readout/probes.h"

// The numbers that a solve reports, by name. Series, histories, grid studies and batches carry
// whatever is listed here, and each name is also a field of the result's message.
namespace ibse {

// Outputs of one dimension are judged against one another.
enum class Dimension { force, torque, flux, velocity, pressure };

// One number of a BodyLoads or a FlowState. It must be linear in the flow. One that a history
// carries must be set by `observe` itself, because most time steps skip the wall stress.
template <typename Holder>
struct NamedOutput {
  std::string_view name;
  Dimension dimension;
  double& (*place)(Holder&);

  // `place` only finds the number, so nothing is written.
  double of(const Holder& holder) const { return place(const_cast<Holder&>(holder)); }
};

using BodyOutput = NamedOutput<BodyLoads>;
using ProbeOutput = NamedOutput<FlowState>;

std::span<const BodyOutput> all_body_outputs();
std::span<const ProbeOutput> all_probe_outputs();

// Those that an equation reports, in its order.
std::vector<BodyOutput> body_outputs(const Equation& equation);
std::vector<ProbeOutput> probe_outputs(const Equation& equation);

// For each of the user's bodies, the sum of the outputs of the patches that cover its walls.
std::vector<BodyLoads> loads_by_body(const Discretisation& discretisation,
                                     std::span<const BodyLoads> patches);

}  // namespace ibse
