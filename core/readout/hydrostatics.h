#pragma once

#include "core/readout/observation.h"

// Solving without the gradient part of the force (gradient_part.h), and adding its pressure back.
namespace ibse {

// The solver's right-hand side. Beyond an outflow the fluid is taken to be at rest, so its pressure
// rises along that side with the force. Throws as FlowOperator::source does.
Fields driving_sources(const FlowOperator& flow_operator, const Forcing& forcing, double viscosity);

// Of a solve with those sources. Its pressures and loads are those of the whole force.
Observation observe_forced(const FlowOperator& flow_operator, const SolvedLayer& solved,
                           const Forcing& forcing, const Outputs& outputs);

}  // namespace ibse
